use std::f64::consts::SQRT_2;

use nalgebra::{Matrix3, Matrix6, Vector6};

/// A Voigt matrix in eV/Å³.
pub type Stiffness = Matrix6<f64>;

/// The tensor indices of each Voigt index.
const PAIRS: [(usize, usize); 6] = [(0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1)];
/// A stabilised stiffness has no mode softer than this share of its stiffest.
const SOFTEST_SHARE: f64 = 1e-6;

/// The six entries of a symmetric tensor, as Voigt lists a stress.
pub(super) fn entries(tensor: &Matrix3<f64>) -> Vector6<f64> {
    Vector6::from_fn(|k, _| 0.5 * (tensor[PAIRS[k]] + tensor[(PAIRS[k].1, PAIRS[k].0)]))
}

/// The symmetric tensor with these [`entries`].
fn symmetric(entries: &Vector6<f64>) -> Matrix3<f64> {
    Matrix3::from_fn(|i, j| entries[if i == j { i } else { 6 - i - j }])
}

/// The strain tensor whose Voigt component `k` is one; shears are engineering shears.
pub(super) fn unit_strain(k: usize) -> Matrix3<f64> {
    symmetric(&Vector6::ith(k, if k < 3 { 1.0 } else { 0.5 }))
}

/// σ = C : ε.
pub fn stress(stiffness: &Stiffness, strain: &Matrix3<f64>) -> Matrix3<f64> {
    let engineering = entries(strain).component_mul(&Vector6::new(1.0, 1.0, 1.0, 2.0, 2.0, 2.0));
    symmetric(&(stiffness * engineering))
}

/// The stiffness of the same crystal after `rotation`, which may be improper.
pub fn rotated(stiffness: &Stiffness, rotation: &Matrix3<f64>) -> Stiffness {
    let response = |k: usize| {
        let before = stress(stiffness, &(rotation.transpose() * unit_strain(k) * rotation));
        entries(&(rotation * before * rotation.transpose()))
    };
    Matrix6::from_columns(&std::array::from_fn::<_, 6, _>(response))
}

/// The symmetric part of the mean over a point group, given by its Cartesian `rotations`.
pub fn averaged(stiffness: &Stiffness, rotations: &[Matrix3<f64>]) -> Stiffness {
    let sum: Stiffness = rotations.iter().map(|rotation| rotated(stiffness, rotation)).sum();
    sum.symmetric_part() / rotations.len() as f64
}

/// An isotropic medium, in the unit of `young`.
pub fn isotropic(young: f64, poisson: f64) -> Stiffness {
    let shear = young / (2.0 * (1.0 + poisson));
    let lame = 2.0 * shear * poisson / (1.0 - 2.0 * poisson);
    Matrix6::from_fn(|i, j| match (i < 3 && j < 3, i == j) {
        (true, true) => lame + 2.0 * shear,
        (true, false) => lame,
        (false, true) => shear,
        (false, false) => 0.0,
    })
}

/// `None` if every strain costs energy (Born's criterion). Otherwise the nearest stiffness of which
/// that is true: its unstable modes cost next to nothing, and the others are unchanged.
pub fn stabilised(stiffness: &Stiffness) -> Option<Stiffness> {
    // In Mandel's scaling the eigenvalues do not depend on the frame.
    let scale = Matrix6::from_diagonal(&Vector6::new(1.0, 1.0, 1.0, SQRT_2, SQRT_2, SQRT_2));
    let mut modes = (scale * stiffness * scale).symmetric_eigen();
    let softest = (SOFTEST_SHARE * modes.eigenvalues.amax()).max(f64::EPSILON);
    if modes.eigenvalues.min() >= softest {
        return None;
    }
    modes.eigenvalues.apply(|modulus| *modulus = modulus.max(softest));
    let unscale = Matrix6::from_diagonal(&scale.diagonal().map(f64::recip));
    Some(unscale * modes.recompose() * unscale)
}

#[cfg(test)]
mod tests {
    use nalgebra::{Rotation3, Vector3};

    use super::*;

    fn cubic(c11: f64, c12: f64, c44: f64) -> Stiffness {
        let mut stiffness = Matrix6::from_diagonal_element(c44);
        stiffness.view_mut((0, 0), (3, 3)).fill(c12);
        stiffness.view_mut((0, 0), (3, 3)).fill_diagonal(c11);
        stiffness
    }

    #[test]
    fn an_isotropic_medium_is_the_same_in_every_frame() {
        let medium = isotropic(70.0, 0.35);
        let turned = rotated(&medium, Rotation3::new(Vector3::new(0.3, -1.1, 0.7)).matrix());
        assert!((turned - medium).amax() < 1e-10);
        assert!((medium.try_inverse().unwrap()[(0, 0)] - 1.0 / 70.0).abs() < 1e-12);
    }

    #[test]
    fn an_eighth_of_a_turn_swaps_the_two_shear_moduli_of_a_cube() {
        let turn = Rotation3::new(Vector3::z() * std::f64::consts::FRAC_PI_4);
        let turned = rotated(&cubic(170.0, 120.0, 75.0), turn.matrix());
        assert!((turned[(5, 5)] - 25.0).abs() < 1e-10);
        assert!((turned[(0, 0)] - 220.0).abs() < 1e-10);
    }

    #[test]
    fn only_the_unstable_mode_is_changed() {
        assert_eq!(stabilised(&cubic(170.0, 120.0, 75.0)), None);
        let mended = stabilised(&cubic(100.0, 60.0, -5.0)).unwrap();
        assert!((mended - cubic(100.0, 60.0, 0.0)).amax() < 1e-3);
    }
}
