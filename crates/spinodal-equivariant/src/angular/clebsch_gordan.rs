//! All of this is `const`, so that the kernels for the usual degrees are unrolled at compile time.

use super::{MAX_COMPONENTS, components, factorial};

/// One non-zero coefficient C[m₁, m₂, m₃]; a missing one has the weight zero.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Term {
    /// The index of m₂.
    pub harmonic: usize,
    pub weight: f32,
}

/// The real Clebsch-Gordan coefficients of l₁ ⊗ l₂ → l₃, for an even l₁ + l₂ + l₃.
#[derive(Debug, Clone)]
pub struct Coefficients {
    /// By m₃, then m₁. Only |m₂| = ||m₁| ± |m₃|| couple, so each has two terms at most.
    pub(crate) terms: [[[Term; 2]; MAX_COMPONENTS]; MAX_COMPONENTS],
    /// C = scale × weight. It makes the commonest weight ±1, which needs no multiplication.
    pub scale: f64,
}

impl Coefficients {
    pub const fn new(degrees: [usize; 3]) -> Self {
        let mut found = [([0; 3], 0.0); 2 * MAX_COMPONENTS * MAX_COMPONENTS];
        let (mut count, mut index) = (0, 0);
        let [d1, d2, d3] = [components(degrees[0]), components(degrees[1]), components(degrees[2])];
        while index < d1 * d2 * d3 {
            let at = [index / (d2 * d3), index / d3 % d2, index % d3];
            let value = real_coefficient(degrees, at);
            if value.abs() > 1e-9 {
                found[count] = (at, value);
                count += 1;
            }
            index += 1;
        }
        let scale = commonest_magnitude(found.split_at(count).0);
        let mut terms = [[[Term { harmonic: 0, weight: 0.0 }; 2]; MAX_COMPONENTS]; MAX_COMPONENTS];
        while count > 0 {
            count -= 1;
            let ([input, harmonic, output], value) = found[count];
            let slots = &mut terms[output][input];
            slots[(slots[0].weight != 0.0) as usize] =
                Term { harmonic, weight: (value / scale) as f32 };
        }
        Self { terms, scale }
    }
}

const fn commonest_magnitude(found: &[([usize; 3], f64)]) -> f64 {
    let (mut best, mut most, mut index) = (1.0, 0, 0);
    while index < found.len() {
        let (magnitude, mut equal, mut other) = (found[index].1.abs(), 0, index);
        while other < found.len() {
            equal += ((found[other].1.abs() - magnitude).abs() < 1e-9) as usize;
            other += 1;
        }
        if equal > most {
            (best, most) = (magnitude, equal);
        }
        index += 1;
    }
    best
}

/// Σ Q₁ Q₂ Q₃* ⟨l₁ m₁ l₂ m₂ | l₃ m₃⟩ over the signs of m₁ and m₂, where Q turns real components
/// into complex ones.
const fn real_coefficient(degrees: [usize; 3], indices: [usize; 3]) -> f64 {
    let l = [degrees[0] as i32, degrees[1] as i32, degrees[2] as i32];
    let real = [indices[0] as i32 - l[0], indices[1] as i32 - l[1], indices[2] as i32 - l[2]];
    let (mut sum, mut signs) = (0.0, 0);
    while signs < 4 {
        let (flip1, flip2) = (signs % 2, signs / 2);
        signs += 1;
        let (m1, m2) = (real[0] * (1 - 2 * flip1), real[1] * (1 - 2 * flip2));
        let is_repeat = (m1 == 0 && flip1 == 1) || (m2 == 0 && flip2 == 1);
        if is_repeat || (m1 + m2).abs() != real[2].abs() {
            continue;
        }
        let (size1, turns1) = basis_change(l[0], m1, real[0]);
        let (size2, turns2) = basis_change(l[1], m2, real[1]);
        let (size3, turns3) = basis_change(l[2], m1 + m2, real[2]);
        let real_part = [1.0, 0.0, -1.0, 0.0][(turns1 + turns2 - turns3).rem_euclid(4) as usize];
        sum += real_part * size1 * size2 * size3 * complex_coefficient(l, m1, m2);
    }
    sum
}

