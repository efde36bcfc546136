use serde_json::Value;
use spinodal_testing::assert_close;

use super::uncorrected_top;
use crate::support::{Sandbox, number, shared};

#[test]
fn sixty_dft_results_bring_nequix_to_the_dft_top() {
    let (Some(tree), Some(models)) = (shared("data/alzn-aflow"), shared("models")) else { return };
    let sandbox = Sandbox::new();
    let steps = format!(
        "[pocc, nequix, calibrate: {{reference: {{aflow: {{path: {tree:?}}}}}}}, cumulants, vandermonde: {{degree: 2}}, uncertainty]"
    );
    sandbox.write(
        "run.yaml",
        format!("version: 1\nsystem: {{formula: AlZn, lattice: fcc}}\nsteps: {steps}\n"),
    );
    let (mut errors, mut held, mut widths) = (Vec::new(), 0, Vec::new());
    for seed in 0..20 {
        let mut command = sandbox.command(&[
            "run",
            "run.yaml",
            "--json",
            &format!("--set=calibrate.seed={seed}"),
        ]);
        let result: Value = serde_json::from_slice(
            &command.env("SPINODAL_MODELS", &models).output().unwrap().stdout,
        )
        .unwrap();
        errors.push((uncorrected_top(&result) / 558.0 - 1.0).abs());
        let interval = &result["uncertainty"]["t_uncorrected"];
        widths.push(number(&interval[1]) - interval[0].as_f64().unwrap_or(0.0));
        held += usize::from(
            (interval[0].as_f64().unwrap_or(0.0)..number(&interval[1])).contains(&558.0),
        );
    }
    errors.sort_by(f64::total_cmp);
    assert!(errors[10] < 0.08 && held >= 17, "{errors:?}, {held}");
    widths.sort_by(f64::total_cmp);
    assert!(widths[10] < 0.4 * 558.0, "{widths:?}");
}

/// Volume-relaxed tiles are corrected by fully relaxed ones, which stay on the lattice for Au-Pt.
#[test]
fn the_interval_narrows_with_the_budget_and_holds_the_reference_s_own_top() {
    let sandbox = Sandbox::new();
    let system = ["predict", "AuPt", "--lattice=fcc", "--energy=eam", "--without=dvc"];
    let system = [&system[..], &["--set=vandermonde.degree=1", "--set=pocc.divisions=5"]].concat();
    let exact = uncorrected_top(&sandbox.json(&[&system[..], &["--out=exact"]].concat()));
    let interval = |budget: usize, seed: usize| {
        let reference = "reference: {table: {path: exact/tiles.csv}}";
        let step = format!("--with=calibrate: {{{reference}, budget: {budget}, seed: {seed}}}");
        let more = ["--set=eam.relax=volume", "--set=uncertainty.draws=79", &step];
        let result = sandbox.json(&[&system[..], &more].concat());
        [0, 1].map(|end| number(&result["uncertainty"]["t_uncorrected"][end]))
    };
    let (mut held, mut widths) = (0, Vec::new());
    for budget in [8, 14, 22] {
        let intervals = Vec::from_iter((0..6).map(|seed| interval(budget, seed)));
        held += intervals.iter().filter(|[low, high]| (*low..=*high).contains(&exact)).count();
        widths.push(intervals.iter().map(|[low, high]| high - low).sum::<f64>());
    }
    // At 95%, fewer than 15 of 18 has a chance of 1%.
    assert!(held >= 15 && widths[0] > widths[1] && widths[1] > widths[2], "{held}, {widths:?}");
    let [low, high] = interval(100, 0);
    assert!(high - low < 0.1 && (low - exact).abs() < 0.1, "{low} to {high}");
}

#[test]
fn any_source_of_energies_can_be_the_reference() {
    let sandbox = Sandbox::new();
    // Its tiles stay on the lattice, as the model of the differences assumes.
    let system =
        ["predict", "AuPt", "--lattice", "fcc", "--energy", "eam", "--set=pocc.divisions=5"];
    let exact = uncorrected_top(&sandbox.json(&[&system[..], &["--out", "exact"]].concat()));
    let fast = [&system[..], &["--set=eam.relax=volume", "--out", "out"]].concat();
    let calibrated = |settings: &str| {
        let result =
            sandbox.json(&[&fast[..], &["--with", &format!("calibrate: {{{settings}}}")]].concat());
        (uncorrected_top(&result), sandbox.read("out/calibration.csv"))
    };
    let error = (uncorrected_top(&sandbox.json(&fast)) - exact).abs();
    assert_close(calibrated("reference: eam, budget: 100").0, exact, 0.01);

    let (computed, picks) = calibrated("reference: eam, budget: 14, rounds: 2");
    assert_eq!(picks.lines().count(), 1 + 14);
    let miss = |seed| {
        (calibrated(&format!("reference: eam, budget: 14, rounds: 2, seed: {seed}")).0 - exact)
            .abs()
    };
    let mut misses: Vec<f64> = (0..9).map(miss).collect();
    misses.sort_by(f64::total_cmp);
    assert!(misses[4] < 0.4 * error, "{misses:?} against {error}");
    let (looked_up, same_picks) =
        calibrated("reference: {table: {path: exact/tiles.csv}}, budget: 14, rounds: 2");
    assert_eq!(picks, same_picks);
    assert_close(looked_up, computed, 1e-6);

    sandbox.refuse(&[&fast[..], &["--with", "calibrate"]].concat(), &["no `reference`"]);
    sandbox.refuse(
        &[&fast[..], &["--with", "calibrate: {reference: pocc}"]].concat(),
        &["gives no energies"],
    );
    sandbox.refuse(
        &[&fast[..], &["--with", "calibrate: {reference: eam, budget: 2}"]].concat(),
        &["5 to 500"],
    );
}
