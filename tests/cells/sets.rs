use std::ops::ControlFlow;
use std::path::Path;

use nalgebra::{Rotation3, Vector3, matrix};
use serde_json::Value;
use spinodal_crystal::supercell::{Congruence, TileSize, Tiling, Weights};
use spinodal_crystal::{Composition, Parent, Structure};
use spinodal_formats::extxyz::{self, Frame};
use spinodal_testing::assert_close;

use super::uncorrected_top;
use crate::support::{Sandbox, number, row_at, shared, warns};

const DEGREE_2: &str = "--set=vandermonde.degree=2";

/// All warnings with this code.
fn warning(result: &Value, code: &str) -> String {
    let warnings = result["warnings"].as_array().unwrap().iter();
    warnings.filter(|one| one["code"] == code).map(|one| one["message"].as_str().unwrap()).collect()
}

/// The tiles of a system, each with the energy Ω x (1 − x) per site and a volume that grows with x.
fn regular_solution(formula: &str, lattice: &str, second: &str) -> Vec<Frame> {
    let parent = Parent::from_lattice(lattice, &formula.parse().unwrap()).unwrap();
    let mut tiles = Vec::new();
    for x in [0.2, 0.25, 0.5, 0.75, 0.8].map(Composition::binary) {
        let tiling = Tiling::new(&parent, &x, TileSize::Minimal, Congruence::Site, Weights::All);
        let _ = tiling.unwrap().list(|tile| {
            tiles.push(Frame::new(tile.supercell.structure(tile.labels)));
            ControlFlow::<()>::Continue(())
        });
    }
    let with_energy = |frame: Frame| {
        let atoms = frame.structure.len() as f64;
        let share = frame.structure.species.iter().filter(|one| one.symbol() == second).count()
            as f64
            / atoms;
        let mut structure = frame.structure.scaled_to_volume(atoms * (12.0 + 3.0 * share));
        structure.cell = Rotation3::new(Vector3::new(atoms, share, 1.0)) * structure.cell;
        Frame::new(structure).with("energy", atoms * (-4.0 - share - 0.2 * share * share))
    };
    tiles.into_iter().map(with_energy).collect()
}

fn write(sandbox: &Sandbox, frames: &[Frame]) {
    sandbox.write("cells.extxyz", frames.iter().map(extxyz::write).collect::<String>());
}

/// T_c = Ω f / 2k of [`regular_solution`], where the share f of the sites mixes.
fn exact_top(mixing_share: f64) -> f64 {
    0.2 * mixing_share / (2.0 * spinodal_core::BOLTZMANN)
}

#[test]
fn silver_copper_has_its_tiles_weights_and_top() {
    let Some(ideal) = shared("data/AgCu_fcc.extxyz") else { return };
    let sandbox = Sandbox::new();
    let result = sandbox.json(&["analyze", &ideal, "--lattice", "fcc", DEGREE_2]);
    assert_eq!(result["compositions"].as_array().unwrap().len(), 11 + 2);
    let row = |x| row_at(&result["compositions"], "Cu", x);
    let energy = |x| 1e3 * number(&row(x)["cumulants"][0]);
    for (x, tiles, sum, mixing) in [
        (1.0 / 6.0, 10, 60.0, 48.01),
        (0.25, 7, 28.0, 68.20),
        (0.5, 2, 4.0, 106.72),
        (0.6, 9, 50.0, 86.62),
    ] {
        assert_eq!((&row(x)["tiles"], number(&row(x)["degeneracy_sum"])), (&tiles.into(), sum));
        assert_close(energy(x) - (1.0 - x) * energy(0.0) - x * energy(1.0), mixing, 0.005);
    }
    assert_close(uncorrected_top(&result), 2448.0, 0.5);

    let Some(relaxed) = shared("data/AgCu_fcc_relaxed_geometry.extxyz") else { return };
    let twin = sandbox.json(&["analyze", &relaxed, DEGREE_2]);
    assert_close(uncorrected_top(&twin), uncorrected_top(&result), 1e-6);
    let frames = extxyz::read(Path::new(&ideal)).unwrap();
    for frame in &frames {
        let is_named =
            warning(&twin, "off_lattice").contains(&format!(" {} (", frame.value("name").unwrap()));
        assert_eq!(
            is_named,
            frame.number("max_shape_strain").unwrap() > 0.15,
            "{:?}",
            frame.values
        );
    }
}

#[test]
fn the_ternary_names_what_it_lacks_and_has_its_gap_on_an_edge() {
    let Some(path) = shared("data/CuAgAu_fcc.extxyz") else { return };
    let sandbox = Sandbox::new();
    let result = sandbox.json(&["analyze", &path, "--without", "uncertainty"]);
    assert!(warning(&result, "missing_tiles").starts_with("2 of 786"));
    assert_close(number(&result["critical"]["x"]["Au"]), 0.0, 1e-9);
    sandbox.refuse(&["analyze", &path, "--set=cells.missing=stop"], &["Au1Cu1", "missing=allow"]);
    sandbox.refuse(&["analyze", &path, "--system", "AgNi"], &["Ni", "Ag, Au, Cu"]);
    let edge = sandbox.json(&["analyze", &path, "--system", "CuAg", DEGREE_2]);
    assert_close(uncorrected_top(&edge), 2448.0, 0.5);
}

