use std::collections::BTreeSet;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::{Value, json};
use spinodal_calphad::Calphad;
use spinodal_core::result::labelled;
use spinodal_core::{Context, Solver, SystemRequest};
use spinodal_formats::tdb;
use spinodal_testing::{assert_close, python, repository};

use crate::support::{Sandbox, number, warns};

/// x(1 − x)[20000 + 5000(1 − 2x)] J/mol on fcc, as a carbide too; bcc unmixes on heating.
const DATABASE: &str = "\
ELEMENT VA VACUUM 0 0 0 !\nELEMENT AG FCC_A1 107.9 0 0 !\nELEMENT CU FCC_A1 63.5 0 0 !\nELEMENT C GRAPHITE 12 0 0 !
FUNCTION HALF 298.15 10000; 6000 N !
PHASE FCC_A1 % 2 1 1 !\nCONSTITUENT FCC_A1 :AG,CU:C,VA: !
PARAMETER G(FCC_A1,AG:VA;0) 298.15 -7209+118*T-23.8*T*LN(T); 1235 Y -15095+190*T-33.5*T*LN(T); 3000 N !
PARAMETER G(FCC_A1,AG,CU:*;0) 298.15 2*HALF#; 6000 N !\nPARAMETER L(FCC_A1,CU,AG:VA;1) 298.15 5000; 6000 N !
PHASE BCC_A2 % 1 1 !\nCONSTITUENT BCC_A2 :AG,CU: !
PARAMETER G(BCC_A2,AG,CU;0) 298.15 30000-20*T; 1500 Y -60000+40*T; 6000 N !
TYPE_DEFINITION & GES A_P_D B2 DIS_PART BCC_A2 !\nPHASE B2 %& 2 0.5 0.5 !\nCONSTITUENT B2 :AG,CU:AG,CU: !
PHASE HCP_A3 % 1 1 !\nCONSTITUENT HCP_A3 :AG,CU: !\nPARAMETER THETA(HCP_A3,AG;0) 1 5.1; 6000 N !
SPECIES AGCU AG1CU1 !\nPHASE LIQUID:L % 1 1 !\nCONSTITUENT LIQUID:L :AG,AGCU,CU: !\n";

#[test]
fn a_database_gives_its_exact_spinodal_and_stands_beside_another() {
    let sandbox = Sandbox::new();
    sandbox.write("agcu.tdb", DATABASE);
    let result = sandbox.json(&["analyze", "agcu.tdb", "--system=AgCu", "--without=binodal"]);
    assert_close(number(&result["critical"]["t"]), 1341.234, 0.001);
    assert_close(number(&result["critical"]["x"]["Cu"]), 0.35792, 1e-4);
    assert!(result["correction"].is_null() && number(&result["wavelength"][0]["lambda_nm"]) > 0.0);
    assert_eq!(result["warnings"], json!([]));

    let beside = "--with=assessed: {path: agcu.tdb, phase: FCC_A1}";
    let bcc = sandbox.json(&[
        "analyze",
        "agcu.tdb",
        "--system=AgCu",
        "--lattice=bcc",
        "--without=binodal",
        beside,
    ]);
    assert_close(number(&bcc["critical"]["t"]), 30000.0 / (2.0 * 8.314_462_618 + 20.0), 0.001);
    assert_close(number(&bcc["assessed"]["critical"]["t"]), 1341.234, 0.001);
    assert!(warns(&bcc, "inverted_gap"));

    let carbide = sandbox.json(&["analyze", "agcu.tdb", "--system=(Cu,Ag)C", "--without=binodal"]);
    assert_close(number(&carbide["critical"]["t"]), 1202.724, 0.001);
    assert_eq!(carbide["system"]["lattice"], "rocksalt");
}

#[test]
fn a_model_that_we_lack_is_refused_by_name() {
    let sandbox = Sandbox::new();
    sandbox.write("agcu.tdb", DATABASE);
    for (phase, words) in [
        ("B2", "order and disorder"),
        ("HCP_A3", "Einstein"),
        ("LIQUID", "associate"),
        ("SIGMA", "no phase SIGMA"),
    ] {
        sandbox.refuse(
            &["analyze", "agcu.tdb", "--system=AgCu", &format!("--set=calphad.phase={phase}")],
            &[words],
        );
    }
    assert_eq!(sandbox.json(&["inspect", "agcu.tdb"])["phases"].as_array().unwrap().len(), 5);
}

