//! The gradient of the convolution.
//!
//! Here the channels are the inner loop, since a bond's gradient is a sum over them. For each
//! degree l₂ and link come the gradient of the filter, from it those of the bonds, and then, with
//! the filter made again from the radial values that the bonds left behind, those of the features.

use pulp::Simd;

use crate::angular::MAX_COMPONENTS;
use crate::bonds::{BondGradient, Link, MAX_LINK_BONDS};
use crate::convolution::{
    Convolution, LINKS_AT_ONCE, add_bond, columns_at_once, combine, each_column, spline,
};
use crate::coupling::{Coupling, deposit, load_ends, with_coupling};
use crate::degree::{Degree, Fixed, each, empty_sums};
use crate::instructions::{kernel, with_simd};
use crate::{Instructions, Matrix, Path};

/// What is kept of one link, for the channels of one l₂.
pub struct Scratch {
    /// One row: for each vector of channels, the gradient of the filter's components.
    of_filter: Matrix,
    /// R, a row for each bond.
    radial: Matrix,
}

impl Scratch {
    /// For radial tables of up to `columns` channels.
    pub fn new(columns: usize) -> Self {
        Self {
            of_filter: Matrix::zeros(1, columns * MAX_COMPONENTS),
            // An odd number of rows spreads a row's blocks over all sets of the cache.
            radial: Matrix::zeros(MAX_LINK_BONDS + 1, columns),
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

/// One link, and the paths of one l₂.
struct Step<'a> {
    convolution: Convolution<'a>,
    of_messages: &'a [Matrix],
    link: &'a Link,
    /// The paths' first column in the table, in vectors. The scratch space starts there.
    origin: usize,
    columns: usize,
}

impl Convolution<'_> {
    /// Adds to the gradients of the features and the bonds.
    pub fn backward(
        self,
        instructions: Instructions,
        mut gradients: Gradients<'_>,
        scratch: &mut Scratch,
    ) {
        for links in self.bonds.links.chunks(LINKS_AT_ONCE) {
            for paths in self.paths.iter().filter(|paths| !paths.is_empty()) {
                with_simd!(instructions, |simd| self.pull(
                    simd,
                    links,
                    paths,
                    &mut gradients,
                    scratch
                ));
            }
        }
    }

    fn pull<S: Simd>(
        self,
        simd: S,
        links: &[Link],
        paths: &[Path],
        gradients: &mut Gradients<'_>,
        scratch: &mut Scratch,
    ) {
        let Gradients { of_messages, of_features, of_bonds } = gradients;
        let (degree, origin) = (paths[0].degrees[1], paths[0].starts::<S>().0);
        let columns = paths.iter().map(|path| path.width / S::F32_LANES).sum();
        for link in links.iter().filter(|link| !link.cancels(degree)) {
            let step = Step { convolution: self, of_messages, link, origin, columns };
            for path in paths {
                with_coupling!(S, path, |coupling| step.filter(simd, coupling, path, scratch));
            }
            match degree {
                0 => step.bonds(simd, Fixed::<0>, scratch, of_bonds),
                1 => step.bonds(simd, Fixed::<1>, scratch, of_bonds),
                2 => step.bonds(simd, Fixed::<2>, scratch, of_bonds),
                3 => step.bonds(simd, Fixed::<3>, scratch, of_bonds),
                _ => step.bonds(simd, degree, scratch, of_bonds),
            }
            let Some(of_features) = of_features else { continue };
            for path in paths {
                let target = &mut of_features[path.degrees[0]];
                with_coupling!(S, path, |coupling| step
                    .features(simd, coupling, path, scratch, target));
            }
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
            let ((l1, l2, l3), (radial_start, message_start)) =
                (coupling.degrees(), path.starts::<S>());
            let features = self.convolution.features[l1.get()].view::<S>();
            let of_messages = self.of_messages[l3.get()].view::<S>();
            let of_filter = scratch.of_filter.view_mut::<S>().vectors;
            for column in 0..path.width / S::F32_LANES {
                let ends = load_ends(simd, features, self.link, l1, column);
                let incoming = load_ends(simd, of_messages, self.link, l3, message_start + column);
                let gradient = coupling.filter_gradient(simd, &ends, &incoming);
                let start = (radial_start - self.origin + column) * l2.size();
                let target = &mut of_filter[start..][..l2.size()];
                each!(m in l2 => target[m] = gradient[m]);
            }
        })
    }

