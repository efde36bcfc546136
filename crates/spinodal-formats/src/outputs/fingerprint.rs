//! What must be equal for the energies of two runs to be compared.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use spinodal_core::GPA_PER_EV_PER_CUBIC_ANGSTROM;
use spinodal_crystal::Species;

// Among the settings, under names of ours.
pub(super) const PRESSURE: &str = "the pressure in GPa";
const HELD: &str = "what the relaxation holds";
const K_SPACING: &str = "the k-point spacing";
/// Those that may differ between runs without being unequal settings.
pub(super) const NOT_COMPARED: [&str; 2] = [HELD, K_SPACING];

/// The settings and pseudopotentials of a run. What the file does not say is absent.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Fingerprint {
    /// By the code's own names, such as `ENCUT` or `ecutwfc`; `code` names the program.
    pub settings: BTreeMap<String, String>,
    pub pseudopotentials: BTreeMap<Species, String>,
}

impl Fingerprint {
    /// The outer pressure in eV/Å³, where the file tells it.
    pub fn pressure(&self) -> Option<f64> {
        Some(self.number(PRESSURE)? / GPA_PER_EV_PER_CUBIC_ANGSTROM)
    }

    /// What a relaxation did not let move, in words. A static run gives `None`.
    pub fn held(&self) -> Option<&str> {
        self.settings.get(HELD).map(String::as_str)
    }

    /// The mean distance between k-points in 1/Å, with the 2π.
    pub fn k_spacing(&self) -> Option<f64> {
        self.number(K_SPACING)
    }

    /// For a caller that has set the constraints and the mesh itself, and so need not be warned.
    pub fn without_constraints_and_mesh(mut self) -> Self {
        self.settings.retain(|key, _| !NOT_COMPARED.contains(&key.as_str()));
        self
    }

    pub(super) fn number(&self, key: &str) -> Option<f64> {
        self.settings.get(key)?.parse().ok()
    }

    /// `pressure` is in eV/Å³.
    pub(super) fn set_pressure(&mut self, pressure: f64) {
        // Adding zero turns −0 into 0.
        let gigapascals = (1e3 * pressure * GPA_PER_EV_PER_CUBIC_ANGSTROM).round() / 1e3 + 0.0;
        if gigapascals.is_finite() {
            self.set(PRESSURE, gigapascals);
        }
    }

    pub(super) fn set_held(&mut self, held: &str) {
        self.set(HELD, held);
    }

    /// From the k-points in the whole zone, and the cell's volume in Å³.
    pub(super) fn set_k_points(&mut self, points: f64, volume: f64) {
        let spacing = TAU / (points * volume).cbrt();
        if spacing.is_normal() && spacing > 0.0 {
            self.set(K_SPACING, format!("{spacing:.3}"));
        }
    }

    pub(super) fn set(&mut self, key: &str, value: impl ToString) {
        self.settings.insert(key.to_owned(), value.to_string());
    }
}
