//! The difference between reference and fast energy of tile i at the composition x, in eV per site:
//!
//! δ_i = (linear in x) + a m(x) + f(x) + b(x)·φ_i + ε_i
//!
//! m is the fast mixing energy; only `confirm` has that term.
//! f is smooth but for a small step at each composition, as tiles of different size differ. The
//! slopes b on the features φ are smooth too. ε is the tile's own, and its size varies with x.

use nalgebra::{Cholesky, DMatrix, DVector, Dyn};

use crate::features::{FAMILIES, Survey};

/// Far above any difference that remains once a straight line is taken off, in eV.
const LINEAR_SCALE: f64 = 1.0;
/// The share by which a potential's mixing energy is usually off.
const FACTOR_SPREAD: f64 = 0.4;
/// Differences are never taken to be more exact than this, in eV.
const LEAST_NOISE: f64 = 1e-5;

/// The median of each scale's log-normal prior, and the standard deviation of its logarithm.
/// Energies are those by which universal potentials miss DFT; lengths are site fractions.
const SMOOTH: (f64, f64) = (10e-3, 1.0);
const SMOOTH_LENGTH: (f64, f64) = (0.35, 0.5);
const STEP: (f64, f64) = (1e-3, 1.0);
const NOISE: (f64, f64) = (2e-3, 1.0);
const SLOPE_LENGTH: (f64, f64) = (0.5, 0.7);
const SLOPE: (f64, f64) = (1.5e-3, 1.0);
/// The factor on the noise at the pure species.
const NOISE_FACTOR: (f64, f64) = (1.0, 0.7);

/// The reference energy less the fast one of a tile of the survey.
#[derive(Debug, Clone, Copy)]
pub struct Observation {
    pub tile: usize,
    pub difference: f64,
}

/// The covariance of the differences for one choice of scales.
pub struct Kernel<'a> {
    survey: &'a Survey,
    /// Between the groups, of all but the last two terms.
    common: DMatrix<f64>,
    /// The correlation of the slopes between the groups.
    slopes: DMatrix<f64>,
    slope_variances: [f64; FAMILIES],
    /// The variance of ε in each group.
    noise: Vec<f64>,
}

/// The number of scales of a [`Kernel`].
pub fn scale_count(survey: &Survey) -> usize {
    5 + FAMILIES + survey.compositions.nrows()
}

impl<'a> Kernel<'a> {
    /// Each of the `scores` is a scale, in standard deviations of its prior.
    pub fn new(survey: &'a Survey, scores: &[f64]) -> Self {
        let mut scores = scores.iter();
        let mut next =
            |(median, spread): (f64, f64)| median * (spread * scores.next().unwrap_or(&0.0)).exp();
        let [smooth, smooth_length, step, noise, slope_length] =
            [SMOOTH, SMOOTH_LENGTH, STEP, NOISE, SLOPE_LENGTH].map(&mut next);
        let [step, noise] = [step, noise].map(|scale| scale * survey.grain);
        let slope_variances = [SLOPE; FAMILIES].map(|prior| (next(prior) * survey.grain).powi(2));
        let x = &survey.compositions;
        let tilt = DVector::from_fn(x.nrows(), |_, _| next(NOISE_FACTOR).ln());
        let products = x.tr_mul(x);
        let between =
            |entry: &dyn Fn(usize, usize) -> f64| DMatrix::from_fn(x.ncols(), x.ncols(), entry);
        // Halved, so that the distance in a binary is the change of x.
        let squares =
            between(&|a, b| 0.5 * (products[(a, a)] + products[(b, b)]) - products[(a, b)]);
        let correlation = |a, b, length: f64| (-0.5 * squares[(a, b)] / (length * length)).exp();
        Self {
            survey,
            common: between(&|a, b| {
                LINEAR_SCALE.powi(2) * products[(a, b)]
                    + FACTOR_SPREAD.powi(2) * survey.mixing[a] * survey.mixing[b]
                    + smooth * smooth * correlation(a, b, smooth_length)
                    + if a == b { step * step } else { 0.0 }
            }),
            slopes: between(&|a, b| correlation(a, b, slope_length)),
            slope_variances,
            noise: x
                .column_iter()
                .map(|x| (noise * x.dot(&tilt).exp()).max(LEAST_NOISE).powi(2))
                .collect(),
        }
    }

    pub fn between_tiles(&self, i: usize, j: usize) -> f64 {
        let groups = (self.survey.group_of[i], self.survey.group_of[j]);
        let families = self.survey.families.iter().zip(self.slope_variances);
        let likeness: f64 = families
            .map(|(features, variance)| variance * features.column(i).dot(&features.column(j)))
            .sum();
        self.common[groups]
            + self.slopes[groups] * likeness
            + if i == j { self.noise[groups.0] } else { 0.0 }
    }

    /// Between the mean of each group, which has no features, and a tile.
    pub fn means_with(&self, tile: usize) -> DVector<f64> {
        let group = self.survey.group_of[tile];
        let mut covariance = self.common.column(group).into_owned();
        covariance[group] += self.survey.weights[tile] * self.noise[group];
        covariance
    }

    pub fn between_means(&self) -> DMatrix<f64> {
        let mut covariance = self.common.clone();
        for (&group, weight) in self.survey.group_of.iter().zip(&self.survey.weights) {
            covariance[(group, group)] += weight * weight * self.noise[group];
        }
        covariance
    }

    /// The covariance of the `observed` tiles, factorised.
    pub fn factorised(&self, observed: &[Observation]) -> Option<Cholesky<f64, Dyn>> {
        let lower = |a: usize, b: usize| {
            if a < b { 0.0 } else { self.between_tiles(observed[a].tile, observed[b].tile) }
        };
        DMatrix::from_fn(observed.len(), observed.len(), lower).cholesky()
    }
}
