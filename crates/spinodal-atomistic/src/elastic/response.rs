//! C = C⁰ − Λᵀ K⁻¹ Λ / V: the stiffness with the atoms held (C⁰), less what they gain by moving.
//! Λ is the force per unit strain and K the matrix of force constants.

use nalgebra::{DMatrix, DVector, Matrix3, Matrix6};
use spinodal_core::{Calculator, Evaluation, Result};
use spinodal_crystal::Structure;

use super::tensor::{Stiffness, entries, unit_strain};

const STRAIN_STEP: f64 = 0.005;
/// The length of a trial displacement of all atoms together, in Å.
const DISPLACEMENT_STEP: f64 = 0.02;
/// Unbalanced forces per unit strain below this share of C V / Å are left; the error is quadratic in it.
const FORCE_TOLERANCE: f64 = 1e-3;
/// Modes softer than this, in eV/Å², are not harmonic over any useful strain, and are held.
const SOFTEST_MODE: f64 = 0.02;

/// The stiffness of a structure at rest whose atoms follow the strain, in the structure's frame.
pub fn relaxed_stiffness(
    calculator: &mut dyn Calculator,
    structure: &Structure,
) -> Result<Stiffness> {
    let mut held = Matrix6::zeros();
    let mut coupling = DMatrix::zeros(3 * structure.len(), 6);
    for k in 0..6 {
        let strained = |step: f64| Structure {
            cell: (Matrix3::identity() + unit_strain(k) * step) * structure.cell,
            ..structure.clone()
        };
        let (stress, forces) = slope(calculator, STRAIN_STEP, strained)?;
        held.set_column(k, &entries(&stress));
        coupling.set_column(k, &forces);
    }
    let volume = structure.volume();
    let tolerance = FORCE_TOLERANCE * held.amax() * volume / (structure.len() as f64).sqrt();
    let gain = coupling.tr_mul(&displacements(calculator, structure, &coupling, tolerance)?);
    Ok(Matrix6::from_fn(|i, j| held[(i, j)] - gain[(i, j)] / volume).symmetric_part())
}

/// The central differences of stress and forces along a path of structures.
fn slope(
    calculator: &mut dyn Calculator,
    step: f64,
    path: impl Fn(f64) -> Structure,
) -> Result<(Matrix3<f64>, DVector<f64>)> {
    let (mut ahead, mut behind) = (Evaluation::default(), Evaluation::default());
    calculator.evaluate(&path(step), &mut ahead)?;
    calculator.evaluate(&path(-step), &mut behind)?;
    let forces = DVector::from_fn(3 * ahead.forces.len(), |k, _| {
        ahead.forces[k / 3][k % 3] - behind.forces[k / 3][k % 3]
    });
    Ok(((ahead.stress - behind.stress) / (2.0 * step), forces / (2.0 * step)))
}

/// K⁻¹ Λ, in a subspace that grows by the largest unbalanced force. Symmetry keeps it small, and
/// the whole of K is never computed.
fn displacements(
    calculator: &mut dyn Calculator,
    structure: &Structure,
    coupling: &DMatrix<f64>,
    tolerance: f64,
) -> Result<DMatrix<f64>> {
    let to_fractional = structure.cell.try_inverse().unwrap_or_default();
    let (mut modes, mut responses) = (Vec::new(), Vec::new());
    let mut solution = DMatrix::zeros(coupling.nrows(), 6);
    let mut unbalanced = coupling.clone();
    while modes.len() < coupling.nrows() {
        let (worst, size) = unbalanced.map(|force| force * force).row_sum_tr().argmax();
        if size.sqrt() <= tolerance || !size.is_finite() {
            break;
        }
        let mode = unbalanced.column(worst).normalize();
        let displaced = |step: f64| {
            let mut moved = structure.clone();
            for (atom, position) in moved.fractional.iter_mut().enumerate() {
                *position += to_fractional * mode.fixed_rows::<3>(3 * atom) * step;
            }
            moved
        };
        responses.push(-slope(calculator, DISPLACEMENT_STEP, displaced)?.1);
        modes.push(mode);

        let (basis, response) = (DMatrix::from_columns(&modes), DMatrix::from_columns(&responses));
        let mut compliance = basis.tr_mul(&response).symmetric_part().symmetric_eigen();
        compliance.eigenvalues.apply(|k| *k = if *k > SOFTEST_MODE { k.recip() } else { 0.0 });
        let amplitudes = compliance.recompose() * basis.tr_mul(coupling);
        solution = &basis * &amplitudes;
        unbalanced = coupling - response * amplitudes;
        unbalanced -= &basis * basis.tr_mul(&unbalanced);
    }
    Ok(solution)
}