    /// ∂E/∂u = Σ F̄_m R ∇Y_m and ∂E/∂r = Σ F̄_m R′ Y_m, over m and the channels.
    fn bonds<S: Simd>(
        &self,
        simd: S,
        degree: impl Degree,
        scratch: &mut Scratch,
        of_bonds: &mut [BondGradient],
    ) {
        kernel!(simd, {
            let (bonds, table) = (self.convolution.bonds, self.convolution.table.view::<S>());
            let (size, at_once) = (degree.size(), columns_at_once::<S>());
            let of_filter = &scratch.of_filter.view::<S>().vectors[..self.columns * size];
            let mut radial = scratch.radial.view_mut::<S>();
            for (row, bond) in self.link.bonds.clone().enumerate() {
                let knot = bonds.knots[bond];
                let (mut with_value, mut with_slope) = (empty_sums(simd), empty_sums(simd));
                for (step, of_filter) in of_filter.chunks_exact(at_once * size).enumerate() {
                    let column = step * at_once;
                    let rows = table.patch((knot.row as usize, self.origin + column), (4, at_once));
                    let mut kept = radial.patch((row, column), (1, at_once));
                    each_column!(offset in S => {
                        let (start, steps) = spline(simd, &rows, offset);
                        let value = combine(simd, start, steps, knot.value);
                        let slope = combine(simd, simd.splat_f32s(-0.0), steps, knot.slope);
                        *kept.at(0, offset) = value;
                        each!(m in degree => {
                            let gradient = of_filter[offset * size + m];
                            with_value[m] = simd.mul_add_e_f32s(value, gradient, with_value[m]);
                            with_slope[m] = simd.mul_add_e_f32s(slope, gradient, with_slope[m]);
                        });
                    });
                }
                let values = &bonds.harmonics.values(degree.get())[bond * size..][..size];
                let gradients = &bonds.harmonics.gradients(degree.get())[bond * size..][..size];
                let mut sums = [simd.splat_f32s(-0.0); 4];
                each!(m in degree => {
                    for (sum, gradient) in sums.iter_mut().zip(gradients[m]) {
                        *sum = simd.mul_add_e_f32s(with_value[m], simd.splat_f32s(gradient), *sum);
                    }
                    sums[3] = simd.mul_add_e_f32s(with_slope[m], simd.splat_f32s(values[m]), sums[3]);
                });
                // Y₀ has no gradient.
                for part in if degree.get() == 0 { 3..4 } else { 0..4 } {
                    of_bonds[bond][part] += simd.reduce_sum_f32s(sums[part]);
                }
            }
        })
    }

    fn features<S: Simd>(
        &self,
        simd: S,
        coupling: impl Coupling,
        path: &Path,
        scratch: &Scratch,
        of_features: &mut Matrix,
    ) {
        kernel!(simd, {
            let ((l1, l2, l3), (radial_start, message_start)) =
                (coupling.degrees(), path.starts::<S>());
            let (radial, of_messages) =
                (scratch.radial.view::<S>(), self.of_messages[l3.get()].view::<S>());
            let mut of_features = of_features.view_mut::<S>();
            let (link, at_once) = (self.link, columns_at_once::<S>());
            let harmonics = &self.convolution.bonds.harmonics.values(l2.get())
                [link.bonds.start * l2.size()..link.bonds.end * l2.size()];
            for column in (0..path.width / S::F32_LANES / at_once).map(|step| step * at_once) {
                let mut filters = [empty_sums(simd); 2];
                for (row, harmonics) in harmonics.chunks_exact(l2.size()).enumerate() {
                    let values =
                        radial.patch((row, radial_start - self.origin + column), (1, at_once));
                    each_column!(offset in S => {
                        add_bond(simd, &mut filters[offset], l2, values.at(0, offset), harmonics);
                    });
                }
                each_column!(offset in S => {
                    let (column, is_odd) = (column + offset, coupling.is_odd());
                    let incoming = load_ends(simd, of_messages, link, l3, message_start + column);
                    let sums = coupling.feature_gradients(simd, &filters[offset], &incoming);
                    deposit(simd, &mut of_features, (link.first, column), l1, &sums[0], is_odd);
                    deposit(simd, &mut of_features, (link.second, column), l1, &sums[1], false);
                });
            }
        })
    }
}
