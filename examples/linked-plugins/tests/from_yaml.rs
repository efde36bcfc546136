use linked_plugins as _;
use spinodal::core::{BOLTZMANN, Context};
use spinodal::{Job, Recipe};

const PIPELINE: &str = "
version: 1
steps:
  - table: {path: table.csv}
  - cumulants
  - parabola
  - damped: {share: 0.25}
";

#[test]
fn a_pipeline_file_uses_plugins_of_another_crate() {
    let folder = tempfile::tempdir().unwrap();
    let energy = |x: f64| -4.0 + 2.0 * BOLTZMANN * 1000.0 * x * (1.0 - x);
    let rows: String =
        (1..10).map(|n| format!("Cu{}Ni{n},1,{}\n", 10 - n, energy(f64::from(n) / 10.0))).collect();
    std::fs::write(
        folder.path().join("table.csv"),
        format!("formula,degeneracy,energy_per_atom\n{rows}"),
    )
    .unwrap();
    std::fs::write(folder.path().join("pipeline.yaml"), PIPELINE).unwrap();

    let context = Context::default();
    let mut job =
        Job::from_file(&folder.path().join("pipeline.yaml"), &Recipe::default(), &context).unwrap();
    let result = job.run(&context).unwrap().result;

    assert_eq!(
        (result.fit.name.as_str(), result.correction.unwrap().name.as_str()),
        ("parabola", "damped")
    );
    let critical = result.critical.unwrap();
    assert!(
        (critical.t_uncorrected.unwrap() - 1000.0).abs() < 1e-6
            && (critical.t.unwrap() - 750.0).abs() < 1e-6
    );
}