#[test]
fn an_ordering_system_is_called_so_with_or_without_a_spinodal() {
    let Some(cells) = shared("data/AgPd_fcc.extxyz") else { return };
    let sandbox = Sandbox::new();
    let quartic = sandbox.json(&["analyze", &cells, "--set=vandermonde.degree=2"]);
    assert!(warning(&quartic, "tends_to_order").contains("negative"));
    let regular = sandbox.json(&["analyze", &cells]);
    assert!(warning(&regular, "degree_sensitive").contains("[2, 2] gives"));
    assert!(regular["critical"].is_null() && !warns(&regular, "tends_to_order"));
    assert!(regular["no_spinodal"].as_str().unwrap().contains("tends to order"));
}

#[test]
fn sublattices_and_lattice_are_found_and_doubles_and_gaps_are_named() {
    let sandbox = Sandbox::new();
    let mut frames = regular_solution("(Ti,Zr)C", "rocksalt", "Zr");
    let small = frames.iter().find(|frame| frame.structure.len() == 4).unwrap().clone();
    let Structure { cell, species, fractional } = small.structure.clone();
    let halves = [0.0, 0.5]
        .map(|z| fractional.iter().map(move |at| Vector3::new(at.x, at.y, at.z / 2.0 + z)));
    let doubled = Structure {
        cell: cell * matrix![1.0, 0.0, 0.0; 0.0, 1.0, 0.0; 0.0, 0.0, 2.0],
        species: species.repeat(2),
        fractional: halves.into_iter().flatten().collect(),
    };
    frames.remove(frames.iter().position(|frame| frame.structure.len() == 10).unwrap());
    frames.insert(
        0,
        Frame::new(doubled)
            .with("energy", 2.0 * small.energy().unwrap() + 0.08)
            .with("name", "twice"),
    );
    write(&sandbox, &frames);

    let result = sandbox.json(&["analyze", "cells.extxyz", "--set=cells.weights=all"]);
    assert_close(uncorrected_top(&result), exact_top(0.5), 0.01);
    assert_eq!(number(&row_at(&result["compositions"], "Zr", 0.5)["degeneracy_sum"]), 14.0);
    assert!(warning(&result, "doubled_cells").contains("twice (as line"));
    assert!(warning(&result, "doubled_cells").contains("+10.00 meV/atom"));
    assert!(warning(&result, "missing_tiles").starts_with("1 of"));
    sandbox
        .refuse(&["analyze", "cells.extxyz", "--lattice", "zincblende"], &["--lattice rocksalt"]);
    sandbox.refuse(
        &["analyze", "cells.extxyz", "--set=cells.energy_key=free"],
        &["`free`", "energy_key"],
    );
}

/// What pw.x prints of a static run, as far as it is read.
fn pw_output(frame: &Frame, cutoff: f64, is_converged: bool) -> String {
    let triple = |v: Vector3<f64>| format!("( {:.9} {:.9} {:.9} )", v.x, v.y, v.z);
    let structure = &frame.structure;
    let axes =
        (0..3).map(|k| format!("a({}) = {}\n", k + 1, triple(structure.cell.column(k).into())));
    let atoms = (1..).zip(structure.species.iter().zip(structure.cartesian()));
    let atoms =
        atoms.map(|(n, (species, at))| format!("{n} {species} tau( {n}) = {}\n", triple(at)));
    format!(
        "Program PWSCF v.7.3\nnumber of atoms/cell = {}\nkinetic-energy cutoff = {cutoff} Ry\n\
         convergence threshold = 1.0E-08\ncelldm(1)= 1.8897261246\ncrystal axes:\n{}\n\
         site n. atom positions (alat units)\n{}\nSelf-consistent Calculation\n\
         ! total energy = {:.10} Ry\nestimated scf accuracy < {} Ry\nJOB DONE.\n",
        structure.len(),
        axes.collect::<String>(),
        atoms.collect::<String>(),
        frame.energy().unwrap() / 13.605_693_122_994,
        if is_converged { "1.0E-09" } else { "0.01" },
    )
}

#[test]
fn a_tree_of_runs_is_analysed_with_its_faults_named() {
    let sandbox = Sandbox::new();
    let frames = regular_solution("CuNi", "fcc", "Ni");
    let failed = frames.iter().position(|frame| frame.structure.len() == 5).unwrap();
    for (index, frame) in frames.iter().enumerate() {
        let cutoff = if index == failed + 1 { 30.0 } else { 40.0 };
        sandbox.write(&format!("runs/{index}/scf.out"), pw_output(frame, cutoff, index != failed));
    }
    sandbox.write("runs/crashed/OUTCAR", "");
    let result = sandbox.json(&["analyze", "runs"]);
    assert_close(uncorrected_top(&result), exact_top(1.0), 0.01);
    assert!(warning(&result, "missing_tiles").contains(&format!("{failed}/scf.out (")));
    assert!(warning(&result, "mixed_settings").contains("ecutwfc"));
    assert!(warning(&result, "unusable_runs").contains("crashed/OUTCAR"));
    assert!(!warns(&result, "off_lattice"));
}
