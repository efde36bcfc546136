//! The messages of a layer. A link's filter is F[m] = Σ_bonds R(r) Y_m(u), channel by channel.
//!
//! The channels are the outer loop, so that a column of the radial table, of the features and of
//! the messages stays in the first-level cache while the links pass.

use pulp::Simd;

use crate::bonds::{Bonds, Link};
use crate::coupling::{Coupling, deposit, load_ends, with_coupling};
use crate::degree::{Components, Degree, each, empty_sums};
use crate::instructions::{kernel, with_simd};
use crate::matrix::Patch;
use crate::{Instructions, Matrix, Path};

/// Links that go through all channels before the next ones do, so that the atoms of a large cell
/// are fetched from memory seldom.
pub(crate) const LINKS_AT_ONCE: usize = 256;

/// Repeats the body for each of the [`columns_at_once`].
macro_rules! each_column {
    ($offset:ident in $simd:ty => $body:block) => {{
        let $offset = 0;
        $body
        if const { columns_at_once::<$simd>() == 2 } {
            let $offset = 1;
            $body
        }
    }};
}
pub(crate) use each_column;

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
            let ((l1, l2, l3), at_once) = (coupling.degrees(), columns_at_once::<S>());
            let (table, features) = (self.table.view::<S>(), self.features[l1.get()].view::<S>());
            let mut messages = messages.view_mut::<S>();
            let (knots, harmonics) = (&self.bonds.knots[..], self.bonds.harmonics.values(l2.get()));
            let (radial_start, message_start) = path.starts::<S>();
            for column in (0..path.width / S::F32_LANES / at_once).map(|step| step * at_once) {
                for link in links {
                    if link.cancels(l2.get()) {
                        continue;
                    }
                    let mut filters = [empty_sums(simd); 2];
                    for bond in link.bonds.clone() {
                        let (knot, harmonics) =
                            (&knots[bond], &harmonics[bond * l2.size()..][..l2.size()]);
                        let rows =
                            table.patch((knot.row as usize, radial_start + column), (4, at_once));
                        each_column!(offset in S => {
                            let (start, steps) = spline(simd, &rows, offset);
                            let value = combine(simd, start, steps, knot.value);
                            add_bond(simd, &mut filters[offset], l2, value, harmonics);
                        });
                    }
                    each_column!(offset in S => {
                        let ends = load_ends(simd, features, link, l1, column + offset);
                        let sums = coupling.product(simd, &filters[offset], &ends);
                        let (column, is_odd) = (message_start + column + offset, coupling.is_odd());
                        deposit(simd, &mut messages, (link.first, column), l3, &sums[0], false);
                        deposit(simd, &mut messages, (link.second, column), l3, &sums[1], is_odd);
                    });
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

/// The first of the four coefficients in one column, and their three differences.
#[inline(always)]
pub(crate) fn spline<S: Simd>(
    simd: S,
    rows: &Patch<&[S::f32s]>,
    column: usize,
) -> (S::f32s, [S::f32s; 3]) {
    let c = [rows.at(0, column), rows.at(1, column), rows.at(2, column), rows.at(3, column)];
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
    let sum = simd.mul_add_e_f32s(simd.splat_f32s(weights[0]), steps[0], start);
    let sum = simd.mul_add_e_f32s(simd.splat_f32s(weights[1]), steps[1], sum);
    simd.mul_add_e_f32s(simd.splat_f32s(weights[2]), steps[2], sum)
}

/// F[m] += R Y_m.
#[inline(always)]
pub(crate) fn add_bond<S: Simd>(
    simd: S,
    filter: &mut Components<S>,
    degree: impl Degree,
    radial: S::f32s,
    harmonics: &[f32],
) {
    each!(m in degree => {
        let harmonic = if degree.get() == 0 { 1.0 } else { harmonics[m] };
        filter[m] = simd.mul_add_e_f32s(radial, simd.splat_f32s(harmonic), filter[m]);
    });
}
