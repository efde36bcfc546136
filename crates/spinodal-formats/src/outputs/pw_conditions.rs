//! The pressure, the constraints and the k-points of a pw.x run. It prints none of them as such.

use std::io::BufRead;

use nalgebra::Matrix3;
use spinodal_core::Result;

use super::Fingerprint;
use super::text::{Lines, after, number_after, vector};
use super::vasp::KILOBAR;

/// A stress of this many times `press_conv_thr` is not one that the relaxation tried to remove.
const STRESS_SLACK: f64 = 1.5;

#[derive(Default)]
pub struct Conditions {
    /// eV/Å³: the first enthalpy less its energy, over the volume.
    pressure: Option<f64>,
    pub moves_cell: bool,
    /// In kbar, at the last step of the relaxation.
    stress: Option<Matrix3<f64>>,
    /// In kbar.
    stress_threshold: Option<f64>,
    /// The rotations that reduce the k-points, with time reversal.
    rotations: Option<f64>,
    irreducible: Option<f64>,
    /// The weight of Γ if it comes first in the list, and the sum of all weights.
    weights: (Option<f64>, f64),
}

impl Conditions {
    pub fn take_preamble(&mut self, line: &str) {
        if line.contains("Sym. Ops.") {
            let factor = if line.contains("no inversion") { 2.0 } else { 1.0 };
            self.rotations = Some(factor * vector(line, 0).x);
        } else if line.starts_with("No symmetry") {
            self.rotations = Some(2.0);
        } else if line.starts_with("number of k points") {
            self.irreducible = Some(number_after(line, "="));
        } else if line.starts_with("k(") {
            // A second list, in crystal coordinates, starts the sum anew.
            let weight = number_after(line, "wk");
            if number_after(line, "(") == 1.0 {
                let is_gamma = vector(after(line, "="), 0).amax() == 0.0;
                self.weights = (is_gamma.then_some(weight), 0.0);
            }
            self.weights.1 += weight;
        }
    }

    /// A line of a relaxation that has not ended.
    pub fn take_step(&mut self, line: &str, lines: &mut Lines<'_, impl BufRead>) -> Result<()> {
        if line.starts_with("total   stress") {
            let rows = lines.rows(3)?;
            self.stress =
                rows.map(|rows| Matrix3::from_columns(&[0, 1, 2].map(|k| vector(&rows[k], 3))));
        }
        Ok(())
    }

    /// `enthalpy` and `energy` are of one step, in eV; `volume` is in Å³.
    pub fn take_enthalpy(&mut self, enthalpy: f64, energy: f64, volume: f64) {
        self.moves_cell = true;
        self.pressure.get_or_insert((enthalpy - energy) / volume);
    }

    pub fn take_criteria(&mut self, line: &str) {
        self.stress_threshold = Some(number_after(line, "cell")).filter(|limit| limit.is_finite());
    }

    /// The stress in kbar that a relaxation of the cell has left, if it is above the threshold.
    pub fn excess_stress(&self) -> Option<f64> {
        let target = Matrix3::identity() * self.pressure? / KILOBAR;
        let left = (self.stress? - target).amax();
        // The stress is printed with two decimals.
        (left > STRESS_SLACK * self.stress_threshold? + 0.01).then_some(left)
    }

    /// `volume` is in Å³.
    pub fn record(&self, moves_ions: bool, volume: f64, fingerprint: &mut Fingerprint) {
        if let Some(pressure) = self.pressure {
            fingerprint.set_pressure(pressure);
        }
        if moves_ions && !self.moves_cell {
            fingerprint.set_held("the cell, by calculation = 'relax'");
        } else if let Some(stress) = self.excess_stress() {
            fingerprint.set_held(&format!("some axes or the shape: {stress:.1} kbar are left"));
        }
        let points = match self.weights {
            (Some(gamma), sum) => Some(sum / gamma),
            // Long lists are not printed. Most of their points have a full star.
            _ => self.irreducible.zip(self.rotations).map(|(points, star)| points * star),
        };
        if let Some(points) = points {
            fingerprint.set_k_points(points, volume);
        }
    }
}