#[cfg(test)]
mod tests {
    use nalgebra::Vector3;
    use spinodal_crystal::Species;
    use spinodal_crystal::neighbours::NeighbourList;

    use super::*;

    /// Springs of length one, as stiff as the product of the two atomic numbers.
    struct Springs;

    impl Calculator for Springs {
        fn evaluate(&mut self, structure: &Structure, out: &mut Evaluation) -> Result<()> {
            *out = Evaluation::default();
            out.forces = vec![Vector3::zeros(); structure.len()];
            let number = |atom: u32| f64::from(structure.species[atom as usize].atomic_number());
            for pair in NeighbourList::new(&structure.cell, &structure.cartesian(), 1.2).pairs() {
                let tension = number(pair.first) * number(pair.second) * (pair.vector.norm() - 1.0);
                let pull = pair.vector.normalize() * tension;
                out.forces[pair.first as usize] += pull;
                out.forces[pair.second as usize] -= pull;
                out.stress += pull * pair.vector.transpose() / structure.volume();
            }
            Ok(())
        }
    }

    /// An fcc crystal of close-packed layers with these atomic numbers.
    fn layers(numbers: &[u8]) -> Structure {
        let count = numbers.len() as f64;
        Structure {
            cell: Matrix3::new(0.0, 1.0, count, 1.0, 0.0, count, 1.0, 1.0, 0.0) * 0.5_f64.sqrt(),
            species: numbers.iter().map(|&z| Species::from_atomic_number(z).unwrap()).collect(),
            fractional: (0..numbers.len()).map(|k| Vector3::z() * k as f64 / count).collect(),
        }
    }

    #[test]
    fn springs_on_fcc_have_the_textbook_constants() {
        let found = relaxed_stiffness(&mut Springs, &layers(&[1])).unwrap();
        let c44 = 0.5_f64.sqrt();
        for (entry, exact) in [((0, 0), 2.0 * c44), ((0, 1), c44), ((3, 3), c44), ((0, 3), 0.0)] {
            assert!((found[entry] - exact).abs() < 1e-4, "{entry:?}: {}", found[entry]);
        }
    }

    #[test]
    fn the_atoms_follow_the_strain_as_in_a_relaxation() {
        let structure = layers(&[1, 1, 3, 2, 3]);
        let found = relaxed_stiffness(&mut Springs, &structure).unwrap();
        for k in [0, 3] {
            let mut strained = structure.clone();
            strained.cell = (Matrix3::identity() + unit_strain(k) * 1e-5) * structure.cell;
            let (inverse, mut state) =
                (strained.cell.try_inverse().unwrap(), Evaluation::default());
            Springs.evaluate(&strained, &mut state).unwrap();
            let held = entries(&state.stress) / 1e-5;
            for _ in 0..2000 {
                for (position, force) in strained.fractional.iter_mut().zip(&state.forces) {
                    *position += inverse * force * 0.02;
                }
                Springs.evaluate(&strained, &mut state).unwrap();
            }
            let relaxed = entries(&state.stress) / 1e-5;
            assert!((relaxed - held).amax() > 0.2);
            assert!((relaxed - found.column(k)).amax() < 2e-3, "{relaxed} {found}");
        }
    }
}
