//! The miscibility gap, and its export for CALPHAD programs.

use std::process::Command;

use serde_json::Value;
use spinodal_testing::{assert_close, python};

use crate::models::{analyze, binary, redlich_kister};
use crate::support::{Sandbox, number, shared};

/// The gaps at the temperature `t`, as fractions of `species`.
fn gaps(result: &Value, species: &str, t: f64) -> Vec<[f64; 2]> {
    let lines = result["binodal"].as_array().unwrap().iter().filter(|line| line["t"] == t);
    lines.map(|line| [0, 1].map(|side| number(&line["x"][side][species]))).collect()
}

#[track_caller]
fn assert_gaps(found: &[[f64; 2]], expected: &[[f64; 2]], tolerance: f64) {
    assert_eq!(found.len(), expected.len(), "{found:?} against {expected:?}");
    found
        .iter()
        .flatten()
        .zip(expected.iter().flatten())
        .for_each(|(a, b)| assert_close(*a, *b, tolerance));
}

fn uncorrected(parameters: &[f64], flags: &[&str]) -> Value {
    analyze(
        &binary(redlich_kister(parameters)),
        &[&["--system", "CuNi", "--without", "dvc"], flags].concat(),
    )
}

#[test]
fn a_subregular_solution_has_its_known_gap() {
    let result = uncorrected(&[20000.0, 5000.0], &[]);
    assert_close(number(&result["critical"]["t"]), 1341.234, 1e-3);
    assert_close(number(&result["critical"]["x"]["Ni"]), 0.35792, 1e-5);
    assert_gaps(&gaps(&result, "Ni", 1000.0), &[[0.069723, 0.760515]], 1e-6);
    let highest = number(&result["binodal"].as_array().unwrap().last().unwrap()["t"]);
    assert_close(highest, 1341.234, 0.01);
    assert_gaps(&gaps(&result, "Ni", highest), &[[0.35792; 2]], 1e-3);
}

#[test]
fn the_gap_is_right_just_below_the_critical_point_and_absent_above_it() {
    let result = uncorrected(&[20000.0], &["--set", "binodal.temperatures=[1202.5, 1202.73]"]);
    assert_close(number(&result["critical"]["t"]), 1202.724, 1e-3);
    assert_gaps(&gaps(&result, "Ni", 1202.5), &[[0.488194, 0.511806]], 1e-6);
    assert_gaps(&gaps(&result, "Ni", 1202.73), &[], 0.0);
}

#[test]
fn two_gaps_merge_into_one_on_cooling() {
    let result = uncorrected(&[10000.0, 0.0, 9000.0], &["--set", "vandermonde.degree=2"]);
    let [left, right] = gaps(&result, "Ni", 700.0)[..] else { panic!("two gaps are expected") };
    assert!(left[1] < 0.5);
    assert_gaps(&[left], &[[1.0 - right[1], 1.0 - right[0]]], 1e-8);
    assert_eq!(gaps(&result, "Ni", 200.0).len(), 1);
}

#[test]
fn a_sample_is_placed_in_its_region() {
    for (x, region) in
        [("0.05", "stable"), ("Cu0.85Ni0.15", "metastable"), ("Ni40Cu60", "unstable")]
    {
        let result = uncorrected(
            &[20000.0, 5000.0],
            &["--lattice", "fcc", "--at", x, "--temperature", "1000"],
        );
        assert_eq!(result["sample"]["region"], region);
        assert_eq!(result["sample"]["lambda_nm"].is_number(), region == "unstable");
    }
}

const CALPHAD_GAP: &str = r#"
import json, sys
import numpy as np
from pycalphad import Database, equilibrium, variables as v
path, species, t, x = sys.argv[1], sys.argv[2].upper(), float(sys.argv[3]), float(sys.argv[4])
database = Database(path)
elements = sorted(database.elements - {"/-", "VA"})
conditions = {v.T: t, v.P: 101325, v.N: 1, v.X(species): x}
metals = 1.0
if "C" in elements:
    metals = 0.5
    conditions.update({v.X(species): x * metals, v.X("C"): 0.5})
found = equilibrium(database, elements, ["SOLUTION"], conditions).X.sel(component=species).values.ravel()
print(json.dumps(sorted(found[np.isfinite(found)] / metals)))
"#;

#[test]
fn pycalphad_finds_the_same_gap_in_the_exported_database() {
    let (Some(python), Some(metal)) = (python(&["pycalphad"]), shared("data/aupt-nequix.csv"))
    else {
        return;
    };
    let sandbox = Sandbox::new();
    let counts: Vec<Vec<u32>> = (0..=10).map(|ti| vec![10 - ti, ti, 10]).collect();
    let excess = redlich_kister(&[20000.0, 5000.0]);
    sandbox.write(
        "carbide.csv",
        crate::models::table(&["Zr", "Ti", "C"], &counts, |x| -9.0 + 0.5 * excess(2.0 * x[1])),
    );
    for (table, system, species, t) in
        [(metal.as_str(), "AuPt", "Pt", 900.0), ("carbide.csv", "(Zr,Ti)C", "Ti", 650.0)]
    {
        let result = sandbox.json(&["analyze", table, "--system", system, "--out", species]);
        let ours = gaps(&result, species, t);
        let output = Command::new(&python)
            .args(["-c", CALPHAD_GAP])
            .arg(sandbox.path(species).join("spinodal.tdb"))
            .args([
                species.to_owned(),
                t.to_string(),
                (0.5 * (ours[0][0] + ours[0][1])).to_string(),
            ])
            .output()
            .unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        assert_gaps(&ours, &[serde_json::from_slice(&output.stdout).unwrap()], 1e-4);
    }
}
