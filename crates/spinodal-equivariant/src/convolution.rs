//! The messages of a layer. A link's filter is F[m] = Σ_bonds R(r) Y_m(u), channel by channel.
//!
//! The channels are the outer loop, so that a column of the radial table, of the features and of
//! the messages stays in the first-level cache while the links pass.

use pulp::Simd;

use crate::angular::{Coefficients, components};
use crate::bonds::{Bonds, Link};
use crate::coupling::{Components, Coupling, empty_sums, load_ends, with_coupling};
use crate::instructions::{kernel, with_simd};
use crate::{Instructions, Matrix};

/// Links that go through all channels before the next ones do, so that the atoms of a large cell
/// are fetched from memory seldom.
const LINKS_AT_ONCE: usize = 256;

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

/// A layer at work on one structure.
#[derive(Clone, Copy)]
pub struct Convolution<'a> {
    /// By l₂, then in the order of the table's columns.
    pub paths: &'a [Vec<Path>],
    /// The spline coefficients of R, a row for each knot.
    pub table: &'a Matrix,
    pub bonds: &'a Bonds,
    /// What the atoms send, by degree.
    pub features: &'a [Matrix],
}

impl Convolution<'_> {
    /// Adds to the messages of each degree.
    pub fn forward(self, instructions: Instructions, messages: &mut [Matrix]) {
        with_simd!(instructions, |simd| self.forward_with(simd, messages));
    }

    fn forward_with<S: Simd>(self, simd: S, messages: &mut [Matrix]) {
        for links in self.bonds.links.chunks(LINKS_AT_ONCE) {
            for path in self.paths.iter().flatten() {
                let messages = &mut messages[path.degrees[2]];
                with_coupling!(S, path, |coupling| self
                    .send(simd, coupling, path, links, messages));
            }
        }
    }

    fn send<S: Simd>(
        self,
        simd: S,
        coupling: impl Coupling,
        path: &Path,
        links: &[Link],
        messages: &mut Matrix,
    ) {
        kernel!(simd, {
            let [l1, l2, l3] = coupling.degrees();
            let (table, features) = (self.table.view::<S>(), self.features[l1].view::<S>());
            let mut messages = messages.view_mut::<S>();
            let (size, harmonics) = (components(l3), self.bonds.harmonics.values(l2));
            for column in (0..path.width / S::F32_LANES).step_by(columns_at_once::<S>()) {
                let radial = &table.vectors[path.radial_column / S::F32_LANES + column..];
                for link in links.iter().filter(|link| !link.cancels(l2)) {
                    let mut filters = [empty_sums(simd); 2];
                    let knots = &self.bonds.knots[link.bonds.clone()];
                    let harmonics = &harmonics[link.bonds.start * components(l2)..];
                    for (knot, harmonics) in
                        knots.iter().zip(harmonics.chunks_exact(components(l2)))
                    {
                        let rows = &radial[knot.row as usize * table.stride..];
                        let rows = &rows[..3 * table.stride + columns_at_once::<S>()];
                        for (offset, filter) in
                            filters[..columns_at_once::<S>()].iter_mut().enumerate()
                        {
                            let (start, steps) = spline(simd, rows, table.stride, offset);
                            let value = combine(simd, start, steps, knot.value);
                            add_bond(simd, filter, value, harmonics);
                        }
                    }
                    for_each_column::<S>(
                        #[inline(always)]
                        |offset| {
                            let ends = load_ends(simd, features, link, l1, column + offset);
                            let [first, second] = coupling.product(simd, &filters[offset], &ends);
                            let column = path.message_column / S::F32_LANES + column + offset;
                            for m in 0..size {
                                let target = messages.at(link.first * size + m, column);
                                *target = simd.add_f32s(*target, first[m]);
                                let target = messages.at(link.second * size + m, column);
                                *target = simd.add_f32s(*target, coupling.reverse(simd, second[m]));
                            }
                        },
                    );
                }
            }
        })
    }
}

/// Two columns share each broadcast of a harmonic, where there are registers for both.
#[inline(always)]
pub(crate) const fn columns_at_once<S: Simd>() -> usize {
    if S::REGISTER_COUNT >= 32 { 2 } else { 1 }
}

/// Unrolled by hand, so that the columns' filters stay in registers.
#[inline(always)]
pub(crate) fn for_each_column<S: Simd>(mut visit: impl FnMut(usize)) {
    visit(0);
    if const { columns_at_once::<S>() == 2 } {
        visit(1);
    }
}

/// The first of the four coefficients in one column, and their three differences.
#[inline(always)]
pub(crate) fn spline<S: Simd>(
    simd: S,
    rows: &[S::f32s],
    stride: usize,
    column: usize,
) -> (S::f32s, [S::f32s; 3]) {
    let c =
        [rows[column], rows[stride + column], rows[2 * stride + column], rows[3 * stride + column]];
    (c[0], [simd.sub_f32s(c[1], c[0]), simd.sub_f32s(c[2], c[1]), simd.sub_f32s(c[3], c[2])])
}

/// start + Σ weights_k steps_k.
#[inline(always)]
pub(crate) fn combine<S: Simd>(
    simd: S,
    start: S::f32s,
    steps: [S::f32s; 3],
    weights: [f32; 3],
) -> S::f32s {
    let mut sum = start;
    for k in 0..3 {
        sum = simd.mul_add_e_f32s(simd.splat_f32s(weights[k]), steps[k], sum);
    }
    sum
}

/// F[m] += R Y_m.
#[inline(always)]
pub(crate) fn add_bond<S: Simd>(
    simd: S,
    filter: &mut Components<S>,
    radial: S::f32s,
    harmonics: &[f32],
) {
    if harmonics.len() == 1 {
        filter[0] = simd.add_f32s(filter[0], radial);
        return;
    }
    for (sum, &harmonic) in filter.iter_mut().zip(harmonics) {
        *sum = simd.mul_add_e_f32s(radial, simd.splat_f32s(harmonic), *sum);
    }
}
