use nalgebra::{Matrix3, Vector3};
use spinodal_atomistic::phonons::{ForceConstants, Wavevectors};
use spinodal_atomistic::{
    Cache, RelaxMode, Relaxation, Symmetry, off_lattice, relax, round_supercell,
};
use spinodal_core::{BOLTZMANN, Calculator, Context, Evaluation, Result};
use spinodal_crystal::neighbours::NeighbourList;
use spinodal_crystal::{Parent, Structure, symmetry};
use spinodal_testing::assert_close;

/// Nearest-neighbour Morse bonds of 2.6 Å, longer by `misfit` for each silver atom; rounded to
/// single precision like a network's results.
struct Morse {
    misfit: f64,
}

impl Calculator for Morse {
    fn evaluate(&mut self, structure: &Structure, out: &mut Evaluation) -> Result<()> {
        *out =
            Evaluation { forces: vec![Vector3::zeros(); structure.len()], ..Evaluation::default() };
        for pair in NeighbourList::new(&structure.cell, &structure.cartesian(), 3.25).pairs() {
            let atoms = [pair.first as usize, pair.second as usize];
            let silver =
                atoms.iter().filter(|&&atom| structure.species[atom].symbol() == "Ag").count();
            let decay = (1.5 * (2.6 + self.misfit * silver as f64 - pair.vector.norm())).exp();
            let pull = 1.5 * decay * (1.0 - decay) * pair.vector.normalize();
            out.energy += 0.5 * decay * (decay - 2.0);
            out.forces[atoms[0]] += pull;
            out.forces[atoms[1]] -= pull;
            out.stress += pull * pair.vector.transpose() / structure.volume();
        }
        let numbers = out.forces.iter_mut().flatten().chain([&mut out.energy]);
        numbers.for_each(|x| *x = f64::from((*x + 10.0) as f32) - 10.0);
        Ok(())
    }
}

/// A row of fcc sites, in a cell as skewed as a Hermite normal form.
fn tile(symbols: &[&str]) -> Structure {
    let n = symbols.len() as f64;
    let primitive = Matrix3::new(0.0, 1.0, 1.0, 1.0, 0.0, 1.0, 1.0, 1.0, 0.0) * 2.6 / 2f64.sqrt();
    Structure {
        cell: primitive * Matrix3::new(1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 1.0, 2.0, n),
        species: symbols.iter().map(|symbol| symbol.parse().unwrap()).collect(),
        fractional: (0..symbols.len()).map(|site| Vector3::z() * site as f64 / n).collect(),
    }
}

#[test]
fn a_strained_and_shaken_crystal_returns_to_its_exact_minimum() {
    let mut start = tile(&["Cu"; 5]);
    start.cell = Matrix3::new(1.04, 0.02, 0.0, 0.02, 0.97, -0.01, 0.0, -0.01, 1.01) * start.cell;
    start.fractional[1] += start.cell.try_inverse().unwrap() * Vector3::new(0.1, -0.05, 0.08);
    let found =
        relax(&mut Morse { misfit: 0.0 }, &start, &Relaxation { fmax: 1e-4, ..Default::default() })
            .unwrap();
    assert!(found.converged && found.calls < 15, "{} calls", found.calls);
    assert_close(found.evaluation.energy, -15.0, 1e-5);
    assert_close((found.structure.cell - tile(&["Cu"; 5]).cell).amax(), 0.0, 1e-3);
}

#[test]
fn relaxation_keeps_the_symmetry_and_what_the_mode_fixes() {
    let start = tile(&["Ag", "Cu", "Va", "Cu", "Ag", "Cu", "Cu"]);
    let run = |mode| {
        relax(&mut Morse { misfit: 0.1 }, &start, &Relaxation { mode, ..Default::default() })
            .unwrap()
    };
    let (atoms, full, volume) =
        (start.without_vacancies(), run(RelaxMode::Full), run(RelaxMode::Volume));
    assert_eq!(
        Symmetry::of(&full.structure).operations.len(),
        Symmetry::of(&atoms).operations.len()
    );
    assert_eq!(volume.structure.fractional, atoms.fractional);
    assert_close(
        (volume.structure.scaled_to_volume(atoms.volume()).cell - atoms.cell).amax(),
        0.0,
        1e-9,
    );
    assert!(
        full.converged
            && volume.converged
            && full.evaluation.energy < volume.evaluation.energy - 0.01
    );
    assert_eq!(run(RelaxMode::None).structure, atoms);
}

#[test]
fn every_lattice_has_the_operations_that_a_space_group_search_finds() {
    let lattices = [
        ("fcc", "CuNi"),
        ("hcp", "TiZr"),
        ("diamond", "SiGe"),
        ("wurtzite", "(Ga,In)N"),
        ("corundum", "(Al,Cr)2O3"),
    ];
    let pure = lattices.map(|(lattice, formula)| {
        let parent = Parent::from_lattice(lattice, &formula.parse().unwrap()).unwrap();
        parent.end_member(&parent.space.end_members()[0])
    });
    for crystal in pure.into_iter().chain([tile(&["Ag", "Cu", "Ag", "Cu", "Cu"])]) {
        let expected = symmetry::operations(&crystal, 1e-4).unwrap().len();
        assert_eq!(Symmetry::of(&crystal).operations.len(), expected);
    }
}

#[test]
fn only_a_change_of_shape_or_of_places_leaves_the_lattice() {
    let ideal = tile(&["Ag", "Cu", "Cu", "Cu", "Cu"]);
    let mut same = ideal.clone();
    same.cell = nalgebra::Rotation3::from_euler_angles(0.3, 0.2, 1.0) * same.cell * 1.2;
    same.fractional.iter_mut().for_each(|place| *place += Vector3::new(0.5, 0.3, 0.1));
    same.fractional[2].y -= 1.0;
    assert_eq!(off_lattice(&ideal, &same), None);

    let bain = Matrix3::from_diagonal(&Vector3::new(1.0, 1.0, 0.5f64.sqrt()));
    let bcc = Structure { cell: bain * ideal.cell, ..ideal.clone() };
    assert_eq!(off_lattice(&ideal, &bcc).unwrap(), "shape strain 0.28");
    let mut slipped = ideal.clone();
    slipped.fractional[0] += ideal.cell.try_inverse().unwrap() * Vector3::x();
    assert_eq!(off_lattice(&ideal, &slipped).unwrap(), "an atom moved by 0.80 Å");
}

#[test]
fn masses_cancel_from_the_classical_free_energy_of_mixing() {
    let free_energy = |symbols: &[&str]| {
        let crystal = tile(symbols);
        let constants = ForceConstants::new(
            &mut Morse { misfit: 0.0 },
            &crystal,
            round_supercell(&tile(&["Cu"; 5]), 30),
            0.01,
        );
        constants.unwrap().spectrum(Wavevectors::Commensurate).free_energy(1e5)
            / (5.0 * BOLTZMANN * 1e5)
    };
    let mixture = 0.4 * free_energy(&["Al"; 5]) + 0.6 * free_energy(&["Au"; 5]);
    assert_close(free_energy(&["Al", "Au", "Al", "Au", "Au"]), mixture, 3e-4);
}

#[test]
fn a_cache_of_the_first_format_is_read() {
    let mut context = Context::default();
    context.cache = Some(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/cache-1").into());
    let cache = Cache::new(&context, "numbers");
    assert_eq!(cache.get(&"key"), Some([0.1, -3.5]));
    assert_eq!(cache.get::<[f64; 2]>(&"another key"), None);
}
