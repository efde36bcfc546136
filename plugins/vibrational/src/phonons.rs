//! Free energies of vibration, from either source.

use nalgebra::DVector;
use spinodal_crystal::{Composition, CompositionSpace};

use crate::sample::Probe;

/// In K. They follow the nodes in every [`Curve`].
pub(crate) const REPORTED: [f64; 2] = [300.0, 1000.0];

/// A free energy in eV per site, at each temperature.
pub(crate) type Curve = DVector<f64>;

/// What is known of a system's vibrations, from either source.
pub(crate) struct Phonons {
    /// Empty if the excess is the whole free energy.
    pub(crate) end_members: Vec<(Composition, Curve)>,
    /// Each with its excess over the end members.
    pub(crate) probes: Vec<(Probe, Curve)>,
}

impl Phonons {
    /// The free energy of the mechanical mixture of the end members, at `length` temperatures.
    pub(crate) fn mixture(
        &self,
        space: &CompositionSpace,
        x: &Composition,
        length: usize,
    ) -> Curve {
        let parts =
            self.end_members.iter().map(|(end, curve)| curve * space.end_member_weight(x, end));
        parts.fold(Curve::zeros(length), |sum, part| sum + part)
    }
}
