//! Which figures each kind of system gets, and what they say.

use super::analysed;
use crate::support::Sandbox;

fn figures(sandbox: &Sandbox) -> Vec<String> {
    let files =
        std::fs::read_dir(sandbox.path("run/figures")).unwrap().map(|file| file.unwrap().path());
    let svgs = files.filter(|path| path.extension().is_some_and(|end| end == "svg"));
    let name = |path: std::path::PathBuf| {
        assert!(std::fs::read(path.with_extension("png")).unwrap().starts_with(b"\x89PNG"));
        let svg = std::fs::read_to_string(&path).unwrap();
        assert!(!svg.contains("NaN") && !svg.contains("inf"), "{}", path.display());
        path.file_stem().unwrap().to_str().unwrap().to_owned()
    };
    svgs.map(name).collect()
}

#[track_caller]
fn assert_has(sandbox: &Sandbox, names: &[&str]) {
    let found = figures(sandbox);
    assert!(names.iter().all(|name| found.iter().any(|one| one == name)), "only {found:?}");
}

/// Every way to put `total` atoms of `species` on a sublattice, as counts.
fn fillings(species: usize, total: u32) -> Vec<Vec<u32>> {
    if species == 1 {
        return vec![vec![total]];
    }
    let with = |first| {
        fillings(species - 1, total - first)
            .into_iter()
            .map(move |rest| [vec![first], rest].concat())
    };
    (0..=total).flat_map(with).collect()
}

/// Analyses a system in which only the first two species repel, with Ω = 0.2 eV per atom.
fn one_repelling_pair(
    system: &str,
    species: &[&str],
    tiles: Vec<Vec<u32>>,
    lattice: &str,
) -> Sandbox {
    let row = |counts: &Vec<u32>| {
        let present = species.iter().zip(counts).filter(|(_, count)| **count > 0);
        let formula: String = present.map(|(symbol, count)| format!("{symbol}{count}")).collect();
        format!("{formula},{},1,12\n", 0.2 * f64::from(counts[0] * counts[1]) / 16.0)
    };
    let sandbox = Sandbox::new();
    let rows: String = tiles.iter().map(row).collect();
    sandbox
        .write("table.csv", format!("formula,energy_per_atom,degeneracy,volume_per_atom\n{rows}"));
    let system = ["--system", system, "--lattice", lattice, "--without", "uncertainty"];
    sandbox.succeed(&[&["analyze", "table.csv", "--out", "run"][..], &system].concat());
    sandbox
}

#[test]
fn a_binary_gets_every_figure_of_the_paper() {
    let sandbox = Sandbox::new();
    sandbox.succeed(&[
        "predict",
        "CuNi",
        "--energy",
        "eam",
        "--out",
        "run",
        "--at",
        "0.4",
        "--temperature",
        "300",
    ]);
    let of_the_paper = ["wavelength", "cumulant-decay", "cumulant-fits", "convergence"];
    assert_has(
        &sandbox,
        &[&of_the_paper[..], &["mixing-energy", "chi", "phase-diagram", "uncertainty"]].concat(),
    );
    let diagram = sandbox.read("run/figures/phase-diagram.svg");
    assert!(
        ["metastable", "unstable", "binodal", "your sample"]
            .iter()
            .all(|word| diagram.contains(word))
    );
}

#[test]
fn several_lattices_are_compared_and_linked() {
    let sandbox = Sandbox::new();
    let coarsely = ["--energy", "eam", "--set", "pocc.divisions=6", "--without", "uncertainty"];
    let arguments = ["predict", "CuW", "--lattice", "fcc,bcc", "--out", "run"];
    let summary = sandbox.succeed(&[&arguments[..], &coarsely].concat());
    assert!(summary.contains("Top on fcc") && summary.contains("Top on bcc"));
    assert_has(&sandbox, &["lattices", "lattice-free-energies", "lowest-lattice"]);
    assert!(sandbox.read("run/report.html").contains("href=\"lattices/bcc/report.html\""));
}

#[test]
fn an_empty_plot_says_why() {
    let cold = analysed(&["--set", "solver.floor=1500"]);
    assert!(cold.read("run/spinodal.svg").contains("No spinodal above 1500 K"));
    assert_has(&cold, &["mixing-energy"]);
    let hot = analysed(&["--set", "solver.ceiling=400"]);
    assert!(hot.read("run/spinodal.svg").contains("Unstable even at 400 K"));
    assert_has(&hot, &["mixing-energy"]);
}

#[test]
fn three_species_get_a_map_with_the_maximum_on_its_edge() {
    let sandbox = one_repelling_pair("CuAgAu", &["Cu", "Ag", "Au"], fillings(3, 4), "fcc");
    assert_has(&sandbox, &["cuts", "pair-curves", "direction"]);
    let map = sandbox.read("run/figures/map-uncorrected.svg");
    assert!(map.contains("maximum, 1160 K\nCu0.5Ag0.5<"));
}

#[test]
fn two_sublattices_get_a_square_map() {
    let halves = fillings(2, 4);
    let tiles = halves
        .iter()
        .flat_map(|metals| halves.iter().map(move |rest| [&metals[..], rest].concat()));
    let sandbox =
        one_repelling_pair("(Ti,Zr)(C,N)", &["Ti", "Zr", "C", "N"], tiles.collect(), "rocksalt");
    assert!(sandbox.read("run/spinodal.svg").contains(">Zr:N<"));
    assert!(sandbox.read("run/figures/map-uncorrected.svg").contains("maximum, 2321 K"));
}

#[test]
fn more_species_get_the_matrix_of_pairs() {
    let sandbox = one_repelling_pair("CuAgAuPd", &["Cu", "Ag", "Au", "Pd"], fillings(4, 4), "fcc");
    assert_has(&sandbox, &["pairs", "direction"]);
    let matrix = sandbox.read("run/figures/pairs.svg");
    assert_eq!(matrix.matches("uncorrected: 1160 K").count(), 1);
    assert_eq!(matrix.matches("uncorrected: none above 200 K").count(), 5);
}
