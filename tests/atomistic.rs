//! Relaxation, the cache, the choice of lattice, `energy` and `vibrational`.

use std::fmt::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use serde_json::Value;
use spinodal::core::{BOLTZMANN, JOULE_PER_MOL_PER_EV};
use spinodal_testing::{assert_close, python};

use crate::support::{Sandbox, number, row_at, shared, warns};

const CUNI: [&str; 4] = ["predict", "CuNi", "--energy", "eam"];
const FIFTHS: [&str; 2] = ["--set", "pocc.divisions=5"];
/// A five-atom tile, somewhat strained.
const TILE: &str = "tile\n1.9\n1 1 0\n-1 2 1\n2 -2 2\nAg Cu\n2 3\nDirect\n\
                    0.0 0.0 0.0\n0.4 0.2 0.4\n0.8 0.4 0.8\n0.2 0.6 0.2\n0.6 0.8 0.6\n";

fn cuni(sandbox: &Sandbox, more: &[&str]) -> Value {
    sandbox.json(&[&CUNI[..], &FIFTHS, more].concat())
}

fn mean_energy(result: &Value, x: f64) -> f64 {
    number(&row_at(&result["compositions"], "Ni", x)["cumulants"][0])
}

fn mixing_energy(result: &Value, x: f64) -> f64 {
    mean_energy(result, x) - (1.0 - x) * mean_energy(result, 0.0) - x * mean_energy(result, 1.0)
}

fn cached_tiles(sandbox: &Sandbox) -> Vec<PathBuf> {
    let list = |folder: PathBuf| {
        folder.read_dir().into_iter().flatten().map(|entry| entry.unwrap().path())
    };
    let is_entry = |path: &PathBuf| !path.file_name().unwrap().to_string_lossy().starts_with('.');
    list(sandbox.path("cache/tiles")).flat_map(list).filter(is_entry).collect()
}

#[test]
fn cu_ni_has_the_reference_mixing_energies_and_tops() {
    let Some(path) = shared("reference/mixing-energies.json") else { return };
    let reference: Value = serde_json::from_str(&std::fs::read_to_string(path).unwrap()).unwrap();
    let result = Sandbox::new().json(&CUNI);
    for (x, expected) in reference[0]["mixing_meV_per_atom_by_x_of_second"].as_object().unwrap() {
        assert_close(1e3 * mixing_energy(&result, x.parse().unwrap()), number(expected), 0.1);
    }
    assert_close(number(&result["correction"]["chi_mix"]), 0.35, 0.0051);
    assert_close(number(&result["critical"]["t_uncorrected"]), 736.0, 0.02 * 736.0);
    assert_close(number(&result["critical"]["t"]), 473.0, 0.02 * 473.0);
}

#[test]
fn each_mode_of_relaxation_lowers_the_energy() {
    let sandbox = Sandbox::new();
    let [none, volume, full] = ["none", "volume", "full"]
        .map(|mode| mixing_energy(&cuni(&sandbox, &["--set", &format!("eam.relax={mode}")]), 0.4));
    assert!(none >= volume && volume > full + 1e-4, "{none} {volume} {full}");
}

#[test]
fn tiles_that_do_not_converge_stop_the_run() {
    let strict = ["--set", "eam.max_steps=1", "--set", "eam.fmax=1e-9"];
    Sandbox::new()
        .refuse(&[&CUNI[..], &FIFTHS, &strict].concat(), &["not converged", "eam.missing=allow"]);
}

#[test]
fn neither_the_cache_nor_the_threads_change_a_result() {
    let sandbox = Sandbox::new();
    let fresh = cuni(&sandbox, &["--no-cache", "--threads", "1"]);
    assert!(cached_tiles(&sandbox).is_empty());
    assert_eq!(cuni(&sandbox, &["--threads", "3"]), fresh);
    assert_eq!(cuni(&sandbox, &[]), fresh);

    let entries = cached_tiles(&sandbox);
    let texts: Vec<String> =
        entries.iter().map(|path| std::fs::read_to_string(path).unwrap()).collect();
    for (index, (path, text)) in entries.iter().zip(&texts).enumerate() {
        let damaged = [&text[..text.len() / 2], &text.replace("4.", "5."), "", &texts[0]]
            [index % 4]
            .to_owned();
        std::fs::write(path, damaged).unwrap();
    }
    assert_eq!(cuni(&sandbox, &[]), fresh);

    sandbox.write("a-file", "");
    let blocked = cuni(&sandbox, &["--cache", "a-file"]);
    assert!(warns(&blocked, "cache_unwritable"));
    assert_eq!(blocked["spinodal"], fresh["spinodal"]);
}

