use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};
use spinodal_testing::{assert_close, program, python, repository};

use super::{Background, RUN, job_folders, study, wait_for_end_of, wait_for_id, write_pipeline};
use crate::support::{Sandbox, number, row_at, warns};

pub const PSEUDO_DIR: &str = "/usr/share/espresso/pseudo";
/// A lone process of Open MPI needs neither a daemon nor a network.
pub const LONE_PROCESS: &str = "export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 \
                                OMPI_MCA_ess_singleton_isolated=1 OMPI_MCA_btl=self OMPI_MCA_pml=ob1";
/// Far too coarse for physics. Two steps are too few for some tiles, which must be restarted.
const PW_TEMPLATE: &str =
    "&control calculation = 'vc-relax', nstep = 2, forc_conv_thr = 2e-2, etot_conv_thr = 1e-2 /
&system ecutwfc = 10, ecutrho = 40, occupations = 'smearing', degauss = 0.02 /
&electrons conv_thr = 1e-4 /
&cell press_conv_thr = 30 /
";

#[test]
fn silicon_germanium_runs_through_pw() {
    let Some(_) = program("pw.x") else { return };
    assert!(Path::new(PSEUDO_DIR).is_dir(), "install quantum-espresso-data");
    let sandbox = Sandbox::new();
    sandbox.write("template.in", PW_TEMPLATE);
    let dft = json!({
        "template": "template.in", "pseudo_dir": PSEUDO_DIR, "pseudopotentials": {"Si": "Si.pbe-rrkj.UPF"},
        "k_spacing": 0.7, "volumes": {"Si": 20.5, "Ge": 24}, "restarts": 8,
        "command": format!("{LONE_PROCESS}\npw.x"),
    });
    write_pipeline(&sandbox, "SiGe", json!({ "dft": dft }), json!({"local": {"processes": 2}}));
    let result = sandbox.json(&RUN);
    assert!(!warns(&result, "mixed_settings") && !warns(&result, "mixed_pseudopotentials"));
    let volume = |x| number(&row_at(&result["compositions"], "Ge", x)["volume_per_atom"]);
    assert!([0.0, 0.25, 0.5, 0.75, 1.0].map(volume).is_sorted());

    let folders = job_folders(&sandbox);
    assert!(folders.iter().any(|folder| folder.contains("restart-")), "{folders:?}");
    let silicon = folders.iter().find(|folder| folder.contains("/Si2-")).unwrap();
    let printed = sandbox.read(&format!("{silicon}/pw.out"));
    let line = printed.lines().rfind(|line| line.starts_with('!')).unwrap();
    let rydbergs: f64 = line.split_whitespace().nth(4).unwrap().parse().unwrap();
    let found = number(&row_at(&result["compositions"], "Ge", 0.0)["cumulants"][0]);
    assert_close(found, rydbergs * 13.605_693_123 / 2.0, 1e-6);
    // The second run only collects.
    assert_eq!(
        sandbox.json(&[&RUN[..], &["--set", "dft.command=exit 1;"]].concat())["compositions"],
        result["compositions"]
    );
}

pub fn vasp_sandbox(mut settings: Value, executor: Value) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox
        .write("INCAR", "ENCUT = 400\r\nIBRION = 2\r\nISIF = 3\r\nNSW = 50 ! relax\r\nISPIN = 2");
    sandbox.write("potpaw/Cu_pv/POTCAR", "PAW_PBE Cu_pv\n VRHFIN =Cu: d10\n");
    sandbox.write("potpaw/Ni/POTCAR", "PAW_PBE Ni\n VRHFIN =Ni:\n");
    (settings["template"], settings["pseudo_dir"]) = (json!("INCAR"), json!("potpaw"));
    settings["pseudopotentials"] = json!({"Cu": "Cu_pv"});
    write_pipeline(&sandbox, "CuNi", json!({ "dft": settings }), executor);
    sandbox
}

#[test]
fn ase_reads_our_vasp_inputs_and_their_outputs_are_collected() {
    let Some(python) = python(&["ase"]) else { return };
    let sandbox = vasp_sandbox(json!({"per_element": {"MAGMOM": {"Ni": 0.6}}}), json!("manual"));
    // The first round changes the cells, so a second must follow with new plane waves.
    for (strain, cutoff_of_copper) in [("0.02", "400"), ("0", "300")] {
        sandbox.expect(3, &RUN);
        assert_eq!(study(&sandbox)["waiting"], 18);
        let mut stand_in = Command::new(&python);
        stand_in
            .arg(repository().join("tests/jobs/stand_in_for_vasp.py"))
            .args([strain, cutoff_of_copper]);
        let output =
            stand_in.args(job_folders(&sandbox)).current_dir(sandbox.path("")).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }
    let result = sandbox.json(&RUN);
    // The stand-in is a regular solution with Ω = 0.2 eV, so T_c = Ω / 2k.
    assert_close(number(&result["critical"]["t_uncorrected"]), 0.1 / 8.617_333_262e-5, 0.01);
    assert!(warns(&result, "mixed_settings") && !warns(&result, "stale_basis"));
}

#[test]
fn a_command_that_fails_everywhere_is_reported_once() {
    let sandbox = vasp_sandbox(json!({"command": "no_such_vasp"}), Value::Null);
    let message = String::from_utf8(sandbox.expect(1, &RUN).stderr).unwrap();
    assert!(
        message.contains("no DFT job has succeeded") && message.contains("no_such_vasp"),
        "{message}"
    );
    assert_eq!(study(&sandbox)["failed"], 18);
}

#[test]
fn a_new_driver_waits_for_the_job_of_a_killed_one_and_ctrl_c_ends_its_own() {
    let command = "echo >> ../../../../launches\nsh -c 'echo $$ > ../../../../child; while [ -e ../../../../gate ]; do sleep 0.1; done'";
    let sandbox = vasp_sandbox(json!({ "command": command }), Value::Null);
    sandbox.write("gate", "");
    let drive = |processes: &str| {
        let set = format!("executor.local.processes={processes}");
        Background::start(
            &mut sandbox.command(&[&RUN[..], &["--set", &set]].concat()),
            &sandbox.path("log"),
        )
    };
    let driver = drive("1");
    wait_for_id(&sandbox, "child");
    drop(driver);
    assert_eq!(study(&sandbox)["running"], 1);

    std::fs::remove_file(sandbox.path("child")).unwrap();
    let driver = drive("2");
    let child = wait_for_id(&sandbox, "child");
    assert_eq!(driver.interrupt(), Some(1));
    wait_for_end_of(&child);
    assert!(sandbox.read("log").contains("interrupted"));
    assert_eq!(sandbox.read("launches").len(), 2);
    let study = study(&sandbox);
    assert_eq!([&study["running"], &study["waiting"]], [1, 17]);
}
