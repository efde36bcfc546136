//! What VASP's three outputs share: its thresholds, and the settings that decide an energy.

use nalgebra::{Matrix3, Vector3};
use spinodal_core::{GPA_PER_EV_PER_CUBIC_ANGSTROM, Result};
use spinodal_crystal::{Species, Structure};

use super::output::unusable;
use super::text::{MOST_ATOMS, numbers, squeezed};
use super::{Convergence, Fingerprint, Incar, Output, OutputFormat};

pub const KILOBAR: f64 = 0.1 / GPA_PER_EV_PER_CUBIC_ANGSTROM;
/// The OUTCAR prints thresholds with one digit, so the true one is up to this much larger.
const ROUNDING: f64 = 1.5;
/// VASP's line search applies EDIFFG to the drop that it expects next, which is below the last one.
const LINE_SEARCH: f64 = 10.0;
/// Where VASP says that it has converged, real runs show a last drop of over 100 times EDIFFG.
const CLAIMED_LINE_SEARCH: f64 = 200.0;
/// In eV per atom. A run that stops by itself after so small a drop is at its minimum.
const NEGLIGIBLE_DROP: f64 = 1e-4;
/// The last digit of the energies in vasprun.xml, in eV.
const ENERGY_DIGIT: f64 = 1e-8;

/// Tags that steer the loops.
const CONTROLS: [&str; 9] =
    ["ICHARG", "NELM", "EDIFF", "EDIFFG", "NSW", "IBRION", "ISIF", "LDAUU", "LATTICE_CONSTRAINTS"];
/// Tags that change the energy.
#[rustfmt::skip]
const DECISIVE: [&str; 14] = [
    "ENCUT", "PREC", "ISMEAR", "SIGMA", "ISPIN", "GGA", "METAGGA", "LHFCALC", "AEXX", "LSORBIT",
    "LASPH", "LREAL", "IVDW", "PSTRESS",
];

pub fn is_wanted(tag: &str) -> bool {
    CONTROLS.contains(&tag) || DECISIVE.contains(&tag)
}

/// The end of a self-consistent loop.
#[derive(Debug, Clone, Copy, Default)]
pub struct Scf {
    pub iterations: usize,
    /// The last change of the energy, in eV.
    pub change: f64,
    /// That of the band energy, or 0 where the file lacks it.
    pub band_change: f64,
}

impl Scf {
    pub fn judge(&self, settings: &Incar) -> Convergence {
        let threshold = ediff(settings);
        let is_used_up = self.iterations as f64 >= settings.number("NELM").unwrap_or(60.0);
        let (change, allowed) = match is_used_up {
            true if self.band_change.abs() > self.change.abs() => (self.band_change, threshold),
            true => (self.change, threshold),
            false => (self.change, ROUNDING * threshold),
        };
        Convergence::judge(change.abs() <= allowed + ENERGY_DIGIT, || {
            format!(
                "after {} electronic steps the energy still changed by {:.1e} eV, above EDIFF = {threshold:.1e}",
                self.iterations,
                change.abs()
            )
        })
    }
}

fn ediff(settings: &Incar) -> f64 {
    settings.number("EDIFF").unwrap_or(1e-4)
}

pub fn ediffg(settings: &Incar) -> f64 {
    settings.number("EDIFFG").unwrap_or(10.0 * ediff(settings))
}

pub fn not_a_relaxation() -> Convergence {
    Convergence::Missed("by its IBRION the run is neither static nor a relaxation".into())
}

#[derive(Debug, Clone, Default)]
pub struct Geometry {
    pub cell: Matrix3<f64>,
    pub fractional: Vec<Vector3<f64>>,
}

/// One ionic step.
#[derive(Debug, Clone, Default)]
pub struct Step {
    pub scf: Scf,
    pub free_energy: f64,
    /// At σ → 0.
    pub energy: f64,
    pub geometry: Geometry,
    pub forces: Vec<Vector3<f64>>,
    /// The rows of the stress in kbar; empty where `Run::claims_minimum` makes it needless.
    pub stress: Vec<Vector3<f64>>,
}

