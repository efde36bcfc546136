mod files;
mod invariants;
mod random;
mod references;
mod store;

use spinodal_core::{Evaluation, Potential};
use spinodal_crystal::Structure;
use spinodal_nequix::{Instructions, Model};

fn load(bytes: &[u8]) -> spinodal_core::Result<Model> {
    Model::parse(bytes, Instructions::available()[0])
}

fn evaluate(model: &Model, structure: &Structure) -> Evaluation {
    let mut evaluation = Evaluation::default();
    model.calculator().unwrap().evaluate(structure, &mut evaluation).unwrap();
    evaluation
}

/// Bounds on the energy in eV per atom, the forces in eV/Å and the stress in eV/Å³.
#[track_caller]
fn assert_agree(found: &Evaluation, expected: &Evaluation, bounds: [f64; 3]) {
    assert_eq!(found.forces.len(), expected.forces.len());
    let forces = found.forces.iter().zip(&expected.forces).map(|(a, b)| (a - b).amax());
    let errors = [
        (found.energy - expected.energy).abs() / found.forces.len() as f64,
        forces.fold(0.0, f64::max),
        (found.stress - expected.stress).amax(),
    ];
    println!("{} atoms: {errors:?}", found.forces.len());
    assert!(errors.iter().zip(bounds).all(|(error, bound)| *error <= bound), "{errors:?}");
}
