//! `tiles`, on the reference counts and on inputs that other tools got wrong.

use std::io::Read;
use std::process::Stdio;

use serde_json::{Value, json};
use spinodal_core::Context;

use crate::support::{Sandbox, shared};

fn read_json(path: &str) -> Value {
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

/// The input file of a case, and its `expected.json`.
fn case(name: &str, file: &str) -> Option<(String, Value)> {
    let folder = shared(&format!("cases/{name}"))?;
    Some((format!("{folder}/{file}"), read_json(&format!("{folder}/expected.json"))))
}

/// The summary of a command that concerns one composition.
fn only_row(arguments: &[&str]) -> Value {
    let mut output = Sandbox::new().json(&[&["tiles"], arguments].concat());
    assert_eq!(output["compositions"].as_array().unwrap().len(), 1);
    output["compositions"][0].take()
}

#[test]
fn counts_and_listings_match_the_reference_under_both_weights() {
    let Some(path) = shared("reference/tiles.json") else { return };
    for expected in read_json(&path).as_array().unwrap() {
        let text = |key: &str| expected[key].as_str().unwrap();
        for (weights, sum) in [("distinct", "degeneracy_sum"), ("all", "degeneracy_sum_all")] {
            let output = Sandbox::new().json(&[
                "tiles",
                text("formula"),
                &format!("--lattice={}", text("lattice")),
                &format!("--set=pocc.congruence={}", text("congruence")),
                &format!("--set=pocc.weights={weights}"),
            ]);
            let (row, list) = (&output["compositions"][0], output["list"].as_array().unwrap());
            for key in ["cells", "superlattices", "tiles"] {
                assert_eq!(row[key], expected[key], "{key} of {expected}");
            }
            let listed: u64 = list.iter().map(|tile| tile["degeneracy"].as_u64().unwrap()).sum();
            assert_eq!((&row["degeneracy_sum"], &json!(listed)), (&expected[sum], &expected[sum]));
            assert_eq!(list.len(), expected["tiles"]);
        }
    }
}

#[test]
fn supercells_have_the_expected_degeneracies() {
    for (name, file, supercell) in [
        ("fixed-sites-in-symmetry", "rndstr.in", "1x1x1"),
        ("one-vacancy", "rndstr.in", "2x2x2"),
        ("rounded-occupancy", "rndstr.in", "2x2x2"),
        ("half-an-atom", "input.cif", "2x2x2"),
    ] {
        let Some((file, expected)) = case(name, file) else { return };
        let expected = expected.get("cell_2x2x2").unwrap_or(&expected);
        let row = only_row(&[&file, "--supercell", supercell]);
        assert_eq!(row["tiles"], expected["n_distinct"], "{name}");
        assert_eq!(row["degeneracy_sum"], expected["total"], "{name}");
        assert_eq!(row["degeneracies"], expected["degeneracies"], "{name}");
    }
}

#[test]
fn huge_ensembles_are_counted_and_sampled_but_not_listed() {
    let Some((file, expected)) = case("count-before-listing", "rndstr.in") else { return };
    for (supercell, counts) in expected["counts"].as_object().unwrap() {
        let row = only_row(&[&file, "--supercell", supercell, "--count"]);
        assert_eq!(
            (&row["tiles"], &row["degeneracy_sum"]),
            (&counts["n_distinct"], &counts["total"])
        );
    }
    let sandbox = Sandbox::new();
    let counted = sandbox.succeed(&["tiles", &file, "--supercell=3x3x3", "--count", "--json"]);
    assert!(
        counted.contains(&format!(
            "\"degeneracy_sum\": {}",
            expected["total_3x3x3"].as_str().unwrap()
        ))
    );
    sandbox.refuse(&["tiles", &file, "--supercell=3x2x2"], &["42026288387", "--count", "--sample"]);
    let sample = sandbox.json(&["tiles", &file, "--supercell=3x3x3", "--sample=5"]);
    assert_eq!(sample["list"].as_array().unwrap().len(), 5);
}

#[test]
fn the_smallest_cell_holds_the_composition_exactly() {
    for (name, file, formula, cells) in [
        ("exact-composition", "rndstr.in", "Cu2Va3Se5", 5),
        ("cell-too-small", "rndstr.in", "Ti1Zr1Hf1Nb1Ta1", 5),
        ("partcar", "PARTCAR", "Cd1Zn3S4", 4),
    ] {
        let Some((file, _)) = case(name, file) else { return };
        let row = only_row(&[&file]);
        assert_eq!((&row["formula"], &row["cells"]), (&json!(formula), &json!(cells)));
    }
}

#[test]
fn a_part_of_an_atom_is_refused() {
    for (name, file, flags, words) in [
        ("cell-too-small", "rndstr.in", &["--supercell=2x2x2"][..], "3.2 Ti"),
        ("half-an-atom", "input.cif", &["--supercell=1x1x1"], "0.5 Zn"),
        ("exact-composition", "rndstr.in", &["--set=pocc.size=3"], "multiple of 5"),
        (
            "impossible-composition",
            "lat.in",
            &["--set=pocc.size=20", "--at=Ni14Co3Al4"],
            "on 20 sites",
        ),
    ] {
        let Some((file, _)) = case(name, file) else { return };
        Sandbox::new().refuse(&[&["tiles", &file], flags].concat(), &[words]);
    }
}

#[test]
fn a_file_without_occupancies_takes_the_composition_from_the_command() {
    let Some((file, expected)) = case("impossible-composition", "lat.in") else { return };
    let row = only_row(&[&file, "--set=pocc.size=20", "--at=Ni14Co3Al3", "--count"]);
    assert_eq!(row["arrangements_per_superlattice"], expected["labelings_per_supercell"]);
    assert_eq!(row["all_superlattices"], expected["supercells_before_symmetry"]);
}

#[test]
fn the_tolerance_decides_the_symmetry_of_a_distorted_parent() {
    let Some((file, expected)) = case("distorted-parent", "rndstr.in") else { return };
    for (tolerance, expected) in expected["by_symprec"].as_object().unwrap() {
        for (size, superlattices) in expected["distinct_supercells"].as_object().unwrap() {
            let size = format!("--set=pocc.size={size}");
            let output = Sandbox::new().json(&["tiles", &file, "--tolerance", tolerance, &size]);
            assert_eq!(output["parent"]["space_group"], expected["spacegroup"]);
            assert_eq!(output["parent"]["operations"], expected["n_ops"]);
            assert_eq!(&output["compositions"][0]["superlattices"], superlattices);
        }
    }
}

#[test]
fn each_export_reads_back_and_replaces_the_last() {
    let sandbox = Sandbox::new();
    let export = |format| {
        [
            "tiles",
            "(Ti0.25Zr0.75)(C0.75Va0.25)",
            "--lattice=rocksalt",
            "--out=out",
            "--export",
            format,
        ]
    };
    let mut previous = Vec::new();
    for format in ["poscar", "cif", "extxyz"] {
        let summary = sandbox.json(&export(format));
        let table = sandbox.read("out/degeneracies.csv");
        let rows: Vec<Vec<&str>> =
            table.lines().skip(1).map(|line| line.split(',').collect()).collect();
        let degeneracies: Vec<f64> = rows.iter().map(|row| row[2].parse().unwrap()).collect();
        assert_eq!(rows.len(), summary["compositions"][0]["tiles"]);
        assert_eq!(degeneracies.iter().sum::<f64>(), 7.0 * 16.0);
        let files: Vec<_> = rows.iter().map(|row| sandbox.path("out").join(row[3])).collect();
        let structures: Vec<_> = if format == "extxyz" {
            let frames = spinodal_formats::extxyz::read(&files[0]).unwrap();
            assert!(
                frames.iter().map(|frame| frame.number("degeneracy").unwrap()).eq(degeneracies)
            );
            frames.into_iter().map(|frame| frame.structure).collect()
        } else {
            let read = |file: &std::path::PathBuf| {
                spinodal_formats::read_structure(file, None, &Context::default())
            };
            files.iter().map(|file| read(file).unwrap().ordered().unwrap()).collect()
        };
        assert!(
            structures
                .iter()
                .all(|one| format!("{:?}", one.counts()) == "[(Ti, 1), (Zr, 3), (C, 3)]")
        );
        assert!(std::mem::replace(&mut previous, files).iter().all(|file| !file.exists()));
    }
    sandbox.write("out/tiles.extxyz", "my own");
    sandbox.refuse(&export("extxyz"), &["tiles.extxyz", "overwritten"]);
    assert_eq!(sandbox.read("out/tiles.extxyz"), "my own");
}

#[test]
fn all_ternary_crystals_up_to_six_cells_are_the_known_1081() {
    let output = Sandbox::new().json(&["tiles", "CuAgAu", "--up-to", "6"]);
    let rows = output["compositions"].as_array().unwrap();
    assert_eq!(rows.iter().map(|row| row["tiles"].as_u64().unwrap()).sum::<u64>(), 1081);
    let row = rows.iter().find(|row| row["formula"] == "Cu2Au3").unwrap();
    assert_eq!([&row["superlattices"], &row["tiles"], &row["degeneracy_sum"]], [5, 9, 50]);
    Sandbox::new().refuse(&["tiles", "CuAgAu", "--up-to", "30"], &["about", "--limit"]);
}

#[test]
fn a_listing_starts_at_once_and_ends_when_its_reader_leaves() {
    let sandbox = Sandbox::new();
    let mut command =
        sandbox.command(&["tiles", "Ag1Pd1", "--supercell=3x2x2", "--limit=50000000000"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let mut start = [0; 1000];
    child.stdout.take().unwrap().read_exact(&mut start).unwrap();
    assert!(String::from_utf8_lossy(&start).contains("Ag24Pd24-01-002"));
    assert!(child.wait().unwrap().success());
}

#[test]
fn bad_requests_name_their_remedy() {
    let sandbox = Sandbox::new();
    sandbox.refuse(&["tiles", "(Ti,Zr,C)", "--lattice=rocksalt"], &["(Ti,Zr)C"]);
    sandbox.refuse(&["tiles", "Cu"], &["nothing mixes"]);
    sandbox.refuse(&["tiles", "CuNi", "--set=pocc.weigths=all"], &["`weights`"]);
    sandbox.refuse(&["tiles", "CuNi", "--supercell=9x9x9", "--count"], &["2916", "2048"]);
    sandbox.refuse(&["tiles", "CuNi", "--up-to=4", "--at=0.5"], &["--up-to"]);
}