#[derive(Debug, Default)]
pub struct Run {
    pub settings: Incar,
    /// The title of each kind's POTCAR, and its number of atoms.
    pub kinds: Vec<(String, usize)>,
    pub initial: Geometry,
    /// Whether VASP said that it reached the required accuracy, in a format that would say so.
    pub claims_minimum: Option<bool>,
    pub is_finished: bool,
    /// Whether VASP stopped with an error message.
    pub has_refused: bool,
    /// In the whole zone.
    pub k_points: Option<f64>,
    last: Option<Step>,
    steps: usize,
    last_drop: f64,
}

impl Run {
    pub fn push(&mut self, step: Step) {
        self.last_drop = self.last.as_ref().map_or(0.0, |last| last.free_energy - step.free_energy);
        self.steps += 1;
        self.last = Some(step);
    }

    pub fn atoms(&self) -> usize {
        self.kinds.iter().fold(0, |sum, (_, count)| count.saturating_add(sum))
    }

    pub fn into_output(self, format: OutputFormat) -> Result<Output> {
        let step = self.last.as_ref().ok_or_else(|| unusable("it ends before its first energy"))?;
        let elements: Vec<Species> =
            self.kinds.iter().map(|(title, _)| element_of(title)).collect::<Result<_>>()?;
        if !(1..=MOST_ATOMS).contains(&self.atoms()) {
            return Err(unusable(format!("it lists {} atoms", self.atoms())));
        }
        let species: Vec<Species> = (elements.iter().zip(&self.kinds))
            .flat_map(|(&element, (_, count))| std::iter::repeat_n(element, *count))
            .collect();
        let build = |Geometry { cell, fractional }: Geometry| {
            let species = species.clone();
            (fractional.len() == species.len()).then_some(Structure { cell, species, fractional })
        };
        let structure = build(step.geometry.clone())
            .ok_or_else(|| unusable("its last step does not give every atom's position"))?;
        let (electronic, ionic) = match (self.is_finished, self.settings.relaxes()) {
            _ if self.settings.number("ICHARG").is_some_and(|mode| mode >= 10.0) => {
                let reason = "it ran at a fixed density (ICHARG of 10 or more), as for bands";
                (Convergence::Missed(reason.into()), Convergence::NotRun)
            }
            (true, _) => (step.scf.judge(&self.settings), self.judge_ions(step)),
            _ if self.has_refused => {
                let refusal = Convergence::Missed("VASP stopped with an error; see its end".into());
                (step.scf.judge(&self.settings), refusal)
            }
            (false, Some(false)) => (Convergence::cut_short(), Convergence::NotRun),
            (false, _) => (step.scf.judge(&self.settings), Convergence::cut_short()),
        };
        Ok(Output {
            format,
            energy: step.energy,
            counts: structure.counts(),
            volume: Some(structure.volume()),
            structure: Some(structure),
            initial: build(self.initial.clone()),
            proposed: None,
            electronic,
            ionic,
            assumption: None,
            fingerprint: self.fingerprint(&elements, step),
        })
    }

    fn judge_ions(&self, step: &Step) -> Convergence {
        match self.settings.relaxes() {
            None => return not_a_relaxation(),
            Some(false) => return Convergence::NotRun,
            Some(true) => {}
        }
        let (threshold, steps) = (ediffg(&self.settings), self.steps);
        let has_steps_left = (steps as f64) < self.settings.number("NSW").unwrap_or(0.0);
        let stopped_itself = self.claims_minimum.unwrap_or(has_steps_left);
        let negligible = NEGLIGIBLE_DROP * self.atoms() as f64;
        let slack = if self.claims_minimum.is_some() { CLAIMED_LINE_SEARCH } else { LINE_SEARCH };
        let (what, residual, lenient) = match threshold < 0.0 {
            true => ("a force in eV/Å", self.largest_force(step), -threshold * ROUNDING),
            false => {
                ("the last change in eV", self.last_drop.abs(), negligible.max(threshold * slack))
            }
        };
        let allowed = if stopped_itself { lenient } else { threshold.abs() };
        if residual > allowed || residual.is_nan() {
            return Convergence::Missed(format!(
                "after {steps} ionic steps {what} is {residual:.1e}, above EDIFFG = {threshold:.1e}"
            ));
        }
        let has_evidence = self.claims_minimum.is_none() && (steps > 1 || threshold < 0.0);
        Convergence::judge(stopped_itself || has_evidence, || {
            format!("the relaxation stopped after {steps} ionic steps, short of the minimum")
        })
    }

