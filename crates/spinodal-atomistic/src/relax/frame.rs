//! The variables of a relaxation: displacements u and a symmetric strain ε, with r = (1 + ε)(r₀ + u).

use nalgebra::{Matrix3, Matrix3xX, Vector3};
use spinodal_core::{Error, Evaluation, Result};
use spinodal_crystal::Structure;

use crate::{LatticeStrains, RelaxMode, Symmetry};

/// A column for each atom's u, then the three columns of ε × [`Frame::lever`], all in Å.
/// Gradients have the same layout.
pub(super) type Point = Matrix3xX<f64>;

/// The structure from which the variables count.
pub(crate) struct Frame {
    /// In its reduced cell, where neighbours are quickest to find.
    pub(super) origin: Structure,
    inverse: Matrix3<f64>,
    /// The length that makes a strain about as stiff as a displacement.
    pub(super) lever: f64,
    mode: RelaxMode,
    symmetry: Symmetry,
    /// If given, the only strains that the cell may take.
    held: Option<LatticeStrains>,
}

impl Frame {
    pub(super) fn new(structure: &Structure, mode: RelaxMode) -> Result<Self> {
        let origin = structure.reduced();
        let inverse = (origin.cell.try_inverse())
            .filter(|inverse| inverse.iter().all(|x| x.is_finite()))
            .ok_or_else(|| Error::input("the cell has no volume", "check its lattice vectors"))?;
        let atoms = origin.len() as f64;
        let lever = (origin.volume() / atoms).cbrt() * atoms.sqrt() / 2.0;
        Ok(Self { symmetry: Symmetry::of(&origin), origin, inverse, lever, mode, held: None })
    }

    pub(super) fn holding(self, held: Option<&LatticeStrains>) -> Self {
        Self { held: held.cloned(), ..self }
    }

    fn allowed(&self, tensor: Matrix3<f64>) -> Matrix3<f64> {
        self.held.as_ref().map_or(tensor, |strains| strains.project(&tensor))
    }

    pub(super) fn zero(&self) -> Point {
        Point::zeros(self.origin.len() + 3)
    }

    pub(super) fn strain(&self, point: &Point) -> Matrix3<f64> {
        point.fixed_columns::<3>(self.origin.len()) / self.lever
    }

    pub(super) fn deformation(&self, point: &Point) -> Matrix3<f64> {
        Matrix3::identity() + self.strain(point)
    }

    /// Overwrites the geometry of `structure`, a copy of the origin.
    pub(super) fn place(&self, point: &Point, structure: &mut Structure) {
        structure.cell = self.deformation(point) * self.origin.cell;
        let atoms = structure.fractional.iter_mut().zip(&self.origin.fractional);
        for ((position, start), shift) in atoms.zip(point.column_iter()) {
            *position = start + self.inverse * shift;
        }
    }

    /// Moves `structure`, from which this frame was made, and keeps its choice of lattice vectors.
    pub(super) fn apply(&self, point: &Point, structure: &mut Structure) {
        let inverse = structure.cell.try_inverse().unwrap_or(self.inverse);
        structure.cell = self.deformation(point) * structure.cell;
        for (position, shift) in structure.fractional.iter_mut().zip(point.column_iter()) {
            *position += inverse * shift;
        }
    }

    /// Sets the strain part of a gradient from ∂E/∂ε.
    pub(super) fn set_virial(&self, gradient: &mut Point, virial: &Matrix3<f64>) {
        let symmetric = (virial + virial.transpose()) / (2.0 * self.lever);
        gradient.fixed_columns_mut::<3>(self.origin.len()).copy_from(&symmetric);
    }

    /// The gradient at `point` along what may move, without the noise that would break the symmetry.
    pub(super) fn gradient(&self, point: &Point, evaluation: &Evaluation) -> Point {
        let deformation = self.deformation(point);
        let mut gradient = self.zero();
        for (atom, force) in evaluation.forces.iter().enumerate() {
            gradient.set_column(atom, &(-deformation * force));
        }
        let volume = deformation.determinant() * self.origin.volume();
        let inverse = deformation.try_inverse().unwrap_or_default();
        self.set_virial(&mut gradient, &(volume * evaluation.stress * inverse));
        self.symmetrise(&mut gradient);
        gradient
    }

    /// Keeps the part that the symmetry and the mode allow.
    pub(super) fn symmetrise(&self, point: &mut Point) {
        let atoms = self.origin.len();
        let vectors: Vec<Vector3<f64>> = point.column_iter().take(atoms).map(Into::into).collect();
        for (atom, vector) in self.symmetry.average_vectors(&vectors).iter().enumerate() {
            point.set_column(atom, vector);
        }
        let tensor = self.symmetry.average_tensor(&point.fixed_columns::<3>(atoms).into());
        point.fixed_columns_mut::<3>(atoms).copy_from(&tensor);
        self.constrain(point);
    }

    /// Keeps the part that the mode allows, without a drift of all atoms.
    pub(super) fn constrain(&self, point: &mut Point) {
        let atoms = self.origin.len();
        match self.mode {
            RelaxMode::Full => {
                let drift = point.columns(0, atoms).column_mean();
                point.column_iter_mut().take(atoms).for_each(|mut shift| shift -= drift);
                let tensor = self.allowed(point.fixed_columns::<3>(atoms).into());
                point.fixed_columns_mut::<3>(atoms).copy_from(&tensor);
            }
            RelaxMode::Volume => {
                let dilation = point.fixed_columns::<3>(atoms).trace() / 3.0;
                point.fill(0.0);
                point.fixed_columns_mut::<3>(atoms).fill_diagonal(dilation);
            }
            RelaxMode::None => point.fill(0.0),
        }
    }

    /// The largest displacement in Å, and the norm of the strain.
    pub(super) fn extent(&self, point: &Point) -> (f64, f64) {
        let shifts = point.column_iter().take(self.origin.len());
        (shifts.map(|shift| shift.norm()).fold(0.0, f64::max), self.strain(point).norm())
    }

    /// What `fmax` bounds: the forces, and the rows of stress × volume per atom.
    pub(super) fn residual(&self, point: &Point, evaluation: &Evaluation) -> f64 {
        let volume = self.deformation(point).determinant() * self.origin.volume();
        let virial = self.allowed(evaluation.stress * volume / self.origin.len() as f64);
        match self.mode {
            RelaxMode::Full => (evaluation.forces.iter().map(|force| force.norm()))
                .chain(virial.row_iter().map(|row| row.norm()))
                .fold(0.0, f64::max),
            RelaxMode::Volume => virial.trace().abs() / 3.0,
            RelaxMode::None => 0.0,
        }
    }
}
