//! The gradient of the convolution.
//!
//! Here the links are the outer loop, since a bond's gradient is a sum over all channels. For each
//! link and degree l₂ come the gradient of the filter, from it those of the bonds, and then, with
//! the filter made again from the radial values that the bonds left behind, those of the features.

use pulp::Simd;

use crate::Path;
use crate::angular::{MAX_COMPONENTS, components};
use crate::bonds::{BondGradient, Link, MAX_LINK_BONDS};
use crate::convolution::{
    Convolution, add_bond, columns_at_once, combine, for_each_column, spline,
};
use crate::coupling::{Coupling, empty_sums, load_ends, with_coupling};
use crate::instructions::{kernel, with_simd};
use crate::{Instructions, Matrix};

/// What is kept of one link.
#[derive(Default)]
pub struct Scratch {
    /// One row: for each vector of channels, the gradient of the filter's components.
    of_filter: Matrix,
    /// R, a row for each bond.
    radial: Matrix,
    /// A row for each bond: the four vectors whose lanes sum to its gradient.
    of_bonds: Matrix,
}

impl Scratch {
    /// For radial tables of up to `columns` channels.
    pub fn new(columns: usize) -> Self {
        Self {
            of_filter: Matrix::zeros(1, columns * MAX_COMPONENTS),
            radial: Matrix::zeros(MAX_LINK_BONDS, columns),
            of_bonds: Matrix::zeros(MAX_LINK_BONDS, 2 * crate::matrix::BLOCK),
        }
    }
}

/// The gradients of the energy around one convolution.
pub struct Gradients<'a> {
    pub of_messages: &'a [Matrix],
    /// Not wanted in the first layer, whose features are constants.
    pub of_features: Option<&'a mut [Matrix]>,
    pub of_bonds: &'a mut [BondGradient],
}

/// One link in one layer.
#[derive(Clone, Copy)]
struct Step<'a> {
    convolution: Convolution<'a>,
    of_messages: &'a [Matrix],
    link: &'a Link,
    /// The column of the radial table at which the paths of this l₂ start, and the scratch with them.
    origin: usize,
}

impl Convolution<'_> {
    /// Adds to the gradients of the features and the bonds.
    pub fn backward(
        self,
        instructions: Instructions,
        gradients: Gradients<'_>,
        scratch: &mut Scratch,
    ) {
        with_simd!(instructions, |simd| self.backward_with(simd, gradients, scratch));
    }

    fn backward_with<S: Simd>(self, simd: S, gradients: Gradients<'_>, scratch: &mut Scratch) {
        let Gradients { of_messages, mut of_features, of_bonds } = gradients;
        for link in &self.bonds.links {
            for (degree, paths) in self.paths.iter().enumerate() {
                let (Some(first), Some(last)) = (paths.first(), paths.last()) else { continue };
                if link.cancels(degree) {
                    continue;
                }
                let step =
                    &Step { convolution: self, of_messages, link, origin: first.radial_column };
                for path in paths {
                    with_coupling!(S, path, |coupling| step.filter(simd, coupling, path, scratch));
                }
                let width = last.radial_column + last.width - step.origin;
                match degree {
                    0 => step.bonds(simd, || 0, width, scratch),
                    1 => step.bonds(simd, || 1, width, scratch),
                    2 => step.bonds(simd, || 2, width, scratch),
                    3 => step.bonds(simd, || 3, width, scratch),
                    _ => step.bonds(simd, || degree, width, scratch),
                }
                let Some(of_features) = &mut of_features else { continue };
                for path in paths {
                    let (radial, target) = (&scratch.radial, &mut of_features[path.degrees[0]]);
                    with_coupling!(S, path, |coupling| step
                        .features(simd, coupling, path, radial, target));
                }
            }
            sum_lanes(simd, &mut scratch.of_bonds, &mut of_bonds[link.bonds.clone()]);
        }
    }
}

