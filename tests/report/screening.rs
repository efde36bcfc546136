//! `spinodal screen`, on coarse grids with the embedded-atom potential.

use crate::support::{Sandbox, number};

pub const QUICKLY: [&str; 8] =
    ["--energy", "eam", "--set", "pocc.divisions=6", "--without", "uncertainty", "--out", "out"];

fn screen(sandbox: &Sandbox, status: i32, arguments: &[&str]) -> String {
    let output = sandbox.expect(status, &[&["screen"], arguments, &QUICKLY].concat());
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn all_pairs_are_ranked_and_agree_with_single_runs() {
    let sandbox = Sandbox::new();
    // The potential lacks Rh.
    let pairs = ["screen", "--elements", "Cu,Ag,Rh,Ni", "--lattice", "fcc"];
    let screening = sandbox.json(&[&pairs[..], &QUICKLY].concat());
    let systems = screening["systems"].as_array().unwrap();
    let statuses: Vec<_> =
        systems.iter().map(|system| system["status"].as_str().unwrap()).collect();
    assert_eq!(statuses, ["done", "done", "done", "failed", "failed", "failed"]);
    assert_eq!(systems[0]["name"], "AgNi");
    assert!(number(&systems[0]["critical"]["t"]) > number(&systems[1]["critical"]["t"]));
    assert!(systems[3]["message"].as_str().unwrap().contains("Rh"));
    assert!(sandbox.read("out/heat-map.svg").contains("href=\"AgNi-fcc/report.html\""));
    assert_eq!(sandbox.read("out/screening.csv").lines().count(), 7);

    let alone = sandbox.json(
        &[&["predict", "AgNi", "--lattice", "fcc", "--out", "one"][..], &QUICKLY[..6]].concat(),
    );
    assert_eq!(alone["critical"], systems[0]["critical"]);
}

#[test]
fn a_second_run_does_only_what_is_new_or_changed() {
    let sandbox = Sandbox::new();
    let resumed =
        |arguments: &[&str]| screen(&sandbox, 0, arguments).matches("by an earlier run").count();
    assert_eq!(resumed(&["CuAg"]), 0);
    assert_eq!(resumed(&["CuAg", "CuNi"]), 1);
    let table = sandbox.read("out/screening.csv");
    assert_eq!(resumed(&["CuAg", "CuNi", "--no-cache"]), 2);
    assert_eq!(sandbox.read("out/screening.csv"), table);
    assert_eq!(resumed(&["CuAg", "--set", "dvc.chi=0.1"]), 0);
}

#[test]
fn systems_that_wait_for_outside_jobs_are_all_prepared() {
    let sandbox = Sandbox::new();
    let log = screen(&sandbox, 3, &["CuAg", "CuNi", "--executor", "manual"]);
    assert!(log.contains("2 of 2 systems wait"));
    assert_eq!(sandbox.read("out/screening.csv").matches(",waiting,").count(), 2);
    assert!(
        ["CuAg", "CuNi"].iter().all(|name| sandbox.path("out").join(name).join("jobs").is_dir())
    );
}

#[test]
fn what_cannot_work_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("empty.txt", "# nothing yet\n");
    sandbox.refuse(&["screen", "empty.txt"], &["empty.txt", "no system"]);
    sandbox.refuse(&["screen", "--elements", "Ti,Zx"], &["Zx"]);
    sandbox.refuse(&["screen", "--elements", "Ti"], &["two"]);
    sandbox.refuse(&["screen", "--elements", "Ti,Zr", "--pattern", "TiC"], &["one *"]);
    sandbox.refuse(
        &["screen", "CuNi", "CuAg", "--lattice", "fccc"],
        &["no system could be run", "fcc"],
    );
}
