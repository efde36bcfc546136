//! The sparse tensor product of one path, for both directions of a link at once.
//!
//! With F the link's filter and M[m₃, m₁] = Σ C[m₁, m₂, m₃] F[m₂], the first atom receives
//! M x_second, and the second receives (−1)^l₂ M x_first.

use pulp::Simd;

use crate::Path;
use crate::angular::{Coefficients, MAX_COMPONENTS, Term, components};
use crate::bonds::Link;
use crate::matrix::View;

/// The components of one degree, for one vector of channels. Unused ones cost nothing when the
/// degree is a constant.
pub(crate) type Components<S> = [<S as Simd>::f32s; MAX_COMPONENTS];

/// −0 + x is x for every x, so the compiler drops the first addition of a sum that starts here.
#[inline(always)]
pub(crate) fn empty_sums<S: Simd>(simd: S) -> Components<S> {
    [simd.splat_f32s(-0.0); MAX_COMPONENTS]
}

pub(crate) trait Coupling: Copy {
    fn degrees(self) -> [usize; 3];

    /// Calls `visit(m₃, m₁, terms)` wherever a coefficient is not zero.
    fn for_each(self, visit: impl FnMut(usize, usize, [Term; 2]));

    /// What the first and the second atom receive, before the sign of the second.
    #[inline(always)]
    fn product<S: Simd>(
        self,
        simd: S,
        filter: &Components<S>,
        [first, second]: &[Components<S>; 2],
    ) -> [Components<S>; 2] {
        let mut sums = [empty_sums(simd); 2];
        self.for_each(
            #[inline(always)]
            |output, input, terms| {
                let element = element(simd, filter, terms);
                sums[0][output] = simd.mul_add_e_f32s(element, second[input], sums[0][output]);
                sums[1][output] = simd.mul_add_e_f32s(element, first[input], sums[1][output]);
            },
        );
        sums
    }

    /// The gradients of the two atoms' features from those of their messages, before the sign of
    /// the first.
    #[inline(always)]
    fn feature_gradients<S: Simd>(
        self,
        simd: S,
        filter: &Components<S>,
        [first, second]: &[Components<S>; 2],
    ) -> [Components<S>; 2] {
        let mut sums = [empty_sums(simd); 2];
        self.for_each(
            #[inline(always)]
            |output, input, terms| {
                let element = element(simd, filter, terms);
                sums[0][input] = simd.mul_add_e_f32s(element, second[output], sums[0][input]);
                sums[1][input] = simd.mul_add_e_f32s(element, first[output], sums[1][input]);
            },
        );
        sums
    }

    #[inline(always)]
    fn filter_gradient<S: Simd>(
        self,
        simd: S,
        features: &[Components<S>; 2],
        of_messages: &[Components<S>; 2],
    ) -> Components<S> {
        let mut sums = empty_sums(simd);
        self.for_each(
            #[inline(always)]
            |output, input, terms| {
                let towards_first = simd.mul_f32s(of_messages[0][output], features[1][input]);
                let reversed = self.reverse(simd, features[0][input]);
                let outer = simd.mul_add_e_f32s(of_messages[1][output], reversed, towards_first);
                for Term { harmonic, weight } in terms {
                    if weight != 0.0 {
                        sums[harmonic] =
                            simd.mul_add_e_f32s(simd.splat_f32s(weight), outer, sums[harmonic]);
                    }
                }
            },
        );
        sums
    }

    /// Multiplies by (−1)^l₂.
    #[inline(always)]
    fn reverse<S: Simd>(self, simd: S, value: S::f32s) -> S::f32s {
        let is_odd = self.degrees()[1] % 2 == 1;
        if is_odd { simd.sub_f32s(simd.splat_f32s(-0.0), value) } else { value }
    }
}

