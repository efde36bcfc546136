//! The cumulant expansion of the free energy: F = Σ_ν (−β)^(ν−1) K_ν / ν! − T S_ideal
//! (Divilov et al., arXiv 2602.13190).

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;
use spinodal_core::math::interpolation_weight;
use spinodal_core::{
    BOLTZMANN, Context, Error, FreeEnergyModel, Plugin, Result, Series, SystemRequest, TileEnergy,
    TileSet, register,
};

/// K_ν of a spread of 1 meV is near 10^(−3ν), and the sums that give it have lost their digits by here.
const HIGHEST_ORDER: usize = 20;
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Cumulants {
    /// The number of cumulants, 1 to 20.
    pub order: usize,
}

impl Default for Cumulants {
    fn default() -> Self {
        Self { order: 2 }
    }
}

register!(
    FreeEnergyModel,
    "cumulants",
    "Expands the free energy in the cumulants of the tiles' energies",
    Cumulants
);

impl Plugin for Cumulants {
    fn check(&self, _: &SystemRequest, _: &Context) -> Result<()> {
        if (1..=HIGHEST_ORDER).contains(&self.order) {
            return Ok(());
        }
        let remedy = format!("choose an order from 1 to {HIGHEST_ORDER}");
        Err(Error::input(format!("there cannot be {} cumulants", self.order), remedy)
            .in_setting("order"))
    }
}

impl FreeEnergyModel for Cumulants {
    /// With thermal parts, K_ν(x, T) = K_ν(x) + Σ_j L_j(T) ΔK_ν(x, T_j), and each ΔK is a series.
    fn series(&self, tiles: &TileSet, _: &Context) -> Result<Vec<Series>> {
        let static_values = self.by_order(tiles, |result| result.energy);
        let mut series: Vec<Series> = (1..)
            .zip(&static_values)
            .map(|(order, values)| Series {
                name: format!("K{order}"),
                order,
                values: values.clone(),
                weight: Arc::new(move |t| expansion_weight(order, t)),
                is_cumulant: true,
            })
            .collect();
        let nodes: Arc<[f64]> = tiles.temperatures.as_slice().into();
        for (node, temperature) in nodes.iter().enumerate() {
            // A tile without its thermal part gives NaN, which the core refuses.
            let warm = self.by_order(tiles, |result| {
                result.energy + result.thermal.get(node).unwrap_or(&f64::NAN)
            });
            for (order, (warm, cold)) in (1..).zip(warm.iter().zip(&static_values)) {
                let nodes = nodes.clone();
                series.push(Series {
                    name: format!("K{order} thermal at {temperature:.0} K"),
                    order,
                    values: warm.iter().zip(cold).map(|(warm, cold)| warm - cold).collect(),
                    weight: Arc::new(move |t| {
                        expansion_weight(order, t) * interpolation_weight(&nodes, node, t)
                    }),
                    is_cumulant: false,
                });
            }
        }
        Ok(series)
    }
}

impl Cumulants {
    /// For each order, the cumulant of `energy` in each group.
    fn by_order(&self, tiles: &TileSet, energy: impl Fn(&TileEnergy) -> f64) -> Vec<Vec<f64>> {
        let by_group: Vec<Vec<f64>> =
            tiles.groups.iter().map(|group| group.cumulants(self.order, &energy)).collect();
        (0..self.order).map(|order| by_group.iter().map(|group| group[order]).collect()).collect()
    }
}

/// (−β)^(ν−1) / ν!
fn expansion_weight(order: usize, t: f64) -> f64 {
    (2..=order).map(|factor| -1.0 / (BOLTZMANN * t * factor as f64)).product()
}

#[cfg(test)]
mod tests {
    use spinodal_core::math::cumulants;
    use spinodal_testing::assert_close;

    use super::*;

    #[test]
    fn the_series_converges_to_the_exact_free_energy() {
        let (weighted, t) = ([(1.0, -4.02), (6.0, -4.0), (2.0, -3.97)], 900.0);
        let kt = BOLTZMANN * t;
        let exact = -kt
            * (weighted.iter().map(|(g, e): &(f64, f64)| g * (-e / kt).exp()).sum::<f64>() / 9.0)
                .ln();
        let series: f64 = (1..)
            .zip(cumulants(&weighted, 12))
            .map(|(order, k)| expansion_weight(order, t) * k)
            .sum();
        assert_close(series, exact, 1e-11);
    }
}
