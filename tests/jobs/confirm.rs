//! Ten runs to confirm a potential's answer.

use serde_json::{Value, json};
use spinodal_testing::{assert_close, program};

use super::dft::{LONE_PROCESS, PSEUDO_DIR, vasp_sandbox};
use super::job_folders;
use crate::support::{Sandbox, number, shared};

const AU_PT: [&str; 6] = [
    "predict",
    "AuPt",
    "--lattice=fcc",
    "--energy=eam",
    "--without=dvc",
    "--set=vandermonde.degree=1",
];

fn top(result: &Value) -> f64 {
    number(&result["critical"]["t"])
}

#[test]
fn ten_runs_reach_the_top_of_the_reference_within_their_stated_error() {
    let sandbox = Sandbox::new();
    let tiles = [&AU_PT[..], &["--set=pocc.divisions=5"]].concat();
    let exact = top(&sandbox.json(&tiles));
    let fast = [&tiles[..], &["--set=eam.relax=none", "--out=out"]].concat();
    let before = top(&sandbox.json(&fast));
    assert!((before / exact - 1.0).abs() > 0.1, "{before} against {exact}");
    let confirmed = |settings: &str| {
        sandbox.json(&[&fast[..], &["--add", &format!("confirm: {{{settings}}}")]].concat())
    };

    let result = confirmed("reference: eam");
    let section = &result["confirm"];
    assert_eq!(
        (&section["runs"], sandbox.read("out/confirm.csv").lines().count()),
        (&json!(10), 11)
    );
    assert_close(number(&section["t_before"]), before, 0.01);
    assert_close(number(&section["t"]), top(&result), 0.01);
    assert_close(top(&result), exact, (0.05 * exact).min(2.5 * number(&section["standard_error"])));
    assert!(sandbox.read("out/report.html").contains("Before and after the runs"));

    let all = confirmed("reference: eam, runs: 100");
    assert_close(top(&all), exact, 0.1);
    assert_eq!(all["confirm"]["standard_error"], 0.0);

    let refuse = |step: &str, words| sandbox.refuse(&[&fast[..], &["--add", step]].concat(), words);
    refuse("confirm", &["needs a template"]);
    refuse("confirm: {reference: eam, runs: 2}", &["3 to 100"]);
    refuse("confirm: {reference: eam, k_spacing: 0.2}", &["`k_spacing` stands beside"]);
}

#[test]
fn the_flag_announces_ten_folders_that_start_from_the_potential_s_geometry() {
    let sandbox = vasp_sandbox(json!({}), Value::Null);
    let flags = [
        "predict",
        "CuNi",
        "--energy=eam",
        "--set=pocc.divisions=5",
        "--out=out",
        "--confirm=INCAR",
    ];
    sandbox.refuse(&flags, &["POTCAR", "pseudo_dir"]);
    let more = [
        "--executor=manual",
        "--set=dft.pseudo_dir=potpaw",
        "--set=confirm.pseudopotentials.Cu=Cu_pv",
    ];
    for _ in 0..2 {
        let said =
            String::from_utf8(sandbox.expect(3, &[&flags[..], &more].concat()).stderr).unwrap();
        assert!(
            said.contains("confirming with 10 runs (") && said.contains(" of 5 atoms"),
            "{said}"
        );
        assert_eq!(job_folders(&sandbox).len(), 10);
    }
    let folder = job_folders(&sandbox).into_iter().find(|one| one.contains("/Ni3Cu2-")).unwrap();
    let start = sandbox.json(&["energy", &format!("{folder}/POSCAR"), "--energy=eam"]);
    let forces = start["forces"].as_array().unwrap().iter().flat_map(|one| one.as_array().unwrap());
    assert!(
        forces.chain(start["stress"].as_array().unwrap()).all(|part| number(part).abs() < 0.005)
    );
}

#[test]
fn pw_confirms_silicon_germanium() {
    let (Some(_), Some(models)) = (program("pw.x"), shared("models")) else { return };
    let sandbox = Sandbox::new();
    // Far too coarse for physics.
    let template = "&system ecutwfc = 10, ecutrho = 40 /\n&electrons conv_thr = 1e-5 /\n";
    sandbox.write("pw.in", template);
    let result = sandbox.json(&[
        "predict",
        "SiGe",
        "--lattice=diamond",
        "--without=dvc",
        "--out=out",
        "--confirm=pw.in",
        &format!("--model={models}/nequix-oam-1.nqx"),
        "--set=pocc.compositions=[0.5]",
        "--set=pocc.congruence=sublattice",
        "--set=vandermonde.degree=1",
        "--set=vandermonde.end_members=fit",
        &format!("--set=confirm.pseudo_dir={PSEUDO_DIR}"),
        "--set=confirm.pseudopotentials.Si=Si.pbe-rrkj.UPF",
        &format!("--set=confirm.command={LONE_PROCESS}; pw.x"),
        "--set=confirm.k_spacing=0.7",
    ]);
    // With every cell computed, each energy is that of pw.x.
    assert_eq!(result["confirm"]["runs"], result["confirm"]["cells"]);
    let folder = job_folders(&sandbox).into_iter().find(|one| one.contains("/Si1Ge1-")).unwrap();
    let run = sandbox.json(&["inspect", &format!("{folder}/pw.out")]);
    assert_close(
        number(&result["compositions"][1]["cumulants"][0]),
        number(&run["energy"]) / 2.0,
        1e-6,
    );
}

#[test]
fn an_estimate_is_corrected_whether_confirm_stands_before_or_after_the_vibrations() {
    let Some(models) = shared("models") else { return };
    let sandbox = Sandbox::new();
    let reference =
        json!({"nequix": {"model": format!("{models}/nequix-oam-1.nqx"), "fmax": 0.02}});
    let confirm = json!({"confirm": {"reference": reference}});
    let thermal = json!({"thermal": {"temperature": 600, "samples": 16}});
    let run = |terms: &[&Value]| {
        let steps = [json!("sqs"), json!("eam")].into_iter().chain(terms.iter().copied().cloned());
        let fit = [json!({"cumulants": {"order": 1}}), json!("evidence"), json!("expected-range")];
        let system = json!({"formula": "AgCu", "lattice": "fcc"});
        let pipeline =
            json!({"version": 1, "system": system, "steps": Vec::from_iter(steps.chain(fit))});
        sandbox.write("run.yaml", pipeline.to_string());
        sandbox.json(&super::RUN)
    };
    let [plain, after, before] =
        [&[&thermal][..], &[&thermal, &confirm], &[&confirm, &thermal]].map(run);
    // Nequix gives Ag-Cu nearly twice the mixing energy that the EAM does.
    assert!(top(&after) > 1.2 * top(&plain), "{} against {}", top(&after), top(&plain));
    assert_close(top(&before), top(&after), 0.1);
    assert_close(number(&after["confirm"]["t_before"]), top(&plain), 0.1);
    let range = &after["expected_range"]["t"];
    assert!((number(&range[0])..number(&range[1])).contains(&top(&after)), "{range}");
}
