//! The compositions at which T_sp is evaluated.

use serde::{Deserialize, Serialize};
use spinodal_crystal::{Composition, CompositionSpace};

use crate::Limit;

/// Steps of 0.025, where the space is small enough.
const FINEST_DIVISIONS: usize = 40;
const MOST_LATTICE_POINTS: f64 = 1000.0;
/// Steps along the binary edges of a space whose lattice is coarser.
const EDGE_DIVISIONS: usize = 10;

/// The maximum of T_sp over the composition space.
#[derive(Debug, Clone, PartialEq)]
pub struct Top {
    pub x: Composition,
    /// Never [`Limit::None`].
    pub limit: Limit,
}

/// The evaluated compositions. For a binary they are the multiples of 0.025 within the range of the
/// fitted ones; otherwise a lattice over the whole space, its binary edges and the equimolar point.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Grid {
    pub points: Vec<Composition>,
    /// The lowest and the highest fitted value of each site fraction.
    pub(super) bounds: Vec<(f64, f64)>,
    pub(super) spacing: f64,
}

impl Grid {
    pub fn new(space: &CompositionSpace, fitted: &[Composition]) -> Self {
        let bound = |j: usize| {
            fitted.iter().fold((1.0, 0.0), |(low, high), x| (x[j].min(low), x[j].max(high)))
        };
        let divisions = [FINEST_DIVISIONS, 20, 10, 8, 6, 5, 4, 3, 2]
            .into_iter()
            .find(|&divisions| lattice_size(space, divisions) <= MOST_LATTICE_POINTS)
            .unwrap_or(1);
        let bounds = (0..space.fractions()).map(bound).collect();
        let mut grid = Self { points: Vec::new(), bounds, spacing: 1.0 / divisions as f64 };
        let mut points = space.lattice_points(divisions);
        if space.is_binary() {
            points.retain(|x| !grid.is_extrapolated(x));
            if points.is_empty() {
                points = fitted.to_vec();
            }
        } else {
            for extra in edge_points(space).into_iter().chain([space.equimolar()]) {
                if !points.iter().any(|known| known.same_as(&extra)) {
                    points.push(extra);
                }
            }
        }
        grid.points = points.into_iter().filter(|x| !x.is_end_member()).collect();
        grid
    }

    /// Whether a site fraction lies outside the range of the fitted compositions.
    pub fn is_extrapolated(&self, x: &Composition) -> bool {
        x.iter().zip(&self.bounds).any(|(&x, &(low, high))| x < low - 1e-9 || x > high + 1e-9)
    }

    /// The point with the highest of `limits`, if any has one.
    pub fn highest(&self, limits: &[Limit]) -> Option<Top> {
        let existing = self.points.iter().zip(limits).filter(|(_, limit)| limit.exists());
        let (x, &limit) =
            existing.reduce(|best, next| if next.1 > best.1 { next } else { best })?;
        Some(Top { x: x.clone(), limit })
    }
}

/// The places i < j in a composition of every two species that share a sublattice.
pub fn species_pairs(space: &CompositionSpace) -> impl Iterator<Item = (usize, usize)> {
    space.mixing().flat_map(|(_, range)| {
        range.clone().flat_map(move |i| (i + 1..range.end).map(move |j| (i, j)))
    })
}

/// Π_s C(divisions + n_s − 1, n_s − 1).
fn lattice_size(space: &CompositionSpace, divisions: usize) -> f64 {
    space
        .mixing()
        .flat_map(|(_, range)| 1..range.len())
        .map(|k| (divisions + k) as f64 / k as f64)
        .product()
}

/// Points between every two end members that differ on one sublattice.
fn edge_points(space: &CompositionSpace) -> Vec<Composition> {
    let mut points = Vec::new();
    for start in space.end_members() {
        for (i, j) in species_pairs(space).filter(|&(i, _)| start[i] > 0.5) {
            let mut end = start.clone();
            end.0.swap(i, j);
            points.extend(
                (1..EDGE_DIVISIONS)
                    .map(|step| start.towards(&end, step as f64 / EDGE_DIVISIONS as f64)),
            );
        }
    }
    points
}
