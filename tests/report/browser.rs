//! The pages in headless Chromium.

use std::process::Command;

use serde_json::Value;

use super::regular_solution;
use super::screening::QUICKLY;
use crate::support::{Sandbox, shared};

const MARKUP: &str = "</title></svg><script>console.log(1)</script>";

fn texts(value: &Value) -> Vec<&str> {
    value.as_array().unwrap().iter().map(|text| text.as_str().unwrap()).collect()
}

/// What holds for every page.
fn check(page: &Value) {
    assert_eq!(texts(&page["errors"]), [""; 0]);
    assert_eq!(texts(&page["requests"]), [""; 0]);
    assert_eq!(page["scripts"], 1);
    assert_eq!(page["saved"], "PNG");
    let hovers = texts(&page["hovers"]);
    assert!(hovers.len() > 1 && !hovers.contains(&""), "{hovers:?}");
    let numbers = |click: usize| -> Vec<f64> {
        texts(&page["sorted"][click]).iter().map_while(|text| text.parse().ok()).collect()
    };
    let (rising, falling) = (numbers(0), numbers(1));
    assert!(rising.len() > 2 && rising.is_sorted(), "{rising:?}");
    assert!(falling.iter().rev().eq(&rising));
}

#[test]
fn pages_work_offline_and_keep_names_as_text() {
    let Some(alzn) = shared("data/alzn-aflow") else { return };
    let Some(chromium) = spinodal_testing::program("chromium") else { return };
    let Some(python) = spinodal_testing::python(&["playwright"]) else { return };
    let sandbox = Sandbox::new();
    sandbox.succeed(&["analyze", &alzn, "--out", "alzn"]);
    sandbox.write("table.csv", regular_solution(MARKUP));
    sandbox.write("measured.csv", format!("x,T,label\n0.5,900,{MARKUP}\n"));
    sandbox.succeed(&["analyze", "table.csv", "--measured", "measured.csv", "--out", "named"]);
    sandbox.write("list.csv", "CuAg,fcc,<script>\nCuNi,fcc,=1+1\nAgNi\n<script>\n=2+2\n");
    sandbox.succeed(&[&["screen", "list.csv"][..], &QUICKLY].concat());

    let (animated, _) = super::sections::published("late");

    let output = Command::new(python)
        .arg(spinodal_testing::repository().join("tests/report/browser.py"))
        .arg(chromium)
        .args(
            ["alzn/report.html", "named/report.html", "out/screening.html"]
                .map(|page| sandbox.path(page)),
        )
        .arg(animated.path("run/report.html"))
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let [alzn, named, screening, animation]: [Value; 4] =
        serde_json::from_slice(&output.stdout).unwrap();
    [&alzn, &named, &screening].into_iter().for_each(check);

    assert_eq!(texts(&animation["errors"]), [""; 0]);
    let [opened, first, played] = [0, 1, 2].map(|step| texts(&animation["frames"][step]));
    assert!(opened[0] == "10 h" && first[0] == "1 h" && first[1] != opened[1] && played == opened);

    let answer = alzn["text"].as_str().unwrap();
    assert!(answer.contains("373 K") && answer.contains("558 K"));
    assert!(texts(&alzn["hovers"])[0].contains("558"));

    assert!(named["text"].as_str().unwrap().contains(MARKUP));
    assert!(texts(&named["tips"]).iter().any(|tip| tip.contains(&format!("{MARKUP}5"))));

    let table = screening["text"].as_str().unwrap();
    assert!(table.contains("<script>") && table.contains("=1+1"));
    let links = texts(&screening["links"]);
    assert_eq!(links.iter().filter(|link| link.ends_with("report.html")).count(), 6);
    assert!(links.iter().all(|link| sandbox.path("out").join(link).is_file()), "{links:?}");
    let csv = sandbox.read("out/screening.csv");
    assert!(csv.contains("\n'=1+1,") && csv.contains("\n'=2+2,") && !csv.contains("\n="));
}