/// Each phase with each set of elements that interact on one sublattice of it, the magnetic ones first.
fn systems(path: &Path) -> Vec<(String, String)> {
    let database = tdb::read(path).unwrap_or_else(|error| panic!("{error}"));
    let symbol = |name: &String| {
        let element = database.constituent(name).elements[0].0.clone();
        format!("{}{}", &element[..1], element[1..].to_lowercase())
    };
    let mut systems = Vec::new();
    for parameter in &database.parameters {
        let filled =
            parameter.constituents.iter().filter(|names| !["VA", "*"].contains(&&*names[0]));
        let groups: Vec<String> = filled
            .map(|names| format!("({})", names.iter().map(symbol).collect::<Vec<_>>().join(",")))
            .collect();
        let mixing = parameter.constituents.iter().filter(|names| names.len() > 1);
        if let [names] = mixing.collect::<Vec<_>>()[..] {
            systems.push((
                (parameter.kind != "TC", names.len() != 3),
                parameter.phase.clone(),
                groups.concat(),
            ));
        }
    }
    let mut seen = BTreeSet::new();
    systems.sort();
    systems
        .into_iter()
        .map(|(_, phase, system)| (phase, system))
        .filter(|one| seen.insert(one.clone()))
        .collect()
}

/// What pycalphad is asked, with our answers; `None` if we refuse the phase.
fn case(path: &Path, phase: &str, system: &str) -> Option<Value> {
    let mut source = Calphad::default();
    (source.path, source.phase) = (path.to_owned(), Some(phase.to_owned()));
    let request = SystemRequest { formula: Some(system.parse().ok()?), ..SystemRequest::default() };
    let (free_energy, ceiling) = source.free_energy(&request, &Context::default()).ok()?;
    let (space, solver) = (free_energy.space(), Solver { ceiling, ..Solver::default() });
    let mut points = space.lattice_points(if space.is_binary() { 12 } else { 6 });
    points.retain(|x| x.iter().all(|x| *x > 0.0) && space.mixing().count() == 1);
    (!points.is_empty()).then(|| json!({
        "path": path, "phase": phase, "range": [solver.floor, ceiling],
        "sublattices": space.sublattices.iter().map(|one| &one.species).collect::<Vec<_>>(),
        "points": points.iter().map(|x| labelled(space, x)).collect::<Vec<_>>(),
        "ours": points.iter().map(|x| solver.limit(&free_energy, x).unwrap().temperature()).collect::<Vec<_>>(),
    }))
}

/// Compares up to `most` systems of each of pycalphad's databases that `is_wanted`.
fn compare(is_wanted: fn(&str) -> bool, most: usize) {
    let Some(python) = python(&["pycalphad"]) else { return };
    let locate =
        "import importlib.util as u; print(u.find_spec('pycalphad').submodule_search_locations[0])";
    let package =
        String::from_utf8(Command::new(&python).args(["-c", locate]).output().unwrap().stdout)
            .unwrap();
    let files = std::fs::read_dir(Path::new(package.trim()).join("tests/databases")).unwrap();
    let mut paths: Vec<PathBuf> = files.map(|file| file.unwrap().path()).collect();
    paths.retain(|path| {
        path.file_name().and_then(|name| name.to_str()?.strip_suffix(".tdb")).is_some_and(is_wanted)
    });
    paths.sort();
    let of_database = |path: &PathBuf| -> Vec<Value> {
        systems(path)
            .iter()
            .take(10 * most)
            .filter_map(|(phase, system)| case(path, phase, system))
            .take(most)
            .collect()
    };
    let cases: Vec<Value> = paths.iter().flat_map(of_database).collect();
    let sandbox = Sandbox::new();
    sandbox.write("cases.json", json!(cases).to_string());
    let mut script = Command::new(python);
    script
        .arg(repository().join("tests/records/pycalphad_spinodal.py"))
        .stdin(File::open(sandbox.path("cases.json")).unwrap());
    let theirs: Vec<Value> = serde_json::from_slice(&script.output().unwrap().stdout).unwrap();
    let (mut roots, mut worst, mut faults) = (0, 0.0_f64, Vec::new());
    for (case, theirs) in cases.iter().zip(&theirs) {
        let name = format!("{} {} {}", case["path"], case["phase"], case["sublattices"]);
        faults.extend(theirs.as_str().map(|error| format!("{name}: {error}")));
        for (index, theirs) in theirs.as_array().into_iter().flatten().enumerate() {
            match (case["ours"][index].as_f64(), theirs.as_f64()) {
                (None, None) => {}
                (Some(ours), Some(theirs)) if (ours - theirs).abs() < 0.1 => {
                    (roots, worst) = (roots + 1, worst.max((ours - theirs).abs()))
                }
                (ours, theirs) => faults
                    .push(format!("{name} {}: {ours:?}, not {theirs:?}", case["points"][index])),
            }
        }
    }
    println!(
        "{} databases, {} systems, {roots} temperatures, at most {worst:.3} K apart",
        paths.len(),
        cases.len()
    );
    assert!(faults.is_empty() && roots > 40, "{}", faults.join("\n"));
}

#[test]
fn we_agree_with_pycalphad() {
    compare(
        |name| {
            ["alzn_mey", "pbsn", "crfe_bcc_magnetic", "Cr-Fe-Ni_shallow_bcc", "crtiv_ghosh", "femn"]
                .contains(&name)
        },
        3,
    );
}

#[test]
#[ignore = "takes a minute"]
fn we_agree_with_pycalphad_on_all_its_databases() {
    compare(|_| true, 4);
}
