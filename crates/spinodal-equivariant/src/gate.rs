//! The non-linear end of a layer: a root-mean-square norm over all degrees of an atom, then
//! silu(s) for the scalars and silu(g) v for the rest, each channel with its own scalar g.

use pulp::Simd;

use crate::angular::components;
use crate::instructions::{kernel, with_simd};
use crate::{Instructions, Matrix};

const NORM_EPSILON: f32 = 1e-12;

pub struct Gate {
    /// The padded channels that leave it, by degree. The scalars that enter are these runs in turn:
    /// the true scalars, then the gates of each degree.
    pub widths: Vec<usize>,
    /// For each degree, a row of factors that follow the norm.
    pub gains: Vec<Matrix>,
    /// The weight of each degree's squares in the norm, if there is one.
    pub norm_weights: Option<Vec<f32>>,
}

impl Gate {
    pub fn forward(&self, instructions: Instructions, input: &[Matrix], output: &mut [Matrix]) {
        with_simd!(instructions, |simd| self.forward_with(simd, input, output));
    }

    /// Turns the gradient of the output into that of the input.
    pub fn backward(
        &self,
        instructions: Instructions,
        input: &[Matrix],
        of_output: &[Matrix],
        of_input: &mut [Matrix],
    ) {
        with_simd!(instructions, |simd| self.backward_with(simd, input, of_output, of_input));
    }

    fn forward_with<S: Simd>(&self, simd: S, input: &[Matrix], output: &mut [Matrix]) {
        kernel!(simd, {
            let (scalars, scalar_gains) = (input[0].view::<S>(), self.gains[0].view::<S>().vectors);
            for atom in 0..input[0].rows() {
                let norm = simd.splat_f32s(self.norm(simd, input, atom));
                let mut gate = 0;
                for (degree, width) in self.widths.iter().enumerate() {
                    let (values, gains) =
                        (input[degree].view::<S>(), self.gains[degree].view::<S>().vectors);
                    let mut output = output[degree].view_mut::<S>();
                    for (column, &gain) in gains[..width / S::F32_LANES].iter().enumerate() {
                        let scale = simd.mul_f32s(norm, scalar_gains[gate]);
                        let (opening, _) = silu(simd, simd.mul_f32s(scale, scalars.at(atom, gate)));
                        gate += 1;
                        if degree == 0 {
                            *output.at(atom, column) = opening;
                            continue;
                        }
                        let factor = simd.mul_f32s(opening, simd.mul_f32s(norm, gain));
                        for row in rows_of(atom, degree) {
                            *output.at(row, column) = simd.mul_f32s(factor, values.at(row, column));
                        }
                    }
                }
            }
        })
    }

    fn backward_with<S: Simd>(
        &self,
        simd: S,
        input: &[Matrix],
        of_output: &[Matrix],
        of_input: &mut [Matrix],
    ) {
        kernel!(simd, {
            let (scalars, scalar_gains) = (input[0].view::<S>(), self.gains[0].view::<S>().vectors);
            for atom in 0..input[0].rows() {
                let norm = self.norm(simd, input, atom);
                let (norms, mut gate) = (simd.splat_f32s(norm), 0);
                for (degree, width) in self.widths.iter().enumerate() {
                    let (values, gains) =
                        (input[degree].view::<S>(), self.gains[degree].view::<S>().vectors);
                    let incoming = of_output[degree].view::<S>();
                    for (column, &gain) in gains[..width / S::F32_LANES].iter().enumerate() {
                        let scale = simd.mul_f32s(norms, scalar_gains[gate]);
                        let (opening, slope) =
                            silu(simd, simd.mul_f32s(scale, scalars.at(atom, gate)));
                        let mut of_opening = simd.splat_f32s(0.0);
                        let mut outgoing = of_input[degree].view_mut::<S>();
                        for row in rows_of(atom, degree) {
                            if degree == 0 {
                                of_opening = incoming.at(row, column);
                                continue;
                            }
                            let scaled =
                                simd.mul_f32s(incoming.at(row, column), simd.mul_f32s(norms, gain));
                            of_opening =
                                simd.mul_add_e_f32s(scaled, values.at(row, column), of_opening);
                            *outgoing.at(row, column) = simd.mul_f32s(scaled, opening);
                        }
                        *of_input[0].view_mut::<S>().at(atom, gate) =
                            simd.mul_f32s(of_opening, simd.mul_f32s(slope, scale));
                        gate += 1;
                    }
                }
                self.add_norm_gradient(simd, input, atom, norm, of_input);
            }
        })
    }

    /// n = (Σ_l w_l Σ h² + ε)^−½.
    #[inline(always)]
    fn norm<S: Simd>(&self, simd: S, input: &[Matrix], atom: usize) -> f32 {
        let Some(weights) = &self.norm_weights else { return 1.0 };
        let mut square = NORM_EPSILON;
        for (degree, (matrix, weight)) in input.iter().zip(weights).enumerate() {
            square += weight * dot(simd, matrix, matrix, atom, degree);
        }
        square.sqrt().recip()
    }