    /// What VASP holds against a negative EDIFFG: the forces, and the stress times the volume per
    /// atom. Atoms that never moved were held by selective dynamics.
    fn largest_force(&self, step: &Step) -> f64 {
        let is_held = |atom: usize| {
            let ends = self.initial.fractional.get(atom).zip(step.geometry.fractional.get(atom));
            self.steps > 1 && ends.is_some_and(|(first, last)| (first - last).amax() < 1e-5)
        };
        let moves_atoms = !matches!(self.settings.number("ISIF"), Some(5.0..=7.0));
        let free =
            step.forces.iter().enumerate().filter(|(atom, _)| moves_atoms && !is_held(*atom));
        let mut residuals: Vec<f64> = free.map(|(_, force)| force.norm()).collect();
        if let (Some(3.0), [x, y, z]) = (self.settings.number("ISIF"), step.stress.as_slice()) {
            let target = Matrix3::identity() * self.settings.number("PSTRESS").unwrap_or(0.0);
            let volume = step.geometry.cell.determinant().abs() / self.atoms() as f64;
            let stress = Matrix3::from_columns(&[*x, *y, *z]) - target;
            residuals.extend(stress.iter().map(|value| value.abs() * KILOBAR * volume));
        }
        residuals.into_iter().map(f64::abs).max_by(f64::total_cmp).unwrap_or(0.0)
    }

    fn fingerprint(&self, elements: &[Species], last: &Step) -> Fingerprint {
        let mut fingerprint = Fingerprint::default();
        fingerprint.set("code", "VASP");
        for tag in DECISIVE {
            let Some(word) = self.settings.word(tag) else { continue };
            // Written so that an OUTCAR and a vasprun.xml of one run agree.
            let value = match (tag, self.settings.number(tag), word.to_uppercase()) {
                ("ENCUT", Some(cutoff), _) => format!("{cutoff:.1}"),
                ("SIGMA", Some(width), _) => format!("{width:.2}"),
                (_, Some(number), _) => number.to_string(),
                ("PREC", _, word) => word.chars().take(3).collect(),
                ("METAGGA", _, word) if ["--", "NONE"].contains(&word.as_str()) => "F".into(),
                (_, _, word) => word,
            };
            fingerprint.set(tag, value);
        }
        if let Some(kilobars) = self.settings.number("PSTRESS") {
            fingerprint.set_pressure(kilobars * KILOBAR);
        }
        let is_told = self.settings.relaxes() == Some(true) && self.settings.word("ISIF").is_some();
        if let Some(held) = self.settings.held().filter(|_| is_told) {
            fingerprint.set_held(&held);
        }
        if let Some(points) = self.k_points {
            fingerprint.set_k_points(points, last.geometry.cell.determinant().abs());
        }
        let hubbard = self.settings.0.get("LDAUU").map_or_else(Vec::new, |values| numbers(values));
        for (kind, (&element, (title, _))) in elements.iter().zip(&self.kinds).enumerate() {
            let shift = hubbard.get(kind).filter(|&&u| u != 0.0);
            let shift = shift.map_or_else(String::new, |u| format!(", U = {u:.1} eV"));
            fingerprint.pseudopotentials.insert(element, squeezed(title) + &shift);
        }
        fingerprint
    }
}

/// The element in a POTCAR's title, such as `PAW_PBE Yb_2 06Sep2000`.
fn element_of(title: &str) -> Result<Species> {
    let symbol_of =
        |word: &str| Species::from_symbol(word.split(|c: char| !c.is_alphabetic()).next()?);
    (title.split_whitespace().find_map(symbol_of))
        .ok_or_else(|| unusable(format!("the POTCAR `{}` names no element", squeezed(title))))
}
