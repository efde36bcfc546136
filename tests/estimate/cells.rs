//! Random cells: their export, and that they are held on the lattice.

use spinodal_atomistic::{Relaxation, relax_tiles};
use spinodal_core::{Context, TileState};
use spinodal_crystal::Parent;
use spinodal_random::Design;
use spinodal_testing::assert_close;

use crate::support::{Sandbox, number};

#[test]
fn tiles_exports_the_random_cells_of_any_composition() {
    let sandbox = Sandbox::new();
    let found = sandbox.json(&[
        "tiles",
        "(Hf0.2Ti0.5Zr0.3)C",
        "--lattice",
        "rocksalt",
        "--sqs",
        "--set",
        "sqs.sites=40",
        "--export",
        "poscar",
        "--out",
        "cells",
    ]);
    assert_eq!(found["compositions"].as_array().unwrap().len(), 1);
    let id = found["compositions"][0]["ids"][0].as_str().unwrap();
    let cell = sandbox.json(&["inspect", &format!("cells/{id}.vasp")]);
    assert_eq!(
        ["Hf", "Ti", "Zr", "C"].map(|species| number(&cell["composition"][species])),
        [8.0, 20.0, 12.0, 40.0]
    );
    sandbox.refuse(
        &["tiles", "CuNi", "--lattice", "fcc", "--sqs", "--set", "sqs.sites=100000"],
        &["sites", "2000"],
    );
}

#[test]
fn a_held_cell_only_swells_where_a_free_one_shears() {
    let parent = Parent::from_lattice("bcc", &"AgCu".parse().unwrap()).unwrap();
    let set = Design { sites: Some(10), ..Design::default() }.tiles(&parent).unwrap();
    let potential = spinodal_eam::EmbeddedAtom::zhou(&parent.space.elements()).unwrap();
    let held = set.groups[2].tiles[0].clone();
    let free = spinodal_core::Tile { id: "free".into(), ..held.clone() };
    let states = relax_tiles(
        &potential,
        &Relaxation::default(),
        &set.system,
        &[&held, &free],
        &Context::default(),
    );
    let shear = |state: &TileState| {
        let TileState::Done(result) = state else { panic!("{state:?}") };
        let stretches = (result.relaxed.as_ref().unwrap().cell
            * held.ideal.as_ref().unwrap().cell.try_inverse().unwrap())
        .singular_values();
        stretches.max() / stretches.min() - 1.0
    };
    let shears: Vec<f64> = states.unwrap().iter().map(shear).collect();
    assert_close(shears[0], 0.0, 1e-9);
    assert!(shears[1] > 0.02, "{shears:?}");
}
