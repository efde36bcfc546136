//! Products of a few rows of features with a matrix of weights.

use std::ops::Range;

use pulp::Simd;

use crate::instructions::{kernel, with_simd};
use crate::matrix::{BLOCK, padded_places};
use crate::{Instructions, Matrix, padded};

/// Rows that meet all weights before the next ones are read; they stay in the second-level cache.
const ROWS_AT_ONCE: usize = 160;

/// A linear map of the channels, and its transpose for the gradient. Each has a row for each input.
pub struct Linear {
    pub forward: Matrix,
    pub backward: Matrix,
}

impl Linear {
    /// `weights` has a row for each input. Inputs and outputs are runs of channels, padded one by one.
    pub fn new(weights: &[f32], inputs: &[usize], outputs: &[usize], factor: f32) -> Self {
        let [rows, columns] = [inputs, outputs].map(|runs| runs.iter().map(|&n| padded(n)).sum());
        let (mut forward, mut backward) =
            (Matrix::zeros(rows, columns), Matrix::zeros(columns, rows));
        let places: Vec<usize> = padded_places(outputs).collect();
        for (input, row) in padded_places(inputs).zip(weights.chunks(places.len().max(1))) {
            for (&output, weight) in places.iter().zip(row) {
                forward[(input, output)] = weight * factor;
                backward[(output, input)] = weight * factor;
            }
        }
        Self { forward, backward }
    }

    /// The image of every row of `input`.
    pub fn apply(&self, instructions: Instructions, input: &Matrix) -> Matrix {
        let mut output = Matrix::default();
        Product { input, weights: &self.forward }.write(instructions, &mut output);
        output
    }
}

/// input × weights.
#[derive(Clone, Copy)]
pub struct Product<'a> {
    pub input: &'a Matrix,
    pub weights: &'a Matrix,
}

impl Product<'_> {
    /// Replaces `output`, and its shape.
    pub fn write(self, instructions: Instructions, output: &mut Matrix) {
        let rows = self.input.rows();
        output.reshape(rows, self.weights.width());
        with_simd!(instructions, |simd| self.multiply(simd, 0..rows, false, output));
    }

    /// Adds these rows to those of `output`.
    pub fn add(self, instructions: Instructions, rows: Range<usize>, output: &mut Matrix) {
        with_simd!(instructions, |simd| self.multiply(simd, rows, true, output));
    }

    fn multiply<S: Simd>(self, simd: S, rows: Range<usize>, adds: bool, output: &mut Matrix) {
        assert_eq!(self.input.width(), self.weights.rows());
        for start in rows.clone().step_by(ROWS_AT_ONCE) {
            let end = rows.end.min(start + ROWS_AT_ONCE);
            for column in (0..self.weights.width() / S::F32_LANES).step_by(2) {
                let mut row = start;
                while row < end {
                    let tile = match end - row {
                        10.. if S::REGISTER_COUNT >= 32 => Self::tile::<S, 10>,
                        5.. => Self::tile::<S, 5>,
                        4 => Self::tile::<S, 4>,
                        2 | 3 => Self::tile::<S, 2>,
                        _ => Self::tile::<S, 1>,
                    };
                    row += tile(self, simd, (row, column), adds, output);
                }
            }
        }
    }

    /// Computes `ROWS` rows of two vectors, which are summed in registers. Returns `ROWS`.
    fn tile<S: Simd, const ROWS: usize>(
        self,
        simd: S,
        (row, column): (usize, usize),
        adds: bool,
        output: &mut Matrix,
    ) -> usize {
        kernel!(simd, {
            let (input, weights) = (self.input.numbers(), self.weights.view::<S>());
            let mut sums = [[simd.splat_f32s(0.0); 2]; ROWS];
            for block in 0..self.input.width() / BLOCK {
                let values = &input[(block * self.input.rows() + row) * BLOCK..][..ROWS * BLOCK];
                let weights = weights.patch((block * BLOCK, column), (BLOCK, 2));
                for k in 0..BLOCK {
                    for (offset, sums) in sums.iter_mut().enumerate() {
                        let value = simd.splat_f32s(values[offset * BLOCK + k]);
                        sums[0] = simd.mul_add_e_f32s(value, weights.at(k, 0), sums[0]);
                        sums[1] = simd.mul_add_e_f32s(value, weights.at(k, 1), sums[1]);
                    }
                }
            }
            let mut output = output.view_mut::<S>();
            let mut output = output.patch((row, column), (ROWS, 2));
            for (offset, sums) in sums.iter().enumerate() {
                for (half, &sum) in sums.iter().enumerate() {
                    let target = output.at(offset, half);
                    *target = if adds { simd.add_f32s(*target, sum) } else { sum };
                }
            }
            ROWS
        })
    }
}
