use std::ops::{Index, IndexMut};

use pulp::Simd;

/// Channels come in blocks of this many: two of the widest vectors.
pub(crate) const BLOCK: usize = 32;
/// The numbers in a cache line.
const LINE: usize = 16;

/// `channels` rounded up to whole blocks. The extra channels hold zeros.
pub fn padded(channels: usize) -> usize {
    channels.next_multiple_of(BLOCK)
}

/// The place of each channel when every run of channels is padded by itself.
pub(crate) fn padded_places(runs: &[usize]) -> impl Iterator<Item = usize> {
    let ranges = runs.iter().scan(0, |next, &run| {
        let start = std::mem::replace(next, *next + padded(run));
        Some(start..start + run)
    });
    ranges.flatten()
}

/// The vectors in a block.
#[inline(always)]
pub(crate) const fn per_block<S: Simd>() -> usize {
    BLOCK / S::F32_LANES
}

/// Rows of channels, indexed by `(row, channel)`. Features of degree l have 2l + 1 rows an atom.
///
/// It is stored block by block and aligned to cache lines, so the rows of a block lie at offsets
/// that the compiler knows.
#[derive(Debug, Default)]
pub struct Matrix {
    storage: Vec<f32>,
    start: usize,
    rows: usize,
    width: usize,
}

impl Matrix {
    pub fn zeros(rows: usize, channels: usize) -> Self {
        let mut matrix = Self::default();
        matrix.reshape(rows, channels);
        matrix
    }

    /// One row of `values`, padded run by run.
    pub fn from_runs(values: &[f32], runs: &[usize]) -> Self {
        let mut matrix = Self::zeros(1, runs.iter().map(|&run| padded(run)).sum());
        for (place, &value) in padded_places(runs).zip(values) {
            matrix[(0, place)] = value;
        }
        matrix
    }

    /// Gives it this size and arbitrary contents. It allocates only to grow.
    pub fn reshape(&mut self, rows: usize, channels: usize) {
        (self.rows, self.width) = (rows, padded(channels));
        self.storage.resize(self.storage.len().max(rows * self.width + LINE), 0.0);
        let misalignment = self.storage.as_ptr().addr() / size_of::<f32>() % LINE;
        self.start = (LINE - misalignment) % LINE;
    }

    pub fn clear(&mut self) {
        self.numbers_mut().fill(0.0);
    }

    #[inline(always)]
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// Padded channels.
    #[inline(always)]
    pub fn width(&self) -> usize {
        self.width
    }

    #[inline(always)]
    pub(crate) fn numbers(&self) -> &[f32] {
        &self.storage[self.start..][..self.rows * self.width]
    }

    #[inline(always)]
    fn numbers_mut(&mut self) -> &mut [f32] {
        &mut self.storage[self.start..][..self.rows * self.width]
    }

    #[inline(always)]
    pub(crate) fn view<S: Simd>(&self) -> View<&[S::f32s]> {
        View { rows: self.rows, vectors: bytemuck::cast_slice(self.numbers()) }
    }

    #[inline(always)]
    pub(crate) fn view_mut<S: Simd>(&mut self) -> View<&mut [S::f32s]> {
        View { rows: self.rows, vectors: bytemuck::cast_slice_mut(self.numbers_mut()) }
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = f32;

    #[inline]
    fn index(&self, (row, channel): (usize, usize)) -> &f32 {
        &self.storage[self.start + place::<f32>(self.rows, row, channel)]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    #[inline]
    fn index_mut(&mut self, (row, channel): (usize, usize)) -> &mut f32 {
        &mut self.storage[self.start + place::<f32>(self.rows, row, channel)]
    }
}

/// How far apart two rows of a block are, in vectors of the type `V`.
#[inline(always)]
const fn pitch<V>() -> usize {
    BLOCK * size_of::<f32>() / size_of::<V>()
}

#[inline(always)]
fn place<V>(rows: usize, row: usize, column: usize) -> usize {
    (column / pitch::<V>() * rows + row) * pitch::<V>() + column % pitch::<V>()
}

/// A matrix as vectors; columns count vectors.
#[derive(Clone, Copy)]
pub(crate) struct View<T> {
    pub vectors: T,
    rows: usize,
}

/// A few rows and columns of one block, indexed by `(row, column)`. Its bounds are checked once.
pub(crate) struct Patch<T>(T);

impl<'a, V: Copy> View<&'a [V]> {
    #[inline(always)]
    pub fn at(self, row: usize, column: usize) -> V {
        self.vectors[place::<V>(self.rows, row, column)]
    }

    #[inline(always)]
    pub fn patch(self, (row, column): (usize, usize), size: (usize, usize)) -> Patch<&'a [V]> {
        let start = place::<V>(self.rows, row, column);
        Patch(&self.vectors[start..][..(size.0 - 1) * pitch::<V>() + size.1])
    }
}

impl<V> View<&mut [V]> {
    #[inline(always)]
    pub fn at(&mut self, row: usize, column: usize) -> &mut V {
        &mut self.vectors[place::<V>(self.rows, row, column)]
    }

    #[inline(always)]
    pub fn patch(
        &mut self,
        (row, column): (usize, usize),
        size: (usize, usize),
    ) -> Patch<&mut [V]> {
        let start = place::<V>(self.rows, row, column);
        Patch(&mut self.vectors[start..][..(size.0 - 1) * pitch::<V>() + size.1])
    }
}

impl<V: Copy> Patch<&[V]> {
    #[inline(always)]
    pub fn at(&self, row: usize, column: usize) -> V {
        self.0[row * pitch::<V>() + column]
    }
}

impl<V> Patch<&mut [V]> {
    #[inline(always)]
    pub fn at(&mut self, row: usize, column: usize) -> &mut V {
        &mut self.0[row * pitch::<V>() + column]
    }
}
