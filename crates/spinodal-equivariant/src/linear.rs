//! Products of a few rows of features with a matrix of weights.

use std::ops::Range;

use pulp::Simd;

use crate::instructions::{kernel, with_simd};
use crate::matrix::{BLOCK, padded_places};
use crate::{Instructions, Matrix, padded};

/// Rows that meet every panel before the next ones are read; they stay in the second-level cache.
const ROWS_AT_ONCE: usize = 160;

/// A linear map of the channels, and its transpose for the gradient.
pub struct Linear {
    pub forward: Weights,
    pub backward: Weights,
}

/// A row for each block of outputs, which holds that block's weights input by input.
pub struct Weights {
    panels: Matrix,
}

impl Linear {
    /// `weights` has a row for each input. Inputs and outputs are runs of channels, padded one by one.
    pub fn new(weights: &[f32], inputs: &[usize], outputs: &[usize], factor: f32) -> Self {
        let [rows, columns] = [inputs, outputs].map(|runs| runs.iter().map(|&n| padded(n)).sum());
        let (mut forward, mut backward) =
            (Weights::zeros(rows, columns), Weights::zeros(columns, rows));
        let places: Vec<usize> = padded_places(outputs).collect();
        for (input, row) in padded_places(inputs).zip(weights.chunks(places.len().max(1))) {
            for (&output, weight) in places.iter().zip(row) {
                forward.set(input, output, weight * factor);
                backward.set(output, input, weight * factor);
            }
        }
        Self { forward, backward }
    }

    /// Adds the image of every row of `input` to `output`.
    pub fn apply(&self, instructions: Instructions, input: &Matrix, output: &mut Matrix) {
        self.forward.multiply(instructions, 0..input.rows(), input, output);
    }
}

impl Weights {
    fn zeros(inputs: usize, outputs: usize) -> Self {
        Self { panels: Matrix::zeros(outputs / BLOCK, inputs * BLOCK) }
    }

    fn set(&mut self, input: usize, output: usize, weight: f32) {
        self.panels.row_mut(output / BLOCK)[input * BLOCK + output % BLOCK] = weight;
    }

    /// Padded channels.
    pub fn outputs(&self) -> usize {
        self.panels.rows() * BLOCK
    }

    /// Adds the product to these rows of `output`.
    pub fn multiply(
        &self,
        instructions: Instructions,
        rows: Range<usize>,
        input: &Matrix,
        output: &mut Matrix,
    ) {
        if self.panels.width() > 0 {
            with_simd!(instructions, |simd| self.multiply_with(simd, rows, input, output));
        }
    }

    fn multiply_with<S: Simd>(
        &self,
        simd: S,
        rows: Range<usize>,
        input: &Matrix,
        output: &mut Matrix,
    ) {
        for start in rows.clone().step_by(ROWS_AT_ONCE) {
            let end = rows.end.min(start + ROWS_AT_ONCE);
            for column in (0..self.outputs() / S::F32_LANES).step_by(2) {
                let mut row = start;
                while row < end {
                    let tile = match end - row {
                        10.. if S::REGISTER_COUNT >= 32 => Self::tile::<S, 10>,
                        5.. => Self::tile::<S, 5>,
                        4 => Self::tile::<S, 4>,
                        2 | 3 => Self::tile::<S, 2>,
                        _ => Self::tile::<S, 1>,
                    };
                    row += tile(self, simd, (row, column), input, output);
                }
            }
        }
    }

    /// Adds `ROWS` rows of two vectors, which are summed in registers. Returns `ROWS`.
    fn tile<S: Simd, const ROWS: usize>(
        &self,
        simd: S,
        (row, column): (usize, usize),
        input: &Matrix,
        output: &mut Matrix,
    ) -> usize {
        kernel!(simd, {
            let (per_block, depth) = (BLOCK / S::F32_LANES, input.width());
            let panel = &self.panels.vectors::<S>(column / per_block)[..depth * per_block];
            let pair = column % per_block / 2 * 2;
            let mut rows = [input.row(row); ROWS];
            for (offset, slot) in rows.iter_mut().enumerate() {
                *slot = input.row(row + offset);
            }
            let mut sums = [[simd.splat_f32s(0.0); 2]; ROWS];
            for (k, weights) in (0..depth).zip(panel.chunks_exact(per_block)) {
                for (sums, row) in sums.iter_mut().zip(rows) {
                    let value = simd.splat_f32s(row[k]);
                    sums[0] = simd.mul_add_e_f32s(value, weights[pair], sums[0]);
                    sums[1] = simd.mul_add_e_f32s(value, weights[pair + 1], sums[1]);
                }
            }
            let mut output = output.view_mut::<S>();
            for (offset, sums) in sums.into_iter().enumerate() {
                for (half, sum) in sums.into_iter().enumerate() {
                    let target = output.at(row + offset, column + half);
                    *target = simd.add_f32s(*target, sum);
                }
            }
            ROWS
        })
    }
}
