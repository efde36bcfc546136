//! Real spherical harmonics and the coefficients that couple them.
//!
//! Components run from m = −l to l, with the sines first: degree 1 is (y, z, x). This is e3nn's
//! basis turned about the body diagonal, which no energy can tell.

mod clebsch_gordan;
mod harmonics;

pub use clebsch_gordan::Coefficients;
pub(crate) use clebsch_gordan::Term;
pub(crate) use harmonics::Harmonics;

pub const MAX_DEGREE: usize = 6;
pub(crate) const MAX_COMPONENTS: usize = components(MAX_DEGREE);

#[inline(always)]
pub const fn components(degree: usize) -> usize {
    2 * degree + 1
}

/// The degrees (l₁, l₂, l₃) that couple and keep the parity of a harmonic, by l₃, l₁ and l₂:
/// the order of e3nn.
pub fn couplings(lmax: usize) -> impl Iterator<Item = [usize; 3]> {
    let pairs = (0..=lmax).flat_map(move |l3| (0..=lmax).map(move |l1| (l1, l3)));
    pairs.flat_map(move |(l1, l3)| {
        (l1.abs_diff(l3)..=lmax.min(l1 + l3)).step_by(2).map(move |l2| [l1, l2, l3])
    })
}

const fn factorial(n: i32) -> f64 {
    if n <= 1 { 1.0 } else { n as f64 * factorial(n - 1) }
}
