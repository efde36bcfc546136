use std::process::Command;

use serde_json::{Value, json};
use spinodal_testing::{assert_close, python, repository};

use super::{
    Background, RUN, RUN_CASE, case, job_folders, wait_for_end_of, wait_for_id, write_pipeline,
};
use crate::support::{Sandbox, warns};

fn energies_per_atom(table: &str) -> Vec<f64> {
    let mut rows = table.lines().map(|line| line.split(',').collect::<Vec<_>>());
    let column = rows.next().unwrap().iter().position(|name| *name == "energy_per_atom").unwrap();
    rows.map(|row| row[column].parse().unwrap()).collect()
}

#[test]
fn emt_relaxes_to_the_energies_of_ases_own_optimiser_under_any_executor() {
    let Some(python) = python(&["ase"]) else { return };
    let sandbox = Sandbox::new();
    write_pipeline(&sandbox, "CuAu", json!({"ase": {"calculator": "emt"}}), Value::Null);
    sandbox.succeed(&[&RUN[..], &["--threads", "2"]].concat());
    let table = sandbox.read("out/tiles.csv");
    sandbox.succeed(&[&RUN[..], &["--no-cache", "--set", "ase.executor=local"]].concat());
    assert_eq!(sandbox.read("out/tiles.csv"), table);

    let mut relax = Command::new(python);
    relax.arg(repository().join("tests/jobs/relax_with_ase.py")).env("OMP_NUM_THREADS", "1");
    let output =
        relax.arg(sandbox.path(&job_folders(&sandbox)[0]).join("task.json")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let expected = String::from_utf8(output.stdout).unwrap();
    assert_eq!(expected.lines().count(), 18);
    for (found, expected) in energies_per_atom(&table).into_iter().zip(expected.lines()) {
        assert_close(found, expected.parse().unwrap(), 1e-4);
    }
}

#[test]
fn a_change_in_a_file_that_the_calculator_opens_is_not_hidden_by_the_cache() {
    let (Some(_), Some(sandbox)) = (python(&["ase"]), case("ase-stale-cache")) else { return };
    let top = |factor: &str, more: &[&str]| {
        sandbox.write("factor.txt", factor);
        sandbox.json(&[&RUN_CASE, more].concat())["critical"]["t_uncorrected"].as_f64().unwrap()
    };
    let first = top("1.0", &[]);
    assert_close(top("2.0", &["--executor", "local"]), 2.0 * first, 2.0);
    sandbox.write("factor.txt", "2.0");
    let said = String::from_utf8(sandbox.expect(0, &RUN_CASE).stderr).unwrap();
    assert!(said.contains("18 of 18 tiles come from the cache"), "{said}");
    assert_eq!(top("1.0", &[]), first);
}

fn unruly(fault: &str) -> Option<Sandbox> {
    python(&["ase"])?;
    let sandbox = Sandbox::new();
    sandbox.write("unruly.py", include_str!("unruly.py"));
    let ase = json!({"calculator": "unruly:Unruly", "arguments": {"fault": fault}, "workers": 1});
    write_pipeline(&sandbox, "CuNi", json!({ "ase": ase }), Value::Null);
    Some(sandbox)
}

fn failure(sandbox: &Sandbox, more: &[&str]) -> String {
    String::from_utf8(sandbox.expect(1, &[&RUN, more].concat()).stderr).unwrap()
}

#[test]
fn one_worker_serves_all_tiles_whatever_it_prints_and_a_crashed_one_is_replaced() {
    let Some(sandbox) = unruly("crash once") else { return };
    assert_close(sandbox.json(&RUN)["critical"]["t_uncorrected"].as_f64().unwrap(), 1160.45, 0.1);
    assert_eq!(sandbox.read("starts").lines().count(), 2);
    sandbox.read("starts").lines().for_each(wait_for_end_of);
}

#[test]
fn a_worker_that_keeps_crashing_leaves_its_last_words() {
    let Some(sandbox) = unruly("crash") else { return };
    let message = failure(&sandbox, &[]);
    assert!(message.contains("died") && message.contains("out of memory"), "{message}");
    sandbox.refuse(
        &[&RUN[..], &["--set", "ase.calculator=absent:Thing"]].concat(),
        &["no module named 'absent'"],
    );
}

#[test]
fn an_exception_gives_its_traceback_or_costs_only_its_tiles() {
    let Some(sandbox) = unruly("raise") else { return };
    let message = failure(&sandbox, &[]);
    assert!(
        message.contains("unruly.py\", line")
            && message.contains("RuntimeError: no self-consistency"),
        "{message}"
    );
    assert!(warns(
        &sandbox.json(&[&RUN[..], &["--set", "ase.missing=allow"]].concat()),
        "missing_tiles"
    ));
}

#[test]
fn a_hanging_worker_is_ended_by_its_time_limit_by_ctrl_c_and_with_a_killed_driver() {
    let Some(sandbox) = unruly("hang") else { return };
    assert!(failure(&sandbox, &["--set", "ase.time_limit=3"]).contains("no answer in 3 s"));
    for is_killed in [false, true] {
        sandbox.write("hanging", "");
        let driver = Background::start(&mut sandbox.command(&RUN), &sandbox.path("log"));
        let worker = wait_for_id(&sandbox, "hanging");
        if is_killed {
            drop(driver)
        } else {
            assert_eq!(driver.interrupt(), Some(1))
        }
        wait_for_end_of(&worker);
    }
}
