use serde::{Deserialize, Serialize};
use spinodal_crystal::Composition;

use crate::Weight;

/// One quantity Q of the expansion F(x, T) = Σ w(T) Q(x) − T S_ideal(x).
#[derive(Clone)]
pub struct Series {
    pub name: String,
    /// ν ≥ 1: the series is fitted with the degree of the ν-th cumulant.
    pub order: usize,
    /// Q at each group of the tile set.
    pub values: Vec<f64>,
    pub weight: Weight,
    /// Whether it is the static cumulant K_ν itself, which the result lists.
    pub is_cumulant: bool,
}

/// The ensemble averages at one composition.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Point {
    pub x: Composition,
    pub in_fit: bool,
    /// E_si = Σ P_i E_i, in eV per site.
    pub self_interaction: f64,
    /// Å³ per site.
    pub volume: Option<f64>,
}

/// What the fits start from. Its points follow the groups of the tile set.
#[derive(Clone)]
pub struct Statistics {
    pub points: Vec<Point>,
    /// The first is K₁.
    pub series: Vec<Series>,
}

impl Statistics {
    /// With end members and checks out of the fits.
    #[cfg(feature = "solver")]
    pub(crate) fn new(tiles: &crate::TileSet, series: Vec<Series>, t_pocc: f64) -> Self {
        let points = tiles.groups.iter().map(|group| Point {
            x: group.x.clone(),
            in_fit: !group.is_check && !group.x.is_end_member(),
            self_interaction: group
                .average(t_pocc, |result| Some(result.energy))
                .unwrap_or(f64::NAN),
            volume: group.average(t_pocc, |result| result.volume),
        });
        Self { points: points.collect(), series }
    }

    /// The highest order among the series.
    pub fn orders(&self) -> usize {
        self.series.iter().map(|series| series.order).max().unwrap_or(1)
    }

    /// The compositions that take part in the fits.
    pub fn fitted_compositions(&self) -> Vec<Composition> {
        self.points.iter().filter(|point| point.in_fit).map(|point| point.x.clone()).collect()
    }

    /// From one value for each point, those that take part in the fits.
    pub fn select(&self, values: &[f64]) -> Vec<f64> {
        self.points
            .iter()
            .zip(values)
            .filter(|(point, _)| point.in_fit)
            .map(|(_, value)| *value)
            .collect()
    }

    /// As if all tiles of each point were higher by its entry of `shifts`, in eV per site.
    pub fn shifted(&self, shifts: &[f64]) -> Self {
        let mut shifted = self.clone();
        for ((point, mean), shift) in
            shifted.points.iter_mut().zip(&mut shifted.series[0].values).zip(shifts)
        {
            point.self_interaction += shift;
            *mean += shift;
        }
        shifted
    }
}