#[test]
fn a_killed_run_resumes_without_redoing_tiles() {
    let sandbox = Sandbox::new();
    let mut run = sandbox
        .command(&CUNI)
        .args(["--threads", "1"])
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    while cached_tiles(&sandbox).len() < 20 && run.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    run.kill().unwrap();
    run.wait().unwrap();
    let finished = cached_tiles(&sandbox);
    let times = || {
        finished.iter().map(|path| path.metadata().unwrap().modified().unwrap()).collect::<Vec<_>>()
    };
    let before = times();
    assert!(before.len() >= 20);
    assert_eq!(sandbox.json(&CUNI), Sandbox::new().json(&CUNI));
    assert_eq!(times(), before);
}

#[test]
fn the_lattice_is_the_lowest_and_dissent_is_reported() {
    let sandbox = Sandbox::new();
    let result = sandbox.json(&[&["predict", "CuW", "--energy", "eam"][..], &FIFTHS].concat());
    let notices = result["notices"].to_string();
    assert!(
        notices.contains("the lattice is bcc") && notices.contains("meV/atom below"),
        "{notices}"
    );
    assert!(warns(&result, "lattices_differ"));
    assert!(!warns(&cuni(&sandbox, &[]), "lattices_differ"));
}

#[test]
fn energy_gives_the_reference_in_voigt_order() {
    let Some(path) = shared("reference/zhou-2004.extxyz") else { return };
    let frame = &spinodal_formats::extxyz::read(path.as_ref()).unwrap()[2];
    let sandbox = Sandbox::new();
    sandbox.write("cell.extxyz", spinodal_formats::extxyz::write(frame));
    let found = sandbox.json(&["energy", "cell.extxyz", "--energy", "eam"]);
    assert_close(number(&found["energy"]), frame.energy().unwrap(), 5e-5);
    assert_close(number(&found["forces"][4][1]), frame.vectors("forces").unwrap()[4].y, 1e-4);
    for (voigt, entry) in [0, 4, 8, 5, 2, 1].into_iter().enumerate() {
        assert_close(
            number(&found["stress"][voigt]),
            frame.numbers("stress").unwrap()[entry],
            1e-5,
        );
    }
}

#[test]
fn energy_relaxes_and_refuses_what_it_cannot_do() {
    let sandbox = Sandbox::new();
    sandbox.write("POSCAR", TILE);
    let given = sandbox.json(&["energy", "POSCAR"]);
    let relaxed = sandbox.json(&["energy", "POSCAR", "--relax", "--out", "out"]);
    let again = sandbox.json(&["energy", "out/relaxed.vasp", "--relax"]);
    assert!(number(&relaxed["energy"]) < number(&given["energy"]) - 0.05);
    assert_close(number(&again["energy"]), number(&relaxed["energy"]), 1e-6);
    assert_eq!(again["steps"], 0);
    sandbox.expect(1, &["energy", "POSCAR", "--relax", "--set", "eam.max_steps=1"]);
    sandbox
        .refuse(&["energy", "POSCAR", "--phonons", "300", "--supercell", "2,0,2"], &["supercell"]);
    sandbox.write("POSCAR", TILE.replace("0.6 0.8 0.6", "0.0 1.0 0.05"));
    sandbox.refuse(&["energy", "POSCAR"], &["atoms 1 and 5"]);
    sandbox.write("POSCAR", TILE.replace("Ag", "Zn"));
    sandbox.refuse(&["energy", "POSCAR", "--energy", "eam"], &["lacks Zn"]);
}

