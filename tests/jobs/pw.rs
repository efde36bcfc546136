//! Moments, U and pressure with the real pw.x, of version 6 and of version 7.

use serde_json::{Value, json};
use spinodal_testing::{assert_close, program};

use super::dft::{LONE_PROCESS, PSEUDO_DIR};
use super::{RUN, job_folders};
use crate::support::{Sandbox, number, row_at, warns};

/// Version 7.1 or later, under this name, beside Debian's 6.7.
const PW_7: &str = "pw-7.x";

/// The two metals and the two smallest tiles of Al-Ni, far too coarse for physics.
fn sandbox(program: &str, template: &str, per_element: Value) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("template.in", template);
    let dft = json!({
        "template": "template.in", "pseudo_dir": PSEUDO_DIR, "k_spacing": 1.6, "restarts": 0,
        "pseudopotentials": {"Ni": "Ni.pz-nd-rrkjus.UPF"}, "volumes": {"Al": 15, "Ni": 11},
        "per_element": per_element, "command": format!("{LONE_PROCESS}\n{program}"),
    });
    let steps = json!([{"pocc": {"compositions": [0.5]}}, {"dft": dft}, "cumulants", {"vandermonde": {"degree": 1, "end_members": "fit"}}]);
    let system = json!({"formula": "AlNi", "lattice": "fcc"});
    sandbox.write("run.yaml", json!({"version": 1, "system": system, "steps": steps}).to_string());
    sandbox
}

const SYSTEM: &str =
    "&system ecutwfc = 15, ecutrho = 70, occupations = 'smearing', degauss = 0.05 /
&electrons conv_thr = 1e-4 /\n";

fn energy(result: &Value, x: f64) -> f64 {
    number(&row_at(&result["compositions"], "Ni", x)["cumulants"][0])
}

fn output_of(sandbox: &Sandbox, tile: &str) -> String {
    let folder = job_folders(sandbox).into_iter().find(|folder| folder.contains(tile)).unwrap();
    sandbox.read(&format!("{folder}/pw.out"))
}

#[test]
fn both_versions_apply_the_same_moments_and_u_and_the_old_one_cannot_skip_the_card() {
    let (Some(_), Some(_)) = (program("pw.x"), program(PW_7)) else { return };
    let moments = json!({"starting_magnetization": {"Ni": 0.5}});
    let with_card = format!("{SYSTEM}HUBBARD {{atomic}}\nU Ni-3d 4\n");
    let new = sandbox(PW_7, &with_card, moments.clone());
    let from_card = new.json(&RUN);
    assert!(output_of(&new, "/Ni1-").contains("total magnetization"));
    assert!(!warns(&from_card, "mixed_pseudopotentials") && !warns(&from_card, "mixed_settings"));

    let mut keys = moments.clone();
    keys["Hubbard_U"] = json!({"Ni": 4});
    let from_keys = sandbox("pw.x", SYSTEM, keys).json(&RUN);
    for x in [0.0, 0.5, 1.0] {
        assert_close(energy(&from_card, x), energy(&from_keys, x), 0.005);
    }
    sandbox("pw.x", &with_card, moments).refuse(&RUN, &["ran without the U", "7.1"]);
}

#[test]
fn a_relaxation_under_pressure_gives_the_enthalpy_and_held_axes_show_in_the_output() {
    let Some(_) = program(PW_7) else { return };
    let template = format!(
        "&control calculation = 'vc-relax', etot_conv_thr = 1e-2 /\n{SYSTEM}\
         &cell press = 300, press_conv_thr = 20, cell_dofree = 'z' /\n"
    );
    // With its symmetry, a cubic cell cannot change along one axis alone.
    let template = template.replace("&system", "&system nosym = .true.,");
    let sandbox = sandbox(PW_7, &template, json!({}));
    let other_metal = sandbox.read("run.yaml").replace("AlNi", "AlSi").replace("\"Ni\"", "\"Si\"");
    sandbox.write("run.yaml", other_metal.replace("Ni.pz-nd-rrkjus", "Si.pz-vbc"));
    let result = sandbox.json(&RUN);
    assert!(warns(&result, "under_pressure") && warns(&result, "not_relaxed"));
    let printed = output_of(&sandbox, "/Al1-");
    let line = printed.lines().rfind(|line| line.starts_with('!')).unwrap();
    let rydbergs: f64 = line.split_whitespace().nth(4).unwrap().parse().unwrap();
    let metal = row_at(&result["compositions"], "Si", 0.0);
    let work = 30.0 / 160.217_663_4 * number(&metal["volume_per_atom"]);
    assert_close(number(&metal["cumulants"][0]), rydbergs * 13.605_693_123 + work, 1e-5);

    // The outputs alone tell the same.
    let system =
        ["analyze", "out/jobs", "--system", "AlSi", "--lattice", "fcc", "--without", "dvc"];
    let fit = ["--set=vandermonde.degree=1", "--set=vandermonde.end_members=fit"];
    let said = sandbox.command(&[&system[..], &fit].concat()).output().unwrap().stderr;
    let said = String::from_utf8(said).unwrap();
    assert!(said.contains("pressure of 30 GPa") && said.contains("some axes"), "{said}");
}
