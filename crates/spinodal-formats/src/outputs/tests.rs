use std::collections::BTreeMap;
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use serde_json::Value;
use spinodal_core::{Context, ErrorKind, Result};
use spinodal_testing::{assert_close, shared};

use super::*;

pub(super) const RELAXED_OUTCAR: &str = "vasp/pmg__outputs_OUTCAR.etest3.gz";
pub(super) const RELAXED_VASPRUN: &str = "vasp/pmg__outputs_vasprun.etest3.xml.gz";
pub(super) const RELAXED_PW: &str = "qe/aqe__relax_success_aiida.out";

pub(super) fn text_of(file: &str) -> Option<String> {
    let mut text = String::new();
    let path = shared(&format!("files/{file}"))?;
    crate::input::open(&path).unwrap().read_to_string(&mut text).unwrap();
    Some(text)
}

pub(super) fn parsed(text: &str) -> Result<Output> {
    parse(text.as_bytes(), Path::new("/nowhere/output"))
}

/// Reads `file` with every `old` replaced.
pub(super) fn edited(file: &str, old: &str, new: &str) -> Option<Result<Output>> {
    let text = text_of(file)?;
    assert!(text.contains(old), "{file} lacks {old}");
    Some(parsed(&text.replace(old, new)))
}

#[test]
fn real_outputs_give_their_energy_and_convergence_or_are_refused() {
    let Some(folder) = shared("files") else { return };
    let rows: Vec<Value> =
        serde_json::from_slice(&fs::read(folder.join("expected.json")).unwrap()).unwrap();
    let formats = ["outcar", "vasprun", "oszicar", "pw.x"];
    let rows: Vec<_> =
        rows.iter().filter(|row| formats.iter().any(|f| row["format"] == *f)).collect();
    assert!(rows.len() >= 25);
    for row in rows {
        let file = row["file"].as_str().unwrap();
        let outcome = read(&folder.join(file));
        if row.get("refuse").is_some() {
            assert_eq!(outcome.expect_err(file).kind, ErrorKind::Input);
            continue;
        }
        let output = outcome.unwrap();
        assert_eq!(output.format.name(), row["format"], "{file}");
        assert_close(output.energy, row["energy_eV"].as_f64().unwrap(), 1e-5);
        assert_eq!(
            output.converged(),
            row["converged"].as_bool(),
            "{file}: {:?}",
            output.problem()
        );
        if output.format == OutputFormat::Oszicar {
            continue;
        }
        assert_eq!(output.electronic.reached(), row["converged_electronic"].as_bool(), "{file}");
        assert_eq!(output.ionic.reached(), row["converged_ionic"].as_bool(), "{file}");
        assert_close(output.volume.unwrap(), row["volume_A3"].as_f64().unwrap(), 1e-3);
        let counts: BTreeMap<_, _> = output.counts.iter().copied().collect();
        assert_eq!(counts, serde_json::from_value(row["counts"].clone()).unwrap(), "{file}");
        assert_eq!(output.fingerprint.pseudopotentials.len(), counts.len(), "{file}");
        assert_eq!(output.initial.is_some(), output.structure.is_some(), "{file}");
    }
}

#[test]
fn outcar_and_vasprun_of_one_run_agree() {
    let (Some(outcar), Some(xml)) = (text_of(RELAXED_OUTCAR), text_of(RELAXED_VASPRUN)) else {
        return;
    };
    let (outcar, xml) = (parsed(&outcar).unwrap(), parsed(&xml).unwrap());
    assert_close(outcar.initial.as_ref().unwrap().volume(), 11.76147, 1e-5);
    assert_close(xml.initial.as_ref().unwrap().volume(), 11.76147, 1e-5);
    let context = Context::default();
    warn_of_mixed_settings([("a", &outcar.fingerprint), ("b", &xml.fingerprint)], &context);
    assert_eq!(context.warnings(), []);
    assert_eq!(xml.fingerprint.settings["ENCUT"], "295.4");
}

#[test]
fn other_settings_and_pseudopotentials_are_named() {
    let Some(other) = edited(RELAXED_OUTCAR, "ENCUT  =  295.4", "ENCUT  =  400.0") else { return };
    let third = edited(RELAXED_OUTCAR, "Cu 22Jun2005", "Cu_pv 06Sep2000").unwrap().unwrap();
    let context = Context::default();
    warn_of_mixed_settings(
        [("a", &other.unwrap().fingerprint), ("b", &third.fingerprint)],
        &context,
    );
    let warnings = context.warnings();
    assert_eq!(warnings.len(), 2);
    assert!(warnings[0].message.contains("`PAW_PBE Cu_pv 06Sep2000` in b"));
    assert!(warnings[1].message.contains("ENCUT") && warnings[1].message.contains("`400.0` in a"));
}

