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

/// Rows of channels, each aligned to a cache line. Features of degree l have 2l + 1 rows an atom.
#[derive(Debug, Default)]
pub struct Matrix {
    storage: Vec<f32>,
    start: usize,
    rows: usize,
    width: usize,
    stride: usize,
}

impl Matrix {
    pub fn zeros(rows: usize, channels: usize) -> Self {
        let mut matrix = Self::default();
        matrix.reset(rows, channels);
        matrix
    }

    /// One row of `values`, padded run by run.
    pub fn from_runs(values: &[f32], runs: &[usize]) -> Self {
        let mut matrix = Self::zeros(1, runs.iter().map(|&run| padded(run)).sum());
        for (place, &value) in padded_places(runs).zip(values) {
            matrix.row_mut(0)[place] = value;
        }
        matrix
    }

    /// Makes it zeros of this size, and allocates only to grow.
    pub fn reset(&mut self, rows: usize, channels: usize) {
        (self.rows, self.width) = (rows, padded(channels));
        // An odd number of blocks spreads a column over all sets of the cache.
        self.stride = if channels == 0 { 0 } else { self.width | BLOCK };
        self.storage.clear();
        self.storage.resize(rows * self.stride + LINE, 0.0);
        let misalignment = self.storage.as_ptr().addr() / size_of::<f32>() % LINE;
        self.start = (LINE - misalignment) % LINE;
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
    pub fn row(&self, row: usize) -> &[f32] {
        &self.storage[self.start + row * self.stride..][..self.width]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [f32] {
        &mut self.storage[self.start + row * self.stride..][..self.width]
    }

    #[inline(always)]
    pub(crate) fn vectors<S: Simd>(&self, row: usize) -> &[S::f32s] {
        bytemuck::cast_slice(self.row(row))
    }

    #[inline(always)]
    pub(crate) fn vectors_mut<S: Simd>(&mut self, row: usize) -> &mut [S::f32s] {
        bytemuck::cast_slice_mut(self.row_mut(row))
    }

    #[inline(always)]
    pub(crate) fn view<S: Simd>(&self) -> View<&[S::f32s]> {
        let numbers = &self.storage[self.start..][..self.rows * self.stride];
        View { vectors: bytemuck::cast_slice(numbers), stride: self.stride / S::F32_LANES }
    }

    #[inline(always)]
    pub(crate) fn view_mut<S: Simd>(&mut self) -> View<&mut [S::f32s]> {
        let numbers = &mut self.storage[self.start..][..self.rows * self.stride];
        View { vectors: bytemuck::cast_slice_mut(numbers), stride: self.stride / S::F32_LANES }
    }
}

/// A matrix as vectors; columns count vectors.
#[derive(Clone, Copy)]
pub(crate) struct View<T> {
    pub vectors: T,
    pub stride: usize,
}

impl<V: Copy> View<&[V]> {
    #[inline(always)]
    pub fn at(&self, row: usize, column: usize) -> V {
        self.vectors[row * self.stride + column]
    }
}

impl<V> View<&mut [V]> {
    #[inline(always)]
    pub fn at(&mut self, row: usize, column: usize) -> &mut V {
        &mut self.vectors[row * self.stride + column]
    }
}
