//! The variables of a warm cell: each atom's displacement u, then the strains ε that keep the
//! lattice's symmetry. An atom is at (1 + ε)(r₀ + u).

use nalgebra::{DVector, Matrix3, Vector3};
use spinodal_atomistic::LatticeStrains;
use spinodal_core::{Calculator, Error, Evaluation, Result};
use spinodal_crystal::Structure;

/// A point at which the potential was called. Energies are in eV, above that of the origin.
#[derive(Debug, Clone)]
pub struct Sample {
    pub point: DVector<f64>,
    pub energy: f64,
    pub gradient: DVector<f64>,
}

#[derive(Debug, Clone)]
pub struct Coordinates {
    /// The atoms on the parent's sites, which says who is whose neighbour.
    pub ideal: Structure,
    /// The same atoms where u = 0, none moved by a lattice vector.
    pub origin: Structure,
    pub strains: LatticeStrains,
}

impl Coordinates {
    /// `relaxed` has the real atoms of `ideal` in their order, and corresponding lattice vectors.
    pub fn new(ideal: &Structure, relaxed: &Structure, strains: LatticeStrains) -> Self {
        let (ideal, mut origin) = (ideal.without_vacancies(), relaxed.clone());
        for (position, site) in origin.fractional.iter_mut().zip(&ideal.fractional) {
            *position -= (*position - site).map(f64::round);
        }
        Self { ideal, origin, strains }
    }

    pub fn atoms(&self) -> usize {
        self.origin.len()
    }

    pub fn len(&self) -> usize {
        3 * self.atoms() + self.strains.0.len()
    }

    /// 1 + ε.
    pub fn deformation(&self, point: &[f64]) -> Matrix3<f64> {
        let parts = self.strains.0.iter().zip(&point[3 * self.atoms()..]);
        parts.fold(Matrix3::identity(), |sum, (strain, amount)| sum + strain * *amount)
    }

    /// (N − 1) ln det(1 + ε): the entropy, in k, of the room that the strain gives the atoms.
    /// Its gradient is taken off `gradient`.
    pub fn room(&self, point: &[f64], gradient: &mut [f64]) -> f64 {
        let (deformation, free) = (self.deformation(point), (self.atoms() - 1) as f64);
        let inverse = deformation.try_inverse().unwrap_or_default();
        for (slope, strain) in gradient[3 * self.atoms()..].iter_mut().zip(&self.strains.0) {
            *slope -= free * inverse.dot(strain);
        }
        free * deformation.determinant().ln()
    }

    /// Calls the potential at `point`. `zero` is taken off the energy.
    pub fn sample(
        &self,
        calculator: &mut dyn Calculator,
        point: DVector<f64>,
        zero: f64,
    ) -> Result<Sample> {
        let deformation = self.deformation(point.as_slice());
        let to_fractions = self.origin.cell.try_inverse().unwrap_or_default();
        let mut structure = self.origin.clone();
        structure.cell = deformation * self.origin.cell;
        for (position, shift) in structure.fractional.iter_mut().zip(point.as_slice().chunks(3)) {
            *position += to_fractions * Vector3::from_column_slice(shift);
        }
        let mut evaluation = Evaluation::default();
        calculator.evaluate(&structure, &mut evaluation)?;
        let virial =
            structure.volume() * evaluation.stress * deformation.try_inverse().unwrap_or_default();
        let of_atoms = evaluation.forces.iter().flat_map(|force| (-deformation * force).data.0[0]);
        let gradient: Vec<f64> =
            of_atoms.chain(self.strains.0.iter().map(|strain| strain.dot(&virial))).collect();
        let energy = evaluation.energy - zero;
        if gradient.len() != self.len() || !gradient.iter().chain([&energy]).all(|x| x.is_finite())
        {
            let message = "the potential gave no finite energy and forces for a warm cell";
            return Err(Error::failure(message, "lower `thermal.temperature`"));
        }
        Ok(Sample { point, energy, gradient: gradient.into() })
    }
}
