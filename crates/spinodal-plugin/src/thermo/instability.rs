use nalgebra::DVector;
use spinodal_crystal::Composition;

use crate::{FreeEnergy, exchange_directions};

/// The softest mode of the free energy at one composition and temperature.
#[derive(Debug, Clone, PartialEq)]
pub struct Instability {
    /// F'' along `direction`, in eV per site; negative where the solution is unstable.
    pub curvature: f64,
    /// A unit vector in all site fractions, with its last nonzero entry positive.
    pub direction: DVector<f64>,
}

impl Instability {
    /// `None` at an end member, which cannot unmix.
    pub fn at(free_energy: &FreeEnergy, x: &Composition, t: f64) -> Option<Self> {
        let directions = exchange_directions(free_energy.space(), x)?;
        let eigen = (directions.tr_mul(&free_energy.hessian(x, t)) * &directions)
            .try_symmetric_eigen(f64::EPSILON, 10_000)?;
        let (softest, curvature) = eigen.eigenvalues.argmin();
        let direction = directions * eigen.eigenvectors.column(softest);
        let sign =
            direction.iter().rfind(|entry| entry.abs() > 1e-6).map_or(1.0, |entry| entry.signum());
        Some(Self { curvature, direction: direction * sign })
    }
}
