//! What we write for VASP, and how its runs are pooled.

use std::process::Command;

use serde_json::{Value, json};
use spinodal_testing::{assert_close, python, repository};

use super::dft::vasp_sandbox;
use super::{RUN, RUN_CASE, case, job_folders};
use crate::support::{number, warns};

#[test]
fn every_mesh_has_the_symmetry_of_its_tile_by_spglib() {
    let Some(python) = python(&["ase", "spglib"]) else { return };
    let sandbox = vasp_sandbox(json!({}), json!("manual"));
    sandbox.expect(3, &[&RUN[..], &["--set=pocc.compositions=[0.1,0.2,0.4,0.5]"]].concat());
    let mut check = Command::new(python);
    check.arg(repository().join("tests/jobs/mesh_symmetry.py")).args(job_folders(&sandbox));
    let output = check.current_dir(sandbox.path("")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let cost: f64 = String::from_utf8(output.stdout).unwrap().trim().parse().unwrap();
    assert!((1.0..1.6).contains(&cost), "{cost} times the points of the plain meshes");
}

fn analyze(name: &str) -> Option<Value> {
    let system = ["analyze", "runs", "--system", "CuNi", "--lattice", "fcc", "--without", "dvc"];
    let settings = ["--set=cells.congruence=sublattice", "--set=vandermonde.degree=1"];
    Some(case(name)?.json(&[&system[..], &settings].concat()))
}

#[test]
fn runs_under_pressure_count_with_their_enthalpy_and_unequal_meshes_are_named() {
    let Some(result) = analyze("pressure-without-pv") else { return };
    // Ω = 0.100 eV of energy and −0.025 eV of P V.
    assert_close(number(&result["critical"]["t_uncorrected"]), 435.0, 3.0);
    assert!(warns(&result, "under_pressure"));
    assert!(analyze("mixed-k-meshes").unwrap()["warnings"].to_string().contains("k-point"));
}

#[test]
fn jobs_that_the_first_version_wrote_are_taken_up() {
    let Some(sandbox) = case("vasp-mesh-symmetry") else { return };
    // The name of a job is the hash of its inputs. This one had a mesh that lacks its symmetry.
    let job = format!("out/jobs/{FORMER_JOB}");
    let record =
        repository().join("crates/spinodal-jobs/fixtures/version-1/Si2-0123456789ab/job.json");
    let mut record: Value = serde_json::from_slice(&std::fs::read(record).unwrap()).unwrap();
    record["launch"].take();
    sandbox.write(&format!("{job}/job.json"), record.to_string());
    let said = String::from_utf8(sandbox.expect(3, &RUN_CASE).stderr).unwrap();
    assert!(said.contains("begun by an earlier version"), "{said}");
    let folders = job_folders(&sandbox);
    assert!(folders.len() == 18 && folders.contains(&job), "{folders:?}");
}

const FORMER_JOB: &str = "dft-602684942e7f/Ni1Cu1-88b9a4b0d643";
