//! Pressure, constraints, k-points, and runs that have ended badly.

use std::path::Path;

use spinodal_core::{Context, GPA_PER_EV_PER_CUBIC_ANGSTROM};
use spinodal_testing::{assert_close, shared};

use super::tests::{RELAXED_OUTCAR, RELAXED_PW, RELAXED_VASPRUN, edited, parsed, text_of};
use super::*;

const CELL_RELAXED_PW: &str = "qe/aqe__vcrelax_success_fractional_aiida.out";

fn warnings(runs: &[&Output]) -> Vec<String> {
    let context = Context::default();
    warn_of_mixed_settings(runs.iter().map(|run| ("run", &run.fingerprint)), &context);
    context.warnings().into_iter().map(|found| found.code + ": " + &found.message).collect()
}

#[test]
fn under_pressure_the_enthalpy_counts() {
    let Some(run) = edited(RELAXED_OUTCAR, "PSTRESS=    0.0", "PSTRESS=  100.0") else { return };
    let (run, plain) = (run.unwrap(), parsed(&text_of(RELAXED_OUTCAR).unwrap()).unwrap());
    let work = 10.0 / GPA_PER_EV_PER_CUBIC_ANGSTROM * run.volume.unwrap();
    assert_close(run.enthalpy() - run.energy, work, 1e-9);
    assert_eq!((plain.enthalpy(), warnings(&[&plain]).len()), (plain.energy, 0));
    assert!(warnings(&[&run])[0].starts_with("under_pressure"));
    assert!(warnings(&[&run, &plain])[1].contains("differ in the pressure"));
}

#[test]
fn a_relaxation_that_holds_anything_is_named() {
    for mode in [2, 4, 5, 6, 7, 8] {
        let new = format!("ISIF   =      {mode}");
        let Some(run) = edited(RELAXED_OUTCAR, "ISIF   =      3", &new) else { return };
        assert!(warnings(&[&run.unwrap()])[0].contains(&format!("ISIF = {mode}")));
    }
    let held = |file| parsed(&text_of(file).unwrap()).unwrap().fingerprint.held().is_some();
    assert_eq!([RELAXED_PW, CELL_RELAXED_PW, RELAXED_VASPRUN].map(held), [true, false, false]);
    let axes = Incar::parse("ISIF = 3; LATTICE_CONSTRAINTS = .TRUE. .TRUE. .FALSE.");
    assert!(axes.held().unwrap().contains("some axes"));
}

#[test]
fn the_k_points_of_the_whole_zone_are_counted() {
    let mut runs = Vec::new();
    for (file, points) in [
        ("vasp/pmg__outputs_OUTCAR_vasp_6.3.gz", 125.0),
        (CELL_RELAXED_PW, 64.0),
        (RELAXED_OUTCAR, 1.0),
        (RELAXED_VASPRUN, 1.0),
    ] {
        let Some(text) = text_of(file) else { return };
        let run = parsed(&text).unwrap();
        let spacing = std::f64::consts::TAU / (points * run.volume.unwrap()).cbrt();
        assert_close(run.fingerprint.k_spacing().unwrap(), spacing, 1e-3);
        // VASP 5 gives only the list of points.
        let listed = parsed(&text.replace("generate k-points", "")).unwrap();
        assert_eq!(listed.fingerprint, run.fingerprint);
        runs.push(run);
    }
    assert!(warnings(&[&runs[0], &runs[2]])[0].contains("density of their k-point meshes"));
}

#[test]
fn a_run_at_a_fixed_density_is_not_converged() {
    let Some(run) = edited(RELAXED_OUTCAR, "ICHARG =", "ICHARG = 11") else { return };
    assert!(run.unwrap().problem().unwrap().contains("fixed density"));
}

#[test]
fn a_run_that_has_ended_is_never_taken_as_still_going() {
    let Some(cases) = shared("cases") else { return };
    assert_eq!(read(&cases.join("vasp-ediffg-drop/OUTCAR")).unwrap().converged(), Some(true));
    let stalled = read(&cases.join("pw-bfgs-no-verdict/pw.out")).unwrap();
    assert!(!stalled.is_cut_short() && stalled.problem().unwrap().contains("BFGS gave up"));

    let text = text_of(RELAXED_OUTCAR).unwrap();
    let cut = &text[..text.find("General timing").unwrap()];
    assert!(parsed(cut).unwrap().is_cut_short());
    let refused = parsed(&format!("{cut}\n|  ---->  I REFUSE TO CONTINUE WITH THIS SICK JOB\n"));
    assert!(refused.is_ok_and(|run| !run.is_cut_short() && run.converged() == Some(false)));

    let no_energy = shared("files/qe/aqe__failed_scf_not_converged_aiida.out").unwrap();
    assert!(read(&no_energy).is_err() && has_ended(&no_energy));
    assert!(!has_ended(Path::new("/nowhere/pw.out")));
}
