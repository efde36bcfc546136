use nalgebra::{Matrix3, Vector3};
use spinodal_crystal::{Species, Structure};

use crate::Result;

/// The energy of a structure and its derivatives.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Evaluation {
    /// eV, the whole cell.
    pub energy: f64,
    /// eV/Å, one for each atom.
    pub forces: Vec<Vector3<f64>>,
    /// σ = (1/V) ∂E/∂ε in eV/Å³; tension is positive.
    pub stress: Matrix3<f64>,
}

/// An interatomic potential, shared between threads.
pub trait Potential: Send + Sync {
    /// Differs whenever the energies would, such as a name with the model's SHA-256. Caches key on it.
    fn fingerprint(&self) -> String;

    /// Whether the potential has parameters for `species`.
    fn covers(&self, species: Species) -> bool;

    /// A calculator for one thread.
    fn calculator(&self) -> Result<Box<dyn Calculator + '_>>;

    /// The potentials whose mean this one is, if it is a committee.
    fn members(&self) -> Vec<&dyn Potential> {
        Vec::new()
    }
}

/// Evaluates a potential, and owns the buffers for that.
pub trait Calculator: Send {
    /// Overwrites `out`. The structure has no vacancies. The result must not depend on earlier calls.
    fn evaluate(&mut self, structure: &Structure, out: &mut Evaluation) -> Result<()>;
}
