//! The range and the summary of free energies that are known exactly.

use serde_json::Value;
use spinodal_core::BOLTZMANN;
use spinodal_testing::assert_close;

use crate::support::{Sandbox, number};

/// Runs the estimate's later steps on a regular solution of `pair` whose top is `t_c`.
pub fn regular(sandbox: &Sandbox, pair: [&str; 2], t_c: f64, flags: &[&str]) -> Value {
    write_regular(sandbox, pair, t_c);
    sandbox.json(&[&["run", "regular.yaml"], flags].concat())
}

pub fn write_regular(sandbox: &Sandbox, [a, b]: [&str; 2], t_c: f64) {
    let row = |n: i32| {
        let x = f64::from(n) / 10.0;
        let formula = [(a, 10 - n), (b, n)]
            .map(|(species, n)| if n == 0 { String::new() } else { format!("{species}{n}") });
        format!("{},{},1\n", formula.concat(), -4.0 - x + 2.0 * BOLTZMANN * t_c * x * (1.0 - x))
    };
    sandbox.write(
        "regular.csv",
        format!("formula,energy_per_atom,degeneracy\n{}", (0..=10).map(row).collect::<String>()),
    );
    let steps = "[table: {path: regular.csv}, cumulants: {order: 1}, evidence, binodal, expected-range, summary]";
    sandbox.write("regular.yaml", format!("version: 1\nsteps: {steps}\n"));
}

pub fn ends(result: &Value) -> [Option<f64>; 2] {
    [0, 1].map(|end| result["expected_range"]["t"][end].as_f64())
}

#[test]
fn the_range_lies_around_the_top_and_says_why() {
    let result = regular(&Sandbox::new(), ["Au", "Pt"], 1200.0, &[]);
    assert_close(number(&result["critical"]["t"]), 1200.0, 1e-3);
    assert_eq!(result["fit"]["degrees"][0], 0);
    assert_eq!(result["expected_range"]["level"], 0.8);
    let [low, high] = ends(&result).map(Option::unwrap);
    assert!(low < 1200.0 && 1200.0 < high);
    assert_close((low * high).sqrt(), 1200.0, 1e-3);
    assert!(
        result["expected_range"]["reasons"][0]
            .as_str()
            .unwrap()
            .contains("vibrations, which are not computed")
    );
}

#[test]
fn no_gap_has_an_upper_end_that_falls_as_the_alloy_mixes_better() {
    let sandbox = Sandbox::new();
    let [near, far] = [190.0, -300.0].map(|t_c| {
        let result = regular(&sandbox, ["Au", "Pt"], t_c, &[]);
        assert!(result["critical"].is_null() && ends(&result)[0].is_none());
        ends(&result)[1].unwrap()
    });
    assert!(near > 300.0 && far < near && far >= 200.0, "{near}, {far}");
}
