//! How far a composition is from unmixing, in kelvin. Unlike a spinodal temperature it exists
//! everywhere, and is linear in the free energy.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};
use spinodal_core::{BOLTZMANN, FreeEnergy, Instability};
use spinodal_crystal::{Composition, CompositionSpace, Sublattice};

/// The softest mode at one composition and temperature.
pub struct Mode {
    pub x: Composition,
    /// Scaled so that the ideal entropy curves F along it by 1 eV for each kelvin.
    direction: DVector<f64>,
    /// F'' along it: for a regular solution, T − T_sp.
    pub margin: f64,
}

impl Mode {
    /// `None` at an end member.
    pub fn softest(free_energy: &FreeEnergy, x: &Composition, t: f64) -> Option<Self> {
        let Instability { curvature, direction } = Instability::at(free_energy, x, t)?;
        let ideal = FreeEnergy::ideal(free_energy.space()).hessian(x, 1.0);
        let per_kelvin = direction.dot(&(ideal * &direction));
        let direction = direction / per_kelvin.sqrt();
        Some(Self { x: x.clone(), direction, margin: curvature / per_kelvin })
    }

    /// What a term with this Hessian adds to the margin, in K.
    pub fn along(&self, hessian: &DMatrix<f64>) -> f64 {
        self.direction.dot(&(hessian * &self.direction))
    }

    /// By how many kelvin T_sp rises here with the mixing energy of every equimolar pair, for 1 eV
    /// per mixing site. At the middle of a binary it is 2/k.
    pub fn per_mixing_energy(&self, space: &CompositionSpace) -> f64 {
        let of_sublattice = |(one, range): (&Sublattice, Range<usize>)| {
            one.share * range.map(|j| self.direction[j].powi(2)).sum::<f64>()
        };
        4.0 * space.mixing().map(of_sublattice).sum::<f64>()
    }
}

/// The Ω, in eV per mixing site, of a regular solution whose top is at `t`.
pub fn omega_of_top(t: f64) -> f64 {
    2.0 * BOLTZMANN * t
}

#[cfg(test)]
mod tests {
    use spinodal_crystal::Formula;
    use spinodal_testing::assert_close;

    use super::*;

    #[test]
    fn an_ideal_solution_has_its_temperature_as_margin_with_or_without_fixed_sites() {
        for formula in ["CuNi", "(Ti,Zr)O2"] {
            let space = formula.parse::<Formula>().unwrap().space();
            let mode =
                Mode::softest(&FreeEnergy::ideal(&space), &space.equimolar(), 700.0).unwrap();
            assert_close(mode.margin, 700.0, 1e-9);
            assert_close(mode.per_mixing_energy(&space) * BOLTZMANN, 2.0, 1e-12);
        }
    }
}
