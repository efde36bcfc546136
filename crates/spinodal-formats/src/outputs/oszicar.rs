//! VASP's OSZICAR, which holds energies but neither atoms nor thresholds.

use std::io::BufRead;
use std::path::Path;

use spinodal_core::Result;

use super::output::unusable;
use super::text::{Lines, after, number_after, numbers};
use super::vasp::{Scf, ediffg, not_a_relaxation};
use super::{Convergence, Fingerprint, Incar, Output, OutputFormat};

pub fn is_heading(line: &str) -> bool {
    line.split_whitespace().take(3).eq(["N", "E", "dE"])
}

#[derive(Default)]
struct History {
    /// At σ → 0, with the loop that gave it.
    last: Option<(f64, Scf)>,
    steps: usize,
    last_drop: f64,
    /// An electronic loop after the last ionic step.
    open: Option<Scf>,
}

pub fn read(mut lines: Lines<'_, impl BufRead>, path: &Path) -> Result<Output> {
    let (mut history, mut line) = (History::default(), String::new());
    // A last line that lacks its line feed is whole enough once it reaches `d E`.
    while lines.next_into(&mut line)? || line.contains("d E") {
        if line.contains("E0=") {
            history.last =
                Some((number_after(&line, "E0="), history.open.take().unwrap_or_default()));
            history.last_drop = number_after(&line, "d E");
            history.steps += 1;
        } else if let [iterations, _, change, band_change, ..] = numbers(after(&line, ":"))[..] {
            history.open = Some(Scf { iterations: iterations as usize, change, band_change });
        }
    }
    let (energy, scf) = history.last.ok_or_else(|| unusable("it ends before its first energy"))?;
    let incar = std::fs::read(path.with_file_name("INCAR")).ok();
    let incar = incar.map(|bytes| Incar::parse(&String::from_utf8_lossy(&bytes)));
    let assumption = match incar {
        Some(_) => "an OSZICAR holds no thresholds, so those of the INCAR beside it are used",
        None => {
            "an OSZICAR holds no thresholds and no INCAR is beside it, so VASP's default EDIFF = 1e-4 eV is assumed"
        }
    };
    let mut fingerprint = Fingerprint::default();
    fingerprint.set("code", "VASP");
    Ok(Output {
        format: OutputFormat::Oszicar,
        energy,
        counts: Vec::new(),
        volume: None,
        structure: None,
        initial: None,
        proposed: None,
        ionic: history.judge_ions(incar.as_ref()),
        electronic: scf.judge(&incar.unwrap_or_default()),
        assumption: Some(assumption.into()),
        fingerprint,
    })
}

impl History {
    fn judge_ions(&self, incar: Option<&Incar>) -> Convergence {
        if self.open.is_some() {
            return Convergence::cut_short();
        }
        let Some(incar) = incar else {
            return if self.steps == 1 { Convergence::NotRun } else { Convergence::Unknown };
        };
        match incar.relaxes() {
            None => not_a_relaxation(),
            Some(false) => Convergence::NotRun,
            Some(true) if self.last_drop.abs() <= ediffg(incar) => Convergence::Reached,
            Some(true) if self.steps as f64 >= incar.number("NSW").unwrap_or(0.0) => {
                Convergence::Missed(format!("all {} ionic steps are used up", self.steps))
            }
            // The forces are not in this file.
            Some(true) => Convergence::Unknown,
        }
    }
}
