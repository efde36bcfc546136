use serde::{Deserialize, Serialize};
use spinodal_core::BOLTZMANN;
use spinodal_crystal::Species;

/// As a share of the root mean square frequency: no mode counts as softer than this, and one that
/// is imaginary by less is put down to noise.
const SOFTEST: f64 = 0.02;

/// The modes of one cell.
///
/// An imaginary mode counts with the magnitude of its frequency. That keeps three modes for each
/// atom, so that the classical −3kT ln T still cancels between crystals.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Spectrum {
    /// ħω in eV, and how many such modes a cell has.
    modes: Vec<(f64, f64)>,
    /// The share of the modes that are imaginary.
    pub imaginary: f64,
}

impl Spectrum {
    /// From ħω in eV, negative where imaginary, and the weight of each.
    pub fn new(modes: &[(f64, f64)]) -> Self {
        let softest = SOFTEST * mean(modes, |energy| energy * energy).sqrt();
        Self {
            modes: modes
                .iter()
                .map(|&(energy, weight)| (energy.abs().max(softest), weight))
                .collect(),
            imaginary: mean(modes, |energy| f64::from(energy < -softest)),
        }
    }

    /// Puts the three translations of a supercell in the place of the waves that are too long for
    /// it. In a Debye solid, their geometric mean frequency is that of all modes over ∛atoms. Long
    /// waves carry the arithmetic mean mass and not the geometric one; with that, masses cancel
    /// exactly from a classical free energy of mixing.
    pub(super) fn add_long_waves(&mut self, supercell: &[Species], cells: usize) {
        let masses: Vec<(f64, f64)> =
            supercell.iter().map(|species| (species.mass(), 1.0)).collect();
        let inertia = mean(&masses, |mass| mass) / mean(&masses, f64::ln).exp();
        let atoms = masses.len() as f64;
        let typical = mean(&self.modes, f64::ln).exp();
        let energy = typical / atoms.cbrt() / inertia.powf(0.5 * atoms / (atoms - 1.0).max(1.0));
        self.modes.push((energy, 3.0 / cells as f64));
    }

    /// F = Σ ħω/2 + kT ln(1 − exp(−ħω/kT)), in eV per cell.
    pub fn free_energy(&self, t: f64) -> f64 {
        let kt = BOLTZMANN * t;
        self.sum(|energy| energy / 2.0 + kt * (-(-energy / kt).exp_m1()).ln())
    }

    fn sum(&self, of_mode: impl Fn(f64) -> f64) -> f64 {
        self.modes.iter().map(|&(energy, weight)| weight * of_mode(energy)).sum()
    }
}

fn mean(weighted: &[(f64, f64)], quantity: impl Fn(f64) -> f64) -> f64 {
    let total: f64 = weighted.iter().map(|(_, weight)| weight).sum();
    weighted.iter().map(|&(value, weight)| weight / total * quantity(value)).sum()
}
