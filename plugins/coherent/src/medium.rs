//! The solid solution as an elastic medium, and the energy of a plane wave of composition in it.

use std::sync::Arc;

use nalgebra::{DMatrix, Matrix3, Vector3};
use spinodal_atomistic::elastic::{Stiffness, stabilised, stress};
use spinodal_core::Surface;
use spinodal_crystal::Composition;

use crate::field::Field;

#[derive(Clone)]
pub struct Medium {
    /// Å³ per site.
    pub volume: Arc<dyn Surface>,
    /// The traceless strain of the mean lattice, such as a change of c/a.
    pub shape: Field<3>,
    pub stiffness: Field<6>,
}

/// The medium at one composition.
pub struct LocalMedium {
    pub volume: f64,
    /// A fitted stiffness that is unstable has its soft modes set to zero: they cannot resist a
    /// modulation, and to let them drive one would be another kind of transition.
    pub stiffness: Stiffness,
    pub is_unstable: bool,
    /// η_i, the strain per unit of each site fraction.
    pub strains: Vec<Matrix3<f64>>,
    /// C : η_i.
    stresses: Vec<Matrix3<f64>>,
}

impl Medium {
    pub fn at(&self, x: &Composition) -> LocalMedium {
        let (volume, slopes) = (self.volume.value(x), self.volume.gradient(x));
        let dilated =
            |(shape, slope)| shape + Matrix3::from_diagonal_element(slope / (3.0 * volume));
        let strains: Vec<Matrix3<f64>> =
            self.shape.gradient(x).into_iter().zip(slopes.iter().copied()).map(dilated).collect();
        let fitted = self.stiffness.value(x);
        let mended = stabilised(&fitted);
        let stiffness = mended.unwrap_or(fitted);
        let stresses = strains.iter().map(|strain| stress(&stiffness, strain)).collect();
        LocalMedium { volume, stiffness, is_unstable: mended.is_some(), strains, stresses }
    }
}

impl LocalMedium {
    /// B_ij = V [η_i:C:η_j − (η_i:C·n)·(n·C·n)⁻¹·(n·C:η_j)] for the unit vector n, in eV per site.
    pub fn resistance(&self, n: &Vector3<f64>) -> DMatrix<f64> {
        let traction =
            |axis: usize| stress(&self.stiffness, &(Vector3::ith(axis, 1.0) * n.transpose())) * n;
        let acoustic = Matrix3::from_columns(&[0, 1, 2].map(traction));
        let compliance = acoustic.try_inverse().unwrap_or_default();
        DMatrix::from_fn(self.strains.len(), self.strains.len(), |i, j| {
            let relieved = (self.stresses[i] * n).dot(&(compliance * (self.stresses[j] * n)));
            self.volume * (self.strains[i].dot(&self.stresses[j]) - relieved)
        })
    }
}
