//! One tensor product of a layer.

use pulp::Simd;

use crate::angular::Coefficients;
use crate::matrix::{BLOCK, per_block};

/// One product of the features of degree l₁ with the harmonics of degree l₂, into degree l₃.
/// Columns and widths count padded channels.
pub struct Path {
    pub degrees: [usize; 3],
    pub coefficients: Coefficients,
    pub width: usize,
    /// Where it starts in the messages of degree l₃.
    pub message_column: usize,
    /// Where it starts in the radial table.
    pub radial_column: usize,
}

impl Path {
    /// Its first columns in the table and in the messages, in vectors.
    #[inline(always)]
    pub(crate) fn starts<S: Simd>(&self) -> (usize, usize) {
        (
            self.radial_column / BLOCK * per_block::<S>(),
            self.message_column / BLOCK * per_block::<S>(),
        )
    }
}
