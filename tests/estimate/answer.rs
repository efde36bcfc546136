//! Whole estimates with the embedded-atom energies.

use serde_json::{Value, json};
use spinodal_testing::assert_close;

use super::range::{ends, write_regular};
use crate::support::{Sandbox, number};

const QUICK: [&str; 8] =
    ["--lattice", "fcc", "--energy", "eam", "--set", "sqs.sites=20", "--set", "thermal.samples=16"];

fn stages(result: &Value) -> Vec<(&str, f64)> {
    let stages = result["summary"]["stages"].as_array().unwrap().iter();
    stages.map(|stage| (stage["name"].as_str().unwrap(), number(&stage["t"]))).collect()
}

#[test]
fn an_estimate_is_the_preset_best_with_any_number_of_threads() {
    let sandbox = Sandbox::new();
    let estimate = sandbox.json(
        &[&["estimate", "CuNi", "--out", "out", "--threads", "2", "--no-cache"], &QUICK[..]]
            .concat(),
    );
    let predicted = sandbox
        .json(&[&["predict", "CuNi", "--preset", "best", "--threads", "1"], &QUICK[..]].concat());
    assert_eq!(estimate, predicted);

    let (stages, top) = (stages(&estimate), number(&estimate["critical"]["t"]));
    assert_eq!(
        stages.iter().map(|stage| stage.0).collect::<Vec<_>>(),
        ["energy at rest", "vibrations", "magnetism", "short-range order"]
    );
    assert_eq!(stages[3].1, top);
    // The small tiles of `random-limit` give this energy a top of 478 K.
    assert_close(stages[0].1, 478.0, 25.0);
    assert!(stages[3].1 < stages[2].1);
    assert!(ends(&estimate)[0].unwrap() < top && top < ends(&estimate)[1].unwrap());
    let reasons = estimate["expected_range"]["reasons"].to_string();
    assert!(reasons.contains("magnetism of Ni") && reasons.contains("embedded-atom"), "{reasons}");

    let paper = sandbox.json(&["predict", "CuNi", "--lattice", "fcc", "--energy", "eam"]);
    assert_eq!(estimate["beside"]["t"], paper["critical"]["t"]);
    assert!(sandbox.read("out/spinodal.svg").contains("DVC"));
    let page = sandbox.read("out/report.html");
    assert!(
        ["Unmixes", "Below", "Into", "How sure", "Why"].iter().all(|label| page.contains(label))
    );
}

#[test]
fn own_energies_keep_their_values_and_get_vibrations_and_order_from_the_potential() {
    let sandbox = Sandbox::new();
    write_regular(&sandbox, ["Ag", "Cu"], 2000.0);
    let result = sandbox.json(&[
        "estimate",
        "regular.csv",
        "--energy",
        "eam",
        "--set",
        "thermal.samples=16",
    ]);
    assert_eq!(result["system"]["lattice"], "fcc");
    let stages = stages(&result);
    assert_close(stages[0].1, 2000.0, 1e-3);
    assert!(stages[1].0 == "vibrations", "{stages:?}");
    // In a regular solution T_sp(1/2) = 2H / (k + 2S); heat's parts are those at x = 0.4 and 0.6.
    let middle = |key: &str| {
        let rows = &result["thermal"]["compositions"];
        (number(&rows[2][key]) + number(&rows[3][key])) / (2.0 * 0.96)
    };
    let warm = 2000.0 + 2.0 * (middle("enthalpy") - middle("energy")) / spinodal_core::BOLTZMANN;
    let expected = warm / (1.0 + 2.0 * middle("entropy"));
    assert!(expected < 1800.0, "{expected}");
    assert_close(number(&result["equimolar"]["t"]), expected, 60.0);
    assert_eq!(stages.last().unwrap().0, "short-range order");
    assert!(result["summary"]["caveats"][0].as_str().unwrap().contains("melting"));
}

#[test]
fn three_species_agree_with_their_pair_on_its_edge() {
    let sandbox = Sandbox::new();
    let plain =
        ["--without", "local-order", "--at", "Ag0.5Cu0.5", "--set", "thermal.temperature=900"];
    let [three, two] = ["AgAuCu", "AgCu"]
        .map(|system| sandbox.json(&[&["estimate", system], &plain[..], &QUICK[..]].concat()));
    // Cells this small scatter by 3 meV/atom, which is 70 K.
    assert_close(number(&three["focus"]["t"]), number(&two["focus"]["t"]), 150.0);
    assert!(number(&three["critical"]["t"]) >= number(&three["focus"]["t"]));
}

#[test]
fn the_benchmark_has_its_own_table_and_scores_the_estimate_alone() {
    let sandbox = Sandbox::new();
    let only = [
        "benchmark",
        "--preset",
        "best",
        "--only",
        "AgCu",
        "--only",
        "(K,Na)Cl",
        "--out",
        "scores",
    ];
    let found = sandbox.json(&[&only[..], &QUICK[2..]].concat());
    let alone = sandbox.json(&[&["estimate", "AgCu", "--without", "beside"], &QUICK[..]].concat());
    let row = &found["systems"][0];
    assert_eq!(
        [&row["t_c"], &row["stages"]["best"]["t"]],
        [&json!(1394.0), &alone["critical"]["t"]]
    );
    assert_eq!(row["estimate"]["range"], alone["expected_range"]["t"]);
    assert_eq!(found["estimate"]["held"][1], 2, "the salt fails, and counts as a miss");
    assert_eq!(found["summary"]["scores"]["best"]["largest_t_error"], 1.0);
    assert!(found["summary"]["scores"]["paper"].is_null());
}