    /// Adds −n² (h · g) w_l h to g, the gradient at a fixed norm.
    #[inline(always)]
    fn add_norm_gradient<S: Simd>(
        &self,
        simd: S,
        input: &[Matrix],
        atom: usize,
        norm: f32,
        gradient: &mut [Matrix],
    ) {
        let Some(weights) = &self.norm_weights else { return };
        let mut overlap = 0.0;
        for (degree, (values, gradient)) in input.iter().zip(&*gradient).enumerate() {
            overlap += dot(simd, values, gradient, atom, degree);
        }
        for (degree, (values, gradient)) in input.iter().zip(gradient).enumerate() {
            let factor = simd.splat_f32s(-norm * norm * overlap * weights[degree]);
            let (columns, values) = (values.width() / S::F32_LANES, values.view::<S>());
            let mut gradient = gradient.view_mut::<S>();
            for column in 0..columns {
                for row in rows_of(atom, degree) {
                    let target = gradient.at(row, column);
                    *target = simd.mul_add_e_f32s(factor, values.at(row, column), *target);
                }
            }
        }
    }
}

#[inline(always)]
fn rows_of(atom: usize, degree: usize) -> std::ops::Range<usize> {
    atom * components(degree)..(atom + 1) * components(degree)
}

#[inline(always)]
fn dot<S: Simd>(simd: S, left: &Matrix, right: &Matrix, atom: usize, degree: usize) -> f32 {
    let mut sum = simd.splat_f32s(0.0);
    let (columns, left, right) = (left.width() / S::F32_LANES, left.view::<S>(), right.view::<S>());
    for column in 0..columns {
        for row in rows_of(atom, degree) {
            sum = simd.mul_add_e_f32s(left.at(row, column), right.at(row, column), sum);
        }
    }
    simd.reduce_sum_f32s(sum)
}

pub fn apply_silu(instructions: Instructions, matrix: &mut Matrix) {
    fn apply<S: Simd>(simd: S, matrix: &mut Matrix) {
        kernel!(simd, {
            for value in matrix.view_mut::<S>().vectors {
                *value = silu(simd, *value).0;
            }
        })
    }
    with_simd!(instructions, |simd| apply(simd, matrix));
}

/// x σ(x) and its derivative, with σ(x) = 1 / (1 + e^−x).
#[inline(always)]
fn silu<S: Simd>(simd: S, x: S::f32s) -> (S::f32s, S::f32s) {
    let one = simd.splat_f32s(1.0);
    let sigmoid = simd.div_f32s(one, simd.add_f32s(one, exp(simd, simd.neg_f32s(x))));
    let value = simd.mul_f32s(x, sigmoid);
    (value, simd.mul_add_e_f32s(value, simd.sub_f32s(one, sigmoid), sigmoid))
}

/// e^x = 2^n e^t with |t| ≤ ln 2 / 2, by Taylor's series. x is held within ±30, where σ has long
/// reached its limits; beyond that, products would be subnormal and slow.
#[inline(always)]
fn exp<S: Simd>(simd: S, x: S::f32s) -> S::f32s {
    // Adding this rounds to a whole n, and leaves the exponent bits of 2^n lowest in the mantissa.
    const ROUNDER: f32 = 12_582_912.0 + 127.0;
    // The first part has so few digits that its multiples are exact.
    const LN_2: [f32; 2] = [355.0 / 512.0, (std::f64::consts::LN_2 - 355.0 / 512.0) as f32];
    let x = simd.min_f32s(simd.max_f32s(x, simd.splat_f32s(-30.0)), simd.splat_f32s(30.0));
    let rounder = simd.splat_f32s(ROUNDER);
    let shifted = simd.mul_add_e_f32s(x, simd.splat_f32s(std::f32::consts::LOG2_E), rounder);
    let n = simd.sub_f32s(shifted, rounder);
    let mut t = x;
    for part in LN_2 {
        t = simd.mul_add_e_f32s(n, simd.splat_f32s(-part), t);
    }
    let mut series = simd.splat_f32s(1.0 / 5040.0);
    for factorial in [720.0, 120.0, 24.0, 6.0, 2.0, 1.0, 1.0] {
        series = simd.mul_add_e_f32s(series, t, simd.splat_f32s(1.0 / factorial));
    }
    let bits = simd.wrapping_dyn_shl_u32s(simd.transmute_u32s_f32s(shifted), simd.splat_u32s(23));
    simd.mul_f32s(series, simd.transmute_f32s_u32s(bits))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn silu_is_exact_to_rounding() {
        let inputs: Vec<f32> = (-1000..1000).map(|step| step as f32 * 0.113).collect();
        for instructions in Instructions::available() {
            let mut matrix = Matrix::from_runs(&inputs, &[inputs.len()]);
            apply_silu(instructions, &mut matrix);
            for (&x, &found) in inputs.iter().zip(matrix.numbers()) {
                let exact = f64::from(x) / (1.0 + f64::from(-x).exp());
                assert!((f64::from(found) - exact).abs() < 3e-7 * exact.abs() + 1e-10, "at {x}");
            }
        }
    }
}
