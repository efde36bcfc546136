//! Presets as files, and the flags that change a pipeline.

use serde_json::{Value, json};

use crate::support::Sandbox;

const TABLE: &str = "formula,energy_per_atom\nCu,0\nCu4Ni,0.016\nCu3Ni2,0.024\nCuNi,0.025\n\
                     Cu2Ni3,0.024\nCuNi4,0.016\nNi,0\n";

/// The steps that a prediction would run.
fn steps(formula: &str, preset: &str, flags: &[&str]) -> Value {
    let sandbox = Sandbox::new();
    sandbox.write("my.yaml", preset);
    sandbox.json(&[&["init", formula, "--preset", "my.yaml"], flags].concat())["steps"].take()
}

#[test]
fn each_printed_preset_gives_the_pipeline_of_its_name() {
    let sandbox = Sandbox::new();
    let listed = sandbox.json(&["preset"]);
    assert!(sandbox.succeed(&["preset"]).contains("as published"));
    for preset in listed["presets"].as_array().unwrap() {
        let name = preset["name"].as_str().unwrap();
        let text = sandbox.succeed(&["preset", name]);
        assert!(text.starts_with("# "), "{name} has no description");
        for formula in ["CuNi", "CuNiAu"] {
            let sandbox = Sandbox::new();
            sandbox.write("my.yaml", &text);
            assert_eq!(
                sandbox.json(&["init", formula, "--preset", name, "--file", "a.yaml"]),
                sandbox.json(&["init", formula, "--preset", "my.yaml", "--file", "b.yaml"])
            );
        }
    }
}

#[test]
fn a_preset_chooses_by_the_system_and_yields_to_the_user() {
    let preset = "version: 1\nsteps:\n- pocc: {divisions: 4}\n- eam: {model: a.eam}\n- cumulants\n\
                  - {if: [binary, potential], then: [vandermonde], else: [redlich-kister]}\n";
    let (pocc, eam) = (json!({"pocc": {"divisions": 4}}), json!({"eam": {"model": "a.eam"}}));
    assert_eq!(steps("CuNi", preset, &[]), json!([pocc, eam, "cumulants", "vandermonde"]));
    // The built-in potential lacks these, but it is not the preset's.
    assert_eq!(steps("HfNbV", preset, &[]), json!([pocc, eam, "cumulants", "redlich-kister"]));
    assert_eq!(steps("CuNi", preset, &["--model", "b.eam"])[1]["eam"]["model"], "b.eam");
    assert_eq!(steps("CuNi", preset, &["--energy", "nequix"])[1], "nequix");
}

#[test]
fn corrections_of_a_preset_and_of_add_keep_their_order() {
    let chain = "version: 1\nsteps: [random-limit, dvc]";
    let expected = json!(["pocc", "eam", "cumulants", "vandermonde", "random-limit", "dvc"]);
    assert_eq!(steps("CuNi", chain, &[]), expected);
    assert_eq!(steps("CuNi", "version: 1\nsteps: [random-limit]", &["--add", "dvc"]), expected);

    let sandbox = Sandbox::new();
    let told = sandbox.expect(0, &["init", "--with", "random-limit"]).stderr;
    assert!(String::from_utf8_lossy(&told).contains("`random-limit` replaces `dvc`"));
    sandbox.refuse(&["predict", "CuNi", "--add", "redlich-kister"], &["one fitter", "--with"]);
}

#[test]
fn a_preset_keeps_the_data_of_analyze_and_serves_screen_and_run() {
    let sandbox = Sandbox::new();
    sandbox.write("table.csv", TABLE);
    let preset = "version: 1\nextends: paper\nsteps:\n- pocc: {divisions: 4}\n- eam\n\
                  - without: [dvc, uncertainty, convergence]\n- {if: data, then: [note: yours]}\n";
    sandbox.write("my.yaml", preset);
    let result = sandbox.json(&["analyze", "table.csv", "--preset", "my.yaml"]);
    assert_eq!(result["provenance"]["pipeline"]["steps"][0]["table"]["path"], "table.csv");
    assert!(result["correction"].is_null() && result["notices"].to_string().contains("yours"));

    sandbox.succeed(&["screen", "CuNi", "--preset", "my.yaml", "--out", "screened"]);
    let screened: Value = serde_json::from_str(&sandbox.read("screened/CuNi/result.json")).unwrap();
    let run = sandbox.json(&["run", "my.yaml", "--set", "system.formula=CuNi"]);
    assert_eq!(run["compositions"].as_array().unwrap().len(), 5);
    assert_eq!(run["critical"], screened["critical"]);
}

#[test]
fn files_are_found_beside_the_preset() {
    let sandbox = Sandbox::new();
    sandbox.write("mine/a.eam", "");
    sandbox.write("mine/my.yaml", "version: 1\nextends: paper\nsteps: [eam: {model: a.eam}]");
    let spec = sandbox.json(&["init", "--preset", "mine/my.yaml"]);
    assert!(spec["steps"][1]["eam"]["model"].as_str().unwrap().ends_with("mine/a.eam"));
}

#[test]
fn a_fault_in_a_preset_gets_its_line() {
    let sandbox = Sandbox::new();
    sandbox.refuse(&["predict", "CuNi", "--preset", "acurate"], &["did you mean `accurate`"]);
    for (line, words) in [
        ("- dvk", "did you mean `dvc`"),
        ("- dvc: {chy: 1}", "did you mean `chi`"),
        ("- set: {dvc.chy: 1}", "did you mean `chi`"),
        ("- set: {dvk.chi: 1}", "did you mean `dvc`"),
        ("- {if: binery, then: [dvc]}", "did you mean `binary`"),
        ("- {if: step dvk, then: []}", "did you mean `dvc`"),
        ("- {if: binary, than: [dvc]}", "did you mean `then`"),
    ] {
        sandbox.write("my.yaml", format!("version: 1\nextends: paper\nsteps:\n{line}\n"));
        sandbox.refuse(&["predict", "CuNi", "--preset", "my.yaml"], &["my.yaml, line 4", words]);
    }
}
