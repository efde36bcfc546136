//! The sparse tensor product of one path, for both directions of a link at once.
//!
//! With F the link's filter and M[m₃, m₁] = Σ C[m₁, m₂, m₃] F[m₂], the first atom receives
//! M x_second, and the second receives (−1)^l₂ M x_first.

use pulp::Simd;

use crate::Path;
use crate::angular::{Coefficients, Term, components};
use crate::bonds::Link;
use crate::degree::{Components, Degree, Fixed, each, empty_sums};
use crate::matrix::View;

pub(crate) trait Coupling: Copy {
    type Input: Degree;
    type Harmonic: Degree;
    type Output: Degree;

    fn degrees(self) -> (Self::Input, Self::Harmonic, Self::Output);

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
                let (gradient, feature) = (of_messages[1][output], features[0][input]);
                let outer = match self.is_odd() {
                    true => simd.negate_mul_add_e_f32s(gradient, feature, towards_first),
                    false => simd.mul_add_e_f32s(gradient, feature, towards_first),
                };
                add_term(simd, &mut sums, terms[0], outer);
                add_term(simd, &mut sums, terms[1], outer);
            },
        );
        sums
    }

    /// Whether the filter changes its sign with the direction of the link.
    #[inline(always)]
    fn is_odd(self) -> bool {
        self.degrees().1.get() % 2 == 1
    }
}

#[inline(always)]
fn add_term<S: Simd>(simd: S, sums: &mut Components<S>, term: Term, value: S::f32s) {
    if term.weight != 0.0 {
        let sum = &mut sums[term.harmonic];
        *sum = simd.mul_add_e_f32s(simd.splat_f32s(term.weight), value, *sum);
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
    degree: impl Degree,
    column: usize,
) -> [Components<S>; 2] {
    let (mut ends, size) = ([empty_sums(simd); 2], degree.size());
    let first = matrix.patch((link.first * size, column), (size, 1));
    let second = matrix.patch((link.second * size, column), (size, 1));
    each!(m in degree => (ends[0][m], ends[1][m]) = (first.at(m, 0), second.at(m, 0)));
    ends
}

/// Adds to one column of an atom's components, or subtracts from it.
#[inline(always)]
pub(crate) fn deposit<S: Simd>(
    simd: S,
    matrix: &mut View<&mut [S::f32s]>,
    (atom, column): (usize, usize),
    degree: impl Degree,
    values: &Components<S>,
    subtracts: bool,
) {
    let mut patch = matrix.patch((atom * degree.size(), column), (degree.size(), 1));
    each!(m in degree => {
        let target = patch.at(m, 0);
        *target = match subtracts {
            true => simd.sub_f32s(*target, values[m]),
            false => simd.add_f32s(*target, values[m]),
        };
    });
}

/// Any path, by a loop over its coefficients.
impl Coupling for &Path {
    type Input = usize;
    type Harmonic = usize;
    type Output = usize;

    #[inline(always)]
    fn degrees(self) -> (usize, usize, usize) {
        self.degrees.into()
    }

    #[inline(always)]
    fn for_each(self, mut visit: impl FnMut(usize, usize, [Term; 2])) {
        let (inputs, outputs) = (components(self.degrees[0]), components(self.degrees[2]));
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
    type Input = Fixed<L1>;
    type Harmonic = Fixed<L2>;
    type Output = Fixed<L3>;

    #[inline(always)]
    fn degrees(self) -> (Fixed<L1>, Fixed<L2>, Fixed<L3>) {
        (Fixed, Fixed, Fixed)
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
