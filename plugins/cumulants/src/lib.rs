//! The cumulant expansion of the free energy: F = Σ_ν (−β)^(ν−1) K_ν / ν! − T S_ideal
//! (Divilov et al., arXiv 2602.13190).

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;
use spinodal_core::{
    BOLTZMANN, Context, Error, FreeEnergyModel, Plugin, Result, Series, SystemRequest, TileEnergy,
    TileSet, register,
};

/// K_ν of a spread of 1 meV is near 10^(−3ν), and the sums that give it have lost their digits by here.
const HIGHEST_ORDER: usize = 20;
/// Thermal parts are interpolated by cubics through the nearest temperatures.
const STENCIL: usize = 4;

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
        let by_group: Vec<Vec<f64>> = (tiles.groups.iter())
            .map(|group| {
                group
                    .finished()
                    .map(|(tile, result)| (tile.degeneracy, energy(result)))
                    .collect::<Vec<_>>()
            })
            .map(|weighted| cumulants(&weighted, self.order))
            .collect();
        (0..self.order).map(|order| by_group.iter().map(|group| group[order]).collect()).collect()
    }
}

/// (−β)^(ν−1) / ν!
fn expansion_weight(order: usize, t: f64) -> f64 {
    (2..=order).map(|factor| -1.0 / (BOLTZMANN * t * factor as f64)).product()
}

/// The Lagrange weight of `nodes[node]` at `t`.
fn interpolation_weight(nodes: &[f64], node: usize, t: f64) -> f64 {
    let start = nodes
        .partition_point(|&at| at < t)
        .saturating_sub(STENCIL / 2)
        .min(nodes.len().saturating_sub(STENCIL));
    let stencil = start..(start + STENCIL).min(nodes.len());
    if !stencil.contains(&node) {
        return 0.0;
    }
    stencil
        .filter(|&other| other != node)
        .map(|other| (t - nodes[other]) / (nodes[node] - nodes[other]))
        .product()
}

/// K₁ … K_order of (weight, value) pairs, from the central moments m_n, since raw moments lose the
/// digits: K_n = m_n − Σ_{k=2}^{n−2} C(n−1, k−1) K_k m_{n−k}.
fn cumulants(weighted: &[(f64, f64)], order: usize) -> Vec<f64> {
    let total: f64 = weighted.iter().map(|(weight, _)| weight).sum();
    let moment = |about: f64, power: usize| {
        weighted
            .iter()
            .map(|(weight, value)| weight * (value - about).powi(power as i32))
            .sum::<f64>()
            / total
    };
    let first = weighted.first().map_or(0.0, |(_, value)| *value);
    let mean = first + moment(first, 1);
    let moments: Vec<f64> = (0..=order).map(|power| moment(mean, power)).collect();
    let mut cumulants = vec![mean];
    for n in 2..=order {
        let lower: f64 =
            (2..=n - 2).map(|k| binomial(n - 1, k - 1) * cumulants[k - 1] * moments[n - k]).sum();
        cumulants.push(moments[n] - lower);
    }
    cumulants
}

fn binomial(n: usize, k: usize) -> f64 {
    (0..k).map(|i| (n - i) as f64 / (i + 1) as f64).product()
}

#[cfg(test)]
mod tests {
    use spinodal_testing::assert_close;

    use super::*;

    #[test]
    fn a_fair_coin_far_from_zero_has_its_known_cumulants() {
        let step = 2f64.powi(-9);
        let found = cumulants(&[(3.0, -10.0 - step), (3.0, -10.0 + step)], 8);
        assert_eq!(found[0], -10.0);
        for (order, exact) in (2..).zip([1.0, 0.0, -2.0, 0.0, 16.0, 0.0, -272.0]) {
            assert_close(found[order - 1] / step.powi(order as i32), exact, 1e-9);
        }
    }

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

    #[test]
    fn interpolation_is_exact_for_cubics() {
        let (nodes, cubic) =
            ([200.0, 300.0, 500.0, 800.0, 1300.0, 2100.0], |t: f64| (t / 500.0 - 1.0).powi(3));
        for t in [200.0, 250.0, 640.0, 2000.0, 2200.0] {
            let found: f64 = (0..nodes.len())
                .map(|j| interpolation_weight(&nodes, j, t) * cubic(nodes[j]))
                .sum();
            assert_close(found, cubic(t), 1e-10);
        }
    }
}
