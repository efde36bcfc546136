//! The fewest displacements of an atom from which its site symmetry gives all force constants.

use nalgebra::{Matrix3, Vector3};

/// A direction counts as covered once Σ u uᵀ, averaged over each orbit, exceeds this along it.
const COVERED: f64 = 0.04;

/// Unit vectors whose images under `rotations` span space, and hold −u with each u, so that the
/// differences are central.
pub(super) fn directions(rotations: &[Matrix3<f64>], cell: &Matrix3<f64>) -> Vec<Vector3<f64>> {
    let cover = |u: &Vector3<f64>| {
        let images = rotations.iter().map(|rotation| rotation * u);
        images.map(|image| image * image.transpose()).sum::<Matrix3<f64>>() / rotations.len() as f64
    };
    let rank = |cover: Matrix3<f64>| {
        cover.symmetric_eigenvalues().iter().filter(|x| **x > COVERED).count()
    };
    let reverses =
        |u: &Vector3<f64>| rotations.iter().any(|rotation| (rotation * u + u).norm() < 1e-5);

    let steps = (14..27).map(|n| Vector3::new(n / 9, n / 3 % 3, n % 3).map(|x| f64::from(x - 1)));
    let along_lattice: Vec<Vector3<f64>> = steps.map(|step| (cell * step).normalize()).collect();
    let (mut chosen, mut covered) = (Vec::new(), Matrix3::zeros());
    while rank(covered) < 3 {
        let eigen = covered.symmetric_eigen();
        let least_covered = eigen.eigenvectors.column(eigen.eigenvalues.imin()).into_owned();
        let oblique = eigen.eigenvectors.column_sum().normalize();
        let gain_per_call = |u: &Vector3<f64>| {
            rank(covered + cover(u)).saturating_sub(rank(covered)) * if reverses(u) { 2 } else { 1 }
        };
        // The last of equals wins, and `least_covered` always makes headway.
        let candidates = along_lattice.iter().copied().chain([oblique, least_covered]);
        let best = candidates.max_by_key(gain_per_call).unwrap_or(least_covered);
        covered += cover(&best);
        chosen.push(best);
        chosen.extend((!reverses(&best)).then_some(-best));
    }
    chosen
}
