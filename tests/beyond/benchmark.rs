//! The command `benchmark`, with the embedded-atom energies on few tiles.

use serde_json::json;
use spinodal_testing::assert_close;

use crate::support::{Sandbox, number};

const QUICK: [&str; 4] = ["--energy", "eam", "--set", "pocc.divisions=6"];

#[test]
fn the_benchmark_scores_what_the_presets_predict() {
    let sandbox = Sandbox::new();
    let systems = json!([
        {"formula": "Cu-Ni", "lattice": "fcc", "t_c": 642, "x_c_of_second": 0.6, "kind": "calphad"},
        {"formula": "(K,Na)Cl", "lattice": "rocksalt", "t_c": 765},
        {"formula": "AgCu", "lattice": "fcc", "t_c": 1, "scored": false},
        {"formula": "CuAu", "lattice": "fcc", "t_c": null},
    ]);
    sandbox.write("gaps.json", systems.to_string());
    let found =
        sandbox.json(&[&["benchmark", "gaps.json", "--out", "scores"], &QUICK[..]].concat());
    let summary = &found["summary"];
    assert_eq!([&summary["gaps"], &summary["controls"]], [2, 1]);
    assert!(found["systems"][1]["failure"].is_string(), "the potential has no salts");

    for preset in ["paper", "accurate"] {
        let alone = sandbox.json(
            &[&["predict", "CuNi", "--lattice", "fcc", "--preset", preset], &QUICK[..]].concat(),
        );
        let t = number(&alone["critical"]["t"]);
        assert_close(number(&found["systems"][0]["stages"][preset]["t"]), t, 1e-6);
        let score = &summary["scores"][preset];
        assert_close(number(&score["median_t_error"]), 0.5 * ((t / 642.0 - 1.0).abs() + 1.0), 1e-9);
        assert_eq!(score["controls_passed"], 1);
        let sentence = alone["typical_error"].as_str().unwrap();
        assert!(sentence.contains(preset) && sentence.contains("not benchmarked"), "{sentence}");
    }
    assert!(sandbox.read("scores/benchmark.md").contains("(K,Na)Cl failed"));
    assert_eq!(sandbox.read("scores/benchmark.csv").lines().count(), 5);
    for figure in ["parity", "terms"] {
        assert!(sandbox.read(&format!("scores/{figure}.svg")).contains("CuNi"));
    }
}

#[test]
fn a_bad_file_is_refused_before_any_work() {
    let sandbox = Sandbox::new();
    let good = r#"{"formula": "CuNi", "lattice": "fcc", "t_c": 642}"#;
    for (row, word) in [
        (r#"{"formula": "AgCu", "lattice": "fcc", "tc": 1394}"#, "t_c"),
        (r#"{"formula": "AgCu", "lattice": "fc", "t_c": 1394}"#, "fcc"),
        (r#"{"formula": "AgXx", "t_c": 1394}"#, "Xx"),
        (r#"{"formula": "AgCu", "t_c": -3}"#, "in K"),
        (r#"{"formula": "AgCu", "t_c": 1394, "x_c_of_second": 62}"#, "between 0 and 1"),
    ] {
        sandbox.write("gaps.json", format!("[{good},\n{row}]"));
        sandbox.refuse(&["benchmark", "gaps.json"], &["gaps.json", "line 2", word]);
    }
    sandbox.write("gaps.json", format!("[{good}]"));
    sandbox.refuse(&["benchmark", "gaps.json", "--only", "AgCu"], &["unknown system", "CuNi"]);
    assert!(!sandbox.path("cache").exists());
}
