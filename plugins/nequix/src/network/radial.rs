//! The radial networks depend on the distance alone, so we tabulate them as cubic B-splines.

use std::f64::consts::PI;

use spinodal_core::Result;
use spinodal_equivariant::{Instructions, Linear, Matrix, apply_silu};

use crate::file::{Architecture, Arrays};

/// Intervals of the table for each half wave of the finest basis function.
const INTERVALS_PER_HALF_WAVE: usize = 32;
const MIN_INTERVALS: usize = 256;

/// 1 − δ²/6 + δ⁴/36, with δ the central difference: turns samples into the coefficients of the
/// spline through them, to sixth order.
const PREFILTER: [f64; 5] = [1.0 / 36.0, -10.0 / 36.0, 1.5, -10.0 / 36.0, 1.0 / 36.0];

/// The number of equal intervals h from zero to the cutoff. Row k belongs to the distance (k − 1) h.
pub(super) fn intervals(architecture: &Architecture) -> usize {
    MIN_INTERVALS.max(INTERVALS_PER_HALF_WAVE * architecture.radial_basis_size)
}

/// Reads all but the last, linear layer of a radial network, and gives the spline coefficients of
/// that layer's inputs, with their number.
pub(super) fn read_hidden_splines(
    architecture: &Architecture,
    arrays: &mut Arrays<'_>,
    instructions: Instructions,
) -> Result<(Matrix, usize)> {
    let intervals = intervals(architecture);
    let (rows, margin) = (intervals + 3, PREFILTER.len() / 2);
    let mut width = architecture.radial_basis_size;
    let mut samples = Matrix::zeros(rows + 2 * margin, width);
    for row in 0..samples.rows() {
        let reduced = (row as f64 - (margin + 1) as f64) / intervals as f64;
        for order in 1..=width {
            samples[(row, order - 1)] = basis(architecture, order, reduced) as f32;
        }
    }
    for _ in 0..architecture.radial_mlp_layers {
        let outputs = architecture.radial_mlp_size;
        let weights = arrays.take(&[width, outputs])?;
        let mut next =
            Linear::new(&weights, &[width], &[outputs], 1.0).apply(instructions, &samples);
        apply_silu(instructions, &mut next);
        (samples, width) = (next, outputs);
    }
    let mut splines = Matrix::zeros(rows, width);
    for row in 0..rows {
        for column in 0..width {
            let taps = (row..).zip(PREFILTER);
            let filtered = taps.map(|(row, tap)| tap * f64::from(samples[(row, column)]));
            splines[(row, column)] = filtered.sum::<f64>() as f32;
        }
    }
    Ok((splines, width))
}

/// (2 / r_c) sin(nπu) / r times the polynomial envelope, at u = r / r_c. It is continued smoothly
/// past both ends, so that the spline keeps its order there.
fn basis(architecture: &Architecture, order: usize, u: f64) -> f64 {
    let (p, wave, u) = (architecture.radial_polynomial_p, order as f64 * PI, u.abs());
    let bessel = if u == 0.0 { wave } else { (wave * u).sin() / u };
    let tail = (p + 1.0) * (p + 2.0) / 2.0 - p * (p + 2.0) * u + p * (p + 1.0) / 2.0 * u * u;
    2.0 / architecture.cutoff.powi(2) * bessel * (1.0 - u.powf(p) * tail)
}