/// Q[m, real] = size × i^turns for |m| = |real|, with e3nn's phase (−i)^l, which fixes the sign
/// of each path.
const fn basis_change(l: i32, m: i32, real: i32) -> (f64, i32) {
    let turns = match (m > 0, real < 0) {
        (false, false) => 0,
        (false, true) => -1,
        (true, false) => 2 * m,
        (true, true) => 2 * m + 1,
    };
    (if m == 0 { 1.0 } else { std::f64::consts::FRAC_1_SQRT_2 }, turns - l)
}

/// ⟨l₁ m₁ l₂ m₂ | l₃ m₁+m₂⟩ by Racah's formula.
const fn complex_coefficient([l1, l2, l3]: [i32; 3], m1: i32, m2: i32) -> f64 {
    let m3 = m1 + m2;
    let triangle = factorials(&[l1 + l2 - l3, l1 - l2 + l3, l2 + l3 - l1]);
    let projections = factorials(&[l1 + m1, l1 - m1, l2 + m2, l2 - m2, l3 + m3, l3 - m3]);
    let square = (2 * l3 + 1) as f64 * triangle * projections / factorial(l1 + l2 + l3 + 1);
    let (mut sum, mut k) = (0.0, 0);
    while k <= l1 + l2 - l3 && k <= l1 - m1 && k <= l2 + m2 {
        let rising = [l3 - l2 + m1 + k, l3 - l1 - m2 + k];
        if rising[0] >= 0 && rising[1] >= 0 {
            let falling = factorials(&[l1 + l2 - l3 - k, l1 - m1 - k, l2 + m2 - k]);
            sum += (1 - k % 2 * 2) as f64 / (factorial(k) * falling * factorials(&rising));
        }
        k += 1;
    }
    square_root(square) * sum
}

const fn factorials(numbers: &[i32]) -> f64 {
    match numbers {
        [] => 1.0,
        [first, rest @ ..] => factorial(*first) * factorials(rest),
    }
}

/// Newton's iteration from above, since `f64::sqrt` is not `const`.
const fn square_root(square: f64) -> f64 {
    let mut root = square.max(1.0);
    loop {
        let next = 0.5 * (root + square / root);
        if next >= root {
            return root;
        }
        root = next;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::angular::{Harmonics, MAX_DEGREE};

    /// Y_l₁ ⊗ Y_l₂ → l₃ of one direction is a multiple of Y_l₃, and each m₃ has unit norm.
    #[test]
    fn harmonics_couple_to_harmonics() {
        let mut harmonics = Harmonics::new(MAX_DEGREE);
        harmonics.push([2.0 / 7.0, -3.0 / 7.0, 6.0 / 7.0]);
        for degrees @ [l1, l2, l3] in crate::couplings(MAX_DEGREE) {
            let Coefficients { terms, scale } = Coefficients::new(degrees);
            let [first, second, third] = degrees.map(|degree| harmonics.values(degree));
            let multiple = complex_coefficient(degrees.map(|l| l as i32), 0, 0).abs()
                * ((components(l1) * components(l2)) as f64 / components(l3) as f64).sqrt();
            for (row, &expected) in terms.iter().zip(third) {
                let (mut coupled, mut norm) = (0.0, 0.0);
                for (pair, &input) in row.iter().zip(first) {
                    for term in pair {
                        let weight = scale * f64::from(term.weight);
                        coupled += weight * f64::from(input * second[term.harmonic]);
                        norm += weight * weight;
                    }
                }
                assert!((norm - 1.0).abs() < 1e-6, "{degrees:?}");
                assert!((coupled - multiple * f64::from(expected)).abs() < 1e-4, "{degrees:?}");
            }
        }
    }
}
