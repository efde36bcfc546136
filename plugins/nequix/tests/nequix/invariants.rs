use nalgebra::{Matrix3, Rotation3, Vector3};
use spinodal_core::{Evaluation, Potential};
use spinodal_crystal::{Species, Structure};
use spinodal_nequix::{Instructions, Model};
use spinodal_testing::assert_close;

use crate::random::{DESIGNS, USUAL, cell};
use crate::{assert_agree, evaluate, load};

/// What single precision leaves.
const ROUNDING: [f64; 3] = [1e-5, 1e-4, 1e-5];

/// Every design on a cell of several atoms, and on one far smaller than the cutoff.
fn for_each_case(check: impl Fn(&Model, &Structure, Evaluation)) {
    for design in DESIGNS {
        let model = load(&design.file()).unwrap();
        for structure in [cell(5, 2.3), cell(2, 1.4)] {
            check(&model, &structure, evaluate(&model, &structure));
        }
    }
}

/// The derivative of the energy along a change, to fourth order.
fn derivative(model: &Model, step: f64, change: impl Fn(f64) -> Structure) -> f64 {
    let energy = |amount: f64| evaluate(model, &change(amount)).energy;
    let difference = |step: f64| (energy(step) - energy(-step)) / (2.0 * step);
    (4.0 * difference(step) - difference(2.0 * step)) / 3.0
}

#[test]
fn forces_are_the_gradient() {
    for_each_case(|model, structure, exact| {
        let largest = exact.forces.iter().map(Vector3::amax).fold(0.0, f64::max);
        assert!(largest > 0.01, "{largest}");
        let inverse = structure.cell.try_inverse().unwrap();
        for (atom, axis) in (0..3 * structure.len()).map(|index| (index / 3, index % 3)) {
            let slope = derivative(model, 5e-3, |shift| {
                let mut moved = structure.clone();
                moved.fractional[atom] += inverse.column(axis) * shift;
                moved
            });
            assert_close(exact.forces[atom][axis], -slope, 3e-4 + 1e-3 * largest);
        }
    });
}

#[test]
fn stress_is_the_gradient() {
    for_each_case(|model, structure, exact| {
        for index in 0..9 {
            let slope = derivative(model, 2e-3, |amount| {
                let mut deformation = Matrix3::<f64>::identity();
                deformation[index] += amount;
                Structure { cell: deformation * structure.cell, ..structure.clone() }
            });
            let tolerance = 2e-5 + 1e-3 * exact.stress.amax();
            assert_close(exact.stress[index], slope / structure.volume(), tolerance);
        }
    });
}

#[test]
fn rotation_and_inversion_change_nothing() {
    for_each_case(|model, structure, original| {
        let turn = -Rotation3::from_euler_angles(0.3, 1.1, -2.0).into_inner();
        let turned = Structure { cell: turn * structure.cell, ..structure.clone() };
        let expected = Evaluation {
            forces: original.forces.iter().map(|force| turn * force).collect(),
            stress: turn * original.stress * turn.transpose(),
            ..original
        };
        assert_agree(&evaluate(model, &turned), &expected, ROUNDING);
    });
}

#[test]
fn order_and_origin_change_nothing() {
    for_each_case(|model, structure, mut expected| {
        let mut reordered = structure.clone();
        reordered.species.reverse();
        reordered.fractional.reverse();
        reordered.fractional.iter_mut().for_each(|site| *site += Vector3::new(3.4, -7.7, 0.2));
        expected.forces.reverse();
        assert_agree(&evaluate(model, &reordered), &expected, ROUNDING);
    });
}

#[test]
fn a_skewed_cell_changes_nothing() {
    for_each_case(|model, structure, expected| {
        let shear = Matrix3::new(1.0, 40.0, -7.0, 0.0, 1.0, 25.0, 0.0, 0.0, 1.0);
        let inverse: Matrix3<f64> = shear.try_inverse().unwrap();
        let fractional = structure.fractional.iter().map(|site| inverse * site).collect();
        let skewed = Structure { cell: structure.cell * shear, fractional, ..structure.clone() };
        assert_agree(&evaluate(model, &skewed), &expected, ROUNDING);
    });
}

#[test]
fn a_supercell_changes_nothing() {
    assert_extensive(12);
}

#[test]
fn a_cell_large_enough_to_be_reordered_gives_each_atom_its_own_force() {
    assert_extensive(36);
}

fn assert_extensive(copies: usize) {
    for_each_case(|model, structure, original| {
        let repeats = Vector3::new(1.0, (copies / 4) as f64, 4.0);
        let shifts = (0..copies).map(|copy| Vector3::new(0, copy / 4, copy % 4).cast::<f64>());
        let sites = shifts.flat_map(|shift| structure.fractional.iter().map(move |x| x + shift));
        let supercell = Structure {
            cell: structure.cell * Matrix3::from_diagonal(&repeats),
            species: structure.species.repeat(copies),
            fractional: sites.map(|site| site.component_div(&repeats)).collect(),
        };
        let (energy, forces) = (copies as f64 * original.energy, original.forces.repeat(copies));
        let expected = Evaluation { energy, forces, ..original };
        assert_agree(&evaluate(model, &supercell), &expected, ROUNDING);
    });
}

#[test]
fn all_instruction_sets_agree() {
    let structure = cell(13, 2.3);
    for design in DESIGNS {
        let run = |set| evaluate(&Model::parse(&design.file(), set).unwrap(), &structure);
        let results: Vec<Evaluation> = Instructions::available().into_iter().map(run).collect();
        for result in &results {
            assert_agree(result, results.last().unwrap(), ROUNDING);
        }
    }
}

#[test]
fn a_result_does_not_depend_on_earlier_calls() {
    let model = load(&USUAL.file()).unwrap();
    let (mut calculator, mut reused) = (model.calculator().unwrap(), Evaluation::default());
    for structure in [cell(9, 2.2), cell(1, 20.0), cell(3, 2.5), cell(11, 2.0)] {
        calculator.evaluate(&structure, &mut reused).unwrap();
        assert_eq!(reused, evaluate(&model, &structure));
    }
}

#[test]
fn the_energy_is_smooth_at_the_cutoff() {
    let model = load(&USUAL.file()).unwrap();
    let chain = |spacing: f64| {
        let lengths = Matrix3::from_diagonal(&Vector3::new(spacing, 9.0, 9.0));
        evaluate(&model, &Structure { cell: lengths, ..cell(1, 1.0) })
    };
    assert_agree(&chain(4.5 - 1e-9), &chain(4.5 + 1e-9), [1e-6, 1e-6, 1e-6]);
}

#[test]
fn impossible_structures_are_refused() {
    let model = load(&USUAL.file()).unwrap();
    let refusal = |change: fn(&mut Structure)| {
        let mut structure = cell(3, 2.3);
        change(&mut structure);
        let outcome = model.calculator().unwrap().evaluate(&structure, &mut Evaluation::default());
        outcome.unwrap_err().message
    };
    assert!(refusal(|s| s.fractional[2] = s.fractional[0]).contains("atoms 1 and 3"));
    assert!(refusal(|s| s.fractional[1].x = f64::NAN).contains("not finite"));
    assert!(refusal(|s| s.cell *= 0.01).contains("per atom"));
    assert!(refusal(|s| s.species[1] = Species::from_symbol("Au").unwrap()).contains("for Au"));
}