#[test]
fn a_tile_has_the_free_energy_that_phonopy_finds() {
    let Some(python) = python(&["phonopy"]) else { return };
    let sandbox = Sandbox::new();
    sandbox.write("POSCAR", TILE);
    let ours = sandbox.json(&[
        "energy",
        "POSCAR",
        "--relax",
        "--out",
        ".",
        "--phonons",
        "300,1000",
        "--supercell",
        "3,2,2",
    ]);
    let script = spinodal_testing::repository().join("tests/atomistic/phonopy_free_energy.py");
    let run = Command::new(python)
        .arg(script)
        .arg(env!("CARGO_BIN_EXE_spinodal"))
        .current_dir(sandbox.path(""))
        .output()
        .unwrap();
    assert!(run.status.success(), "{}", String::from_utf8_lossy(&run.stderr));
    let theirs: [f64; 2] = serde_json::from_slice(&run.stdout).unwrap();
    for (index, expected) in theirs.into_iter().enumerate() {
        assert_close(number(&ours["phonons"]["free_energy_per_atom"][index]), expected, 2e-4);
    }
}

#[test]
fn a_sample_of_tiles_gives_the_excess_entropy_of_all_in_larger_supercells() {
    let entropy = |more: &[&str]| {
        let sandbox = Sandbox::new();
        cuni(&sandbox, &[&["--with", "vibrational", "--out", "out"], more].concat());
        let file: Value = serde_json::from_str(&sandbox.read("out/vibrations.json")).unwrap();
        number(&row_at(&file["compositions"], "Ni", 0.4)["excess_entropy"])
    };
    let thorough =
        entropy(&["--set", "vibrational.tiles=all", "--set", "vibrational.supercell_atoms=100"]);
    assert_close(entropy(&["--set", "vibrational.tiles=4"]), thorough, 0.01);
}

#[test]
fn imaginary_modes_are_reported_and_can_stop_the_run() {
    let sandbox = Sandbox::new();
    let unstable = [
        &CUNI[..],
        &FIFTHS,
        &["--lattice", "sc", "--with", "vibrational", "--set", "vibrational.tiles=1"],
    ]
    .concat();
    assert!(warns(&sandbox.json(&unstable), "imaginary_modes"));
    sandbox.refuse(
        &[&unstable[..], &["--set", "vibrational.imaginary=stop"]].concat(),
        &["imaginary"],
    );
}

/// With an excess entropy s x(1−x) k, a regular solution has T_c = Ω / k (2 + s).
#[test]
fn phonopy_files_lower_a_regular_solution_as_their_entropy_says() {
    let (sandbox, omega, s) = (Sandbox::new(), 0.4, 0.8);
    let mut table = "id,formula,energy_per_atom,degeneracy\n".to_owned();
    for nickel in 0..=10 {
        let x = f64::from(nickel) / 10.0;
        let formula = [("Cu", 10 - nickel), ("Ni", nickel)]
            .map(|(name, n)| if n > 0 { format!("{name}{n}") } else { String::new() });
        writeln!(table, "t{nickel},{},{},1", formula.concat(), omega * x * (1.0 - x) - 4.0)
            .unwrap();
        let mut file = "natom: 2\nthermal_properties:\n".to_owned();
        for t in (1..=50).map(|step| 20.0 * f64::from(step)) {
            let free = BOLTZMANN * t * (3.0 * (250.0 / t).ln() + x - s * x * (1.0 - x));
            writeln!(
                file,
                "- temperature: {t}\n  free_energy: {}\n  entropy: 0\n  heat_capacity: 0",
                2e-3 * free * JOULE_PER_MOL_PER_EV
            )
            .unwrap();
        }
        if [0, 3, 6, 10].contains(&nickel) {
            sandbox.write(&format!("phonons/t{nickel}/thermal_properties.yaml"), file);
        }
    }
    sandbox.write("table.csv", table);
    let analyze = ["analyze", "table.csv", "--with", "vibrational"];
    let result = sandbox.json(&[&analyze[..], &["--set", "vibrational.phonopy=phonons"]].concat());
    assert_close(
        number(&result["critical"]["t_uncorrected"]),
        omega / (BOLTZMANN * (2.0 + s)),
        0.5,
    );
    sandbox.refuse(&analyze, &["vibrational.energy"]);
    sandbox.succeed(
        &[&analyze[..], &["--lattice", "fcc", "--set", "vibrational.energy=eam"]].concat(),
    );
}
