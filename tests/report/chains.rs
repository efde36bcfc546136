//! Several corrections in a row, and the effects that steps declare.

use serde_json::Value;
use spinodal::core::pipeline::PipelineSpec;
use spinodal::core::{BOLTZMANN, Registry, StepSpec};
use spinodal_testing::assert_close;

use super::regular_solution;
use crate::support::{Sandbox, number, warns};

const UNCORRECTED: f64 = 0.2 / (2.0 * BOLTZMANN);

fn with_steps(steps: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("table.csv", regular_solution("tile"));
    let list: String = steps.iter().map(|step| format!("  - {step}\n")).collect();
    let start = "version: 1\nsteps:\n  - table: {path: table.csv}\n  - cumulants\n  - vandermonde";
    sandbox.write("p.yaml", format!("{start}\n{list}"));
    sandbox
}

fn run(steps: &[&str]) -> Value {
    with_steps(steps).json(&["run", "p.yaml"])
}

#[test]
fn each_link_acts_on_what_the_one_before_left() {
    let sandbox = with_steps(&["dvc: {chi: 0.2}", "dvc", "uncertainty: {draws: 39}"]);
    let summary = sandbox.succeed(&["run", "p.yaml", "--out", "out"]);
    let result: Value = serde_json::from_str(&sandbox.read("out/result.json")).unwrap();
    // What the first leaves reaches the floor at χ = 0.8 − 200 K/T_c = 0.628, so χ* is 0.63.
    let tops = [1.0, 0.8, 0.8 - 0.315].map(|share| share * UNCORRECTED);
    for (link, tops) in result["corrections"].as_array().unwrap().iter().zip(tops.windows(2)) {
        assert_close(number(&link["t_before"]), tops[0], 1e-4);
        assert_close(number(&link["t"]), tops[1], 1e-4);
    }
    assert_close(number(&result["critical"]["t_uncorrected"]), tops[0], 1e-4);
    assert_close(number(&result["critical"]["t"]), tops[2], 1e-4);
    assert_close(number(&result["correction"]["chi_mix"]), 0.515, 1e-12);
    // The data are exact, so every draw gives the top of the whole chain.
    assert_close(number(&result["uncertainty"]["t"][1]), tops[2], 1e-3);
    assert!(summary.contains("1160 K → 928 K after dvc → 563 K after dvc"), "{summary}");
    assert_eq!(sandbox.read("out/corrections.csv").lines().count(), 3);
}

#[test]
fn an_effect_that_two_steps_count_gets_a_warning() {
    assert!(!warns(&run(&["random-limit", "dvc: {chi: 0.2}"]), "counted_twice"));
    let twice = run(&["random-limit", "dvc"]).to_string();
    assert!(twice.contains("`random-limit` and `dvc` both account for finite tile size"));
    let sandbox = Sandbox::new();
    for steps in [
        "vibrational, cumulants, vandermonde, dvc",
        "cumulants, vandermonde, random-limit, short-range-order",
    ] {
        let system = "system: {formula: CuNi, lattice: fcc}";
        sandbox.write("p.yaml", format!("version: 1\n{system}\nsteps: [pocc, eam, {steps}]"));
        let said = String::from_utf8(sandbox.expect(0, &["check", "p.yaml"]).stderr).unwrap();
        assert!(said.contains("both account for"), "{said}");
    }
}

#[test]
fn a_fault_in_a_chain_is_placed_at_its_link() {
    let run = ["run", "p.yaml"];
    with_steps(&["dvc: {chi: 2}", "dvc"]).refuse(&run, &["line 6", "`chi` is 2"]);
    with_steps(&["dvc", "dvc: {chi: 2}"]).refuse(&run, &["line 7", "`chi` is 2"]);
    with_steps(&["dvc", "dvc: {t_pocc: 900}"]).refuse(&run, &["2000 K", "900 K"]);
    with_steps(&["dvc", "dvc"]).refuse(&["run", "p.yaml", "--set", "dvc.chi=0.1"], &["several"]);
}

#[test]
fn with_replaces_the_whole_chain_and_append_adds_a_link() {
    let (registry, named) = (Registry::linked(), StepSpec::named);
    let mut spec =
        PipelineSpec::new(Default::default(), ["vandermonde", "dvc", "cahn"].map(named).into());
    let names =
        |spec: &PipelineSpec| spec.steps.iter().map(|step| step.name.clone()).collect::<Vec<_>>();
    spec.append_step(named("random-limit"), &registry).unwrap();
    assert_eq!(names(&spec), ["vandermonde", "dvc", "random-limit", "cahn"]);
    assert!(spec.append_step(named("redlich-kister"), &registry).is_err());
    assert!(spec.append_step(named("cahn"), &registry).is_err());
    assert_eq!(
        spec.with_step(named("short-range-order"), &registry).unwrap(),
        ["dvc", "random-limit"]
    );
    assert_eq!(names(&spec), ["vandermonde", "short-range-order", "cahn"]);
}