#[test]
fn a_claim_of_success_does_not_outweigh_the_numbers() {
    for (file, old, new) in [
        (RELAXED_PW, "Total force =     0.000000", "Total force =     0.100000"),
        (RELAXED_PW, "threshold     =      1.0E-06", "threshold     =      1.0E-12"),
        (RELAXED_VASPRUN, "15.29001079", "95.29001079"),
        (RELAXED_OUTCAR, "IBRION =      2", "IBRION =      0"),
        (RELAXED_OUTCAR, "0.9806035E-07", "0.9806035E-02"),
        (
            "vasp/pmg__outputs_OUTCAR_merged_numbers",
            "2.32749        -0.000000",
            "2.32749        -0.300000",
        ),
    ] {
        let Some(output) = edited(file, old, new) else { return };
        assert_eq!(output.unwrap().converged(), Some(false), "{file} with {new}");
    }
}

#[test]
fn an_overflowed_energy_is_refused() {
    let Some(outcome) = edited(RELAXED_OUTCAR, "-15.89355325", "************") else { return };
    assert!(outcome.unwrap_err().message.contains("not a number"));
}

#[test]
fn line_ends_encodings_and_chatter_change_nothing() {
    for file in [RELAXED_OUTCAR, RELAXED_VASPRUN, RELAXED_PW] {
        let Some(text) = text_of(file) else { return };
        let saved =
            format!("\u{feff}{}", text.replace('\n', "\r\n").replace("unknown system", "Å & co"));
        assert_eq!(parsed(&saved), parsed(&text), "{file}");
    }
    let text = text_of(RELAXED_PW).unwrap();
    assert_eq!(parsed(&format!("MPI startup(): warning\n{text}")), parsed(&text));
}

#[test]
fn an_unfinished_relaxation_proposes_its_next_geometry() {
    let Some(text) = text_of("qe/aqe__relax_failed_not_converged_nstep_aiida.out") else { return };
    let output = parsed(&text).unwrap();
    assert_eq!(output.structure, output.initial);
    assert_close(output.proposed.unwrap().cartesian()[1].x, 2.2542086906, 1e-9);
}

#[test]
fn an_oszicar_takes_its_thresholds_from_the_incar() {
    let Some(text) = text_of("vasp/pyi__full_job_sample_OSZICAR") else { return };
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("OSZICAR"), text).unwrap();
    fs::write(folder.path().join("INCAR"), "nelm = 10; ediff = 1D-6 ! tight\n").unwrap();
    assert_eq!(read(&folder.path().join("OSZICAR")).unwrap().converged(), Some(false));
}

#[test]
fn a_file_cut_before_its_end_is_never_converged_and_damage_never_panics() {
    let config = Config {
        cases: 60,
        rng_seed: RngSeed::Fixed(6),
        failure_persistence: None,
        ..Config::default()
    };
    for (file, end) in [
        (RELAXED_OUTCAR, "General timing"),
        (RELAXED_VASPRUN, "</modeling"),
        (RELAXED_PW, "JOB DONE"),
    ] {
        let Some(text) = text_of(file) else { return };
        let end = text.find(end).unwrap();
        let cases = (0..end, prop::collection::vec((0..end, any::<u8>()), 200));
        let outcome = TestRunner::new(config.clone()).run(&cases, |(cut, damage)| {
            let converged = parsed(&text[..cut]).ok().and_then(|output| output.converged());
            prop_assert_ne!(converged, Some(true));
            let mut bytes = text.clone().into_bytes();
            damage.into_iter().for_each(|(place, byte)| bytes[place] = byte);
            let energy = parse(bytes.as_slice(), Path::new("")).map_or(0.0, |output| output.energy);
            prop_assert!(energy.is_finite());
            Ok(())
        });
        outcome.unwrap();
    }
}

#[test]
fn a_tree_gives_each_run_once() {
    let (outcar, xml) = (" vasp.6.4.2\n executed on\n", "<?xml?>\n<modeling>\n");
    let (pw, oszicar) = ("  Program PWSCF v.7\n", "  N  E  dE  d eps\n");
    let root = tempfile::tempdir().unwrap();
    let files = [
        ("a/OUTCAR", outcar, true),
        ("a/vasprun.xml", xml, false),
        ("a/OSZICAR", oszicar, false),
        ("a/vasp.log", oszicar, false),
        ("b/OUTCAR.relax10", outcar, true),
        ("b/OUTCAR.relax2", outcar, false),
        ("c/one.pwo", pw, true),
        ("c/two.log", pw, true),
        ("c/notes.txt", "text", false),
        ("d/pw.out", pw, false),
        ("d/restart-1/pw.out", pw, true),
        ("d/restart-2/pw.in", "", false),
        ("e/OUTCAR", "", true),
        ("f/pw.in", "", false),
        (".trash/OUTCAR", outcar, false),
    ];
    for (name, contents, _) in files {
        spinodal_core::files::write_whole(&root.path().join(name), contents.as_bytes()).unwrap();
    }
    #[cfg(unix)]
    std::os::unix::fs::symlink(root.path(), root.path().join("f/loop")).unwrap();
    let wanted = files.iter().filter(|(.., is_run)| *is_run);
    let outputs: Vec<PathBuf> = wanted.map(|(name, ..)| root.path().join(name)).collect();
    assert_eq!(
        find_runs(root.path()).unwrap(),
        Runs { outputs, unstarted: vec![root.path().join("f")] }
    );
}
