//! Bad input gets exit status 2 and a message that says what to do.

use crate::models::{binary, table};
use crate::support::Sandbox;

const PIPELINE: &str = "\
version: 1
system:
  formula: CuNi
  lattice: fcc
steps:
  - pocc: {divisions: 10}
  - eam
  - cumulants:
      order: 2
  - vandermonde: {degree: auto}
  - dvc: {t_pocc: 2000}
  - cahn
";

#[test]
fn a_pipeline_is_checked_whole_with_line_and_column() {
    let sandbox = Sandbox::new();
    sandbox.write("p.yaml", PIPELINE);
    assert!(sandbox.succeed(&["check", "p.yaml"]).contains("ready"));
    let faults: [(&str, &str, &[&str]); 14] = [
        ("- cahn", "- chan", &["p.yaml, line 12, column 5", "did you mean `cahn`"]),
        ("t_pocc:", "tpocc:", &["line 11, column 11", "did you mean `t_pocc`"]),
        ("order: 2", "order: two", &["line 9, column 7", "whole number"]),
        ("order: 2", "order: 0", &["line 9, column 7", "from 1 to 20"]),
        ("degree: auto", "degree: automatic", &["line 10", "[2, 1]"]),
        ("t_pocc: 2000", "chi: .nan", &["line 11"]),
        ("  - eam\n", "", &["line 7", "energy provider", "eam"]),
        ("- cahn", "- cumulants", &["both have the role"]),
        ("- pocc", "- binodal\n  - pocc", &["line 7", "move `pocc` above `binodal`"]),
        ("lattice:", "latice:", &["line 4, column 3", "did you mean `lattice`"]),
        ("fcc", "fccc", &["line 4", "fcc"]),
        ("CuNi", "CuNx", &["line 3", "unknown element `Nx`"]),
        ("version: 1", "version: 2", &["line 1", "version: 1"]),
        ("{divisions: 10}", "{divisions: 10", &["p.yaml, line", "YAML"]),
    ];
    for (good, bad, words) in faults {
        sandbox.write("p.yaml", PIPELINE.replace(good, bad));
        sandbox.refuse(&["check", "p.yaml"], words);
        sandbox.refuse(&["run", "p.yaml", "--out", "out"], words);
    }
    assert!(!sandbox.path("out").exists() && !sandbox.path("cache").exists());
}

#[test]
fn a_pipeline_may_be_saved_as_windows_saves_it() {
    let sandbox = Sandbox::new();
    let windows =
        PIPELINE.replace("\n      ", "\n\t\t\t").replace("\n  ", "\n\t").replace('\n', "\r\n");
    sandbox.write("p.yaml", format!("\u{feff}{windows}"));
    assert!(sandbox.succeed(&["check", "p.yaml"]).contains("cumulants → vandermonde"));
}

#[test]
fn an_alias_bomb_is_refused() {
    let sandbox = Sandbox::new();
    let level = |n: usize| format!("a{n}: &a{n} [{}]\n", vec![format!("*a{}", n - 1); 9].join(","));
    sandbox.write("p.yaml", "a0: &a0 [x]\n".to_owned() + &(1..12).map(level).collect::<String>());
    sandbox.refuse(&["check", "p.yaml"], &["p.yaml", "limit"]);
}

#[test]
fn the_command_line_is_checked_before_any_work() {
    let sandbox = Sandbox::new();
    sandbox.refuse(&["predict", "CuXy"], &["unknown element `Xy`"]);
    sandbox.refuse(&["predict", "Cu0.3Ni0.3"], &["sum to 0.6"]);
    sandbox.refuse(&["predict", "(Ti,ZrC"], &["not closed"]);
    sandbox.refuse(&["predict", "CuNi", "--energy", "ema"], &["did you mean `eam`"]);
    sandbox.refuse(&["predict", "CuNi", "--with", "coherant"], &["did you mean `coherent`"]);
    sandbox.refuse(&["predict", "CuNi", "--set", "dcv.chi=0.2"], &["did you mean `dvc`"]);
    sandbox.refuse(&["predict", "CuNi", "--set", "dvc.chi=2"], &["from 0 to 1"]);
    sandbox.refuse(
        &["predict", "CuNi", "--lattice=fcc", "--set=pocc.divisions=3"],
        &["too few compositions"],
    );
    sandbox.refuse(&["predict", "CuNi", "--temperature", "500"], &["--at"]);
    sandbox.refuse(&["predict", "CuNi", "--at", "Au0.5Pt0.5"], &["not a composition of CuNi"]);
    sandbox.refuse(&["predict", "CuZn", "--lattice", "fcc", "--energy", "eam"], &["Zn"]);
    sandbox.refuse(&["predict", "(Ti,Zr)C"], &["spinodal model fetch"]);
    sandbox.refuse(&["analyze", "absent.csv"], &["absent.csv"]);
    assert!(!sandbox.path("spinodal-out").exists() && !sandbox.path("cache").exists());
}

#[test]
fn too_few_compositions_are_refused_with_the_ways_out() {
    let sandbox = Sandbox::new();
    let counts = [vec![1, 0], vec![2, 1], vec![1, 2], vec![0, 1]];
    sandbox.write("few.csv", table(&["Cu", "Ni"], &counts, |x| -4.0 + 0.1 * x[0] * x[1]));
    sandbox.refuse(&["analyze", "few.csv"], &["too few compositions", "end_members: fit"]);
    let result = sandbox.json(&["analyze", "few.csv", "--set", "vandermonde.end_members=fit"]);
    assert!(crate::support::warns(&result, "few_compositions"));
    sandbox.write("nine.csv", binary(|x| 0.1 * x * (1.0 - x)));
    sandbox.refuse(
        &["analyze", "nine.csv", "--set", "vandermonde.degree=5"],
        &["9 for a fit of degree 5 with 11"],
    );
}