impl Step<'_> {
    fn filter<S: Simd>(
        &self,
        simd: S,
        coupling: impl Coupling,
        path: &Path,
        scratch: &mut Scratch,
    ) {
        kernel!(simd, {
            let [l1, l2, l3] = coupling.degrees();
            let features = self.convolution.features[l1].view::<S>();
            let of_messages = self.of_messages[l3].view::<S>();
            let (size, start) = (components(l2), (path.radial_column - self.origin) / S::F32_LANES);
            let targets = &mut scratch.of_filter.view_mut::<S>().vectors[start * size..];
            let columns = 0..path.width / S::F32_LANES;
            for (column, target) in columns.zip(targets.chunks_exact_mut(size)) {
                let message_column = path.message_column / S::F32_LANES + column;
                let ends = load_ends(simd, features, self.link, l1, column);
                let incoming = load_ends(simd, of_messages, self.link, l3, message_column);
                let gradient = coupling.filter_gradient(simd, &ends, &incoming);
                for (target, value) in target.iter_mut().zip(gradient) {
                    *target = value;
                }
            }
        })
    }

    /// ∂E/∂u = Σ F̄_m R ∇Y_m and ∂E/∂r = Σ F̄_m R′ Y_m, over m and `width` channels. The degree is
    /// a closure, so that each constant one gets its own unrolled code.
    fn bonds<S: Simd>(
        &self,
        simd: S,
        degree: impl Fn() -> usize,
        width: usize,
        scratch: &mut Scratch,
    ) {
        kernel!(simd, {
            let (degree, bonds) = (degree(), self.convolution.bonds);
            let (size, columns) = (components(degree), width / S::F32_LANES);
            let table = self.convolution.table.view::<S>();
            let of_filter = &scratch.of_filter.view::<S>().vectors[..columns * size];
            for (row, bond) in self.link.bonds.clone().enumerate() {
                let knot = bonds.knots[bond];
                let rows =
                    &table.vectors[knot.row as usize * table.stride + self.origin / S::F32_LANES..];
                let radial = &mut scratch.radial.vectors_mut::<S>(row)[..columns];
                let (mut with_value, mut with_slope) = (empty_sums(simd), empty_sums(simd));
                for (column, (kept, of_filter)) in
                    radial.iter_mut().zip(of_filter.chunks_exact(size)).enumerate()
                {
                    let (start, steps) = spline(simd, rows, table.stride, column);
                    let value = combine(simd, start, steps, knot.value);
                    let slope = combine(simd, simd.splat_f32s(-0.0), steps, knot.slope);
                    *kept = value;
                    for m in 0..size {
                        with_value[m] = simd.mul_add_e_f32s(value, of_filter[m], with_value[m]);
                        with_slope[m] = simd.mul_add_e_f32s(slope, of_filter[m], with_slope[m]);
                    }
                }
                let values = &bonds.harmonics.values(degree)[bond * size..][..size];
                let gradients = &bonds.harmonics.gradients(degree)[bond * size..][..size];
                let target = &mut scratch.of_bonds.vectors_mut::<S>(row)[..4];
                let mut sums = [target[0], target[1], target[2], target[3]];
                for m in 0..size {
                    for axis in 0..if degree == 0 { 0 } else { 3 } {
                        let gradient = simd.splat_f32s(gradients[m][axis]);
                        sums[axis] = simd.mul_add_e_f32s(with_value[m], gradient, sums[axis]);
                    }
                    sums[3] =
                        simd.mul_add_e_f32s(with_slope[m], simd.splat_f32s(values[m]), sums[3]);
                }
                target.copy_from_slice(&sums);
            }
        })
    }

    fn features<S: Simd>(
        &self,
        simd: S,
        coupling: impl Coupling,
        path: &Path,
        radial: &Matrix,
        of_features: &mut Matrix,
    ) {
        kernel!(simd, {
            let ([l1, l2, l3], link) = (coupling.degrees(), self.link);
            let (radial, of_messages) = (radial.view::<S>(), self.of_messages[l3].view::<S>());
            let mut of_features = of_features.view_mut::<S>();
            let (size, start) = (components(l1), (path.radial_column - self.origin) / S::F32_LANES);
            let harmonics = &self.convolution.bonds.harmonics.values(l2)
                [link.bonds.start * components(l2)..link.bonds.end * components(l2)];
            for column in (0..path.width / S::F32_LANES).step_by(columns_at_once::<S>()) {
                let mut filters = [empty_sums(simd); 2];
                for (row, harmonics) in harmonics.chunks_exact(components(l2)).enumerate() {
                    for (offset, filter) in filters[..columns_at_once::<S>()].iter_mut().enumerate()
                    {
                        add_bond(simd, filter, radial.at(row, start + column + offset), harmonics);
                    }
                }
                for_each_column::<S>(
                    #[inline(always)]
                    |offset| {
                        let column = column + offset;
                        let message_column = path.message_column / S::F32_LANES + column;
                        let incoming = load_ends(simd, of_messages, link, l3, message_column);
                        let [first, second] =
                            coupling.feature_gradients(simd, &filters[offset], &incoming);
                        for m in 0..size {
                            let target = of_features.at(link.first * size + m, column);
                            *target = simd.add_f32s(*target, coupling.reverse(simd, first[m]));
                            let target = of_features.at(link.second * size + m, column);
                            *target = simd.add_f32s(*target, second[m]);
                        }
                    },
                );
            }
        })
    }
}

/// Moves the sums over the lanes of `partial` to `of_bonds`.
fn sum_lanes<S: Simd>(simd: S, partial: &mut Matrix, of_bonds: &mut [BondGradient]) {
    kernel!(simd, {
        for (row, gradient) in of_bonds.iter_mut().enumerate() {
            for (total, lanes) in gradient.iter_mut().zip(partial.vectors_mut::<S>(row)) {
                *total += simd.reduce_sum_f32s(std::mem::replace(lanes, simd.splat_f32s(0.0)));
            }
        }
    })
}
