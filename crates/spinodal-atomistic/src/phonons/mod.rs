//! Harmonic phonons from finite displacements, and their free energy.

mod displacements;
mod force_constants;
mod spectrum;

pub use force_constants::{ForceConstants, Wavevectors};
pub use spectrum::Spectrum;

/// The usual displacement, in Å.
pub const DISPLACEMENT: f64 = 0.01;