#[inline(always)]
fn element<S: Simd>(simd: S, filter: &Components<S>, [a, b]: [Term; 2]) -> S::f32s {
    let first = simd.mul_f32s(simd.splat_f32s(a.weight), filter[a.harmonic]);
    match b.weight == 0.0 {
        true => first,
        false => simd.mul_add_e_f32s(simd.splat_f32s(b.weight), filter[b.harmonic], first),
    }
}

/// One column of the components of a link's two atoms.
#[inline(always)]
pub(crate) fn load_ends<S: Simd>(
    simd: S,
    matrix: View<&[S::f32s]>,
    link: &Link,
    degree: usize,
    column: usize,
) -> [Components<S>; 2] {
    let (mut ends, size) = ([empty_sums(simd); 2], components(degree));
    for (end, atom) in ends.iter_mut().zip([link.first, link.second]) {
        for (m, value) in end[..size].iter_mut().enumerate() {
            *value = matrix.at(atom * size + m, column);
        }
    }
    ends
}

/// Any path, by a loop over its coefficients.
impl Coupling for &Path {
    #[inline(always)]
    fn degrees(self) -> [usize; 3] {
        self.degrees
    }

    #[inline(always)]
    fn for_each(self, mut visit: impl FnMut(usize, usize, [Term; 2])) {
        let [inputs, _, outputs] = self.degrees.map(components);
        for (output, row) in self.coefficients.terms[..outputs].iter().enumerate() {
            for (input, &terms) in row[..inputs].iter().enumerate() {
                if terms[0].weight != 0.0 {
                    visit(output, input, terms);
                }
            }
        }
    }
}

/// A path with degrees up to three, as straight code with its coefficients for constants.
#[derive(Clone, Copy)]
pub(crate) struct Unrolled<const L1: usize, const L2: usize, const L3: usize>;

impl<const L1: usize, const L2: usize, const L3: usize> Unrolled<L1, L2, L3> {
    const COEFFICIENTS: &Coefficients = &Coefficients::new([L1, L2, L3]);
}

impl<const L1: usize, const L2: usize, const L3: usize> Coupling for Unrolled<L1, L2, L3> {
    #[inline(always)]
    fn degrees(self) -> [usize; 3] {
        [L1, L2, L3]
    }

    #[inline(always)]
    fn for_each(self, mut visit: impl FnMut(usize, usize, [Term; 2])) {
        macro_rules! unroll {
            ($($output:literal)*) => { $(unroll!($output: 0 1 2 3 4 5 6);)* };
            ($output:literal: $($input:literal)*) => {$(
                if const { Self::COEFFICIENTS.terms[$output][$input][0].weight != 0.0 } {
                    visit($output, $input, const { Self::COEFFICIENTS.terms[$output][$input] });
                }
            )*};
        }
        unroll!(0 1 2 3 4 5 6);
    }
}

/// Evaluates `$body` with `$coupling` bound to the fastest form of `$path`. The portable fallback
/// keeps the loop, which makes it an independent check of the unrolled code.
macro_rules! with_coupling {
    ($simd:ty, $path:expr, |$coupling:ident| $body:expr) => {
        with_coupling!($simd, $path, $coupling, $body;
            0 0 0, 1 0 1, 2 0 2, 3 0 3,
            0 1 1, 1 1 0, 1 1 2, 2 1 1, 2 1 3, 3 1 2,
            0 2 2, 1 2 1, 1 2 3, 2 2 0, 2 2 2, 3 2 1, 3 2 3,
            0 3 3, 1 3 2, 2 3 1, 2 3 3, 3 3 0, 3 3 2)
    };
    ($simd:ty, $path:expr, $coupling:ident, $body:expr; $($l1:literal $l2:literal $l3:literal),*) => {
        match $path.degrees {
            $([$l1, $l2, $l3] if const { <$simd>::F32_LANES > 1 } => {
                let $coupling = $crate::coupling::Unrolled::<$l1, $l2, $l3>;
                $body
            })*
            _ => {
                let $coupling = $path;
                $body
            }
        }
    };
}
pub(crate) use with_coupling;
