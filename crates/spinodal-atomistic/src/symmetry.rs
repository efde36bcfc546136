//! The exact symmetry of a cell, as rotations with the permutation of the atoms that each causes.
//!
//! A space-group library would also standardise the cell, which takes longer than relaxing it with
//! an embedded-atom potential.

use nalgebra::{Matrix3, Vector3};
use spinodal_crystal::Structure;

/// Å. So tight that symmetrising changes no force by a noticeable amount.
const TOLERANCE: f64 = 1e-5;
/// The search takes up to N³ steps, so larger cells count as having no symmetry.
const MOST_ATOMS: usize = 200;

#[derive(Debug, Clone, PartialEq)]
pub struct SymmetryOperation {
    /// Cartesian.
    pub rotation: Matrix3<f64>,
    /// Cartesian, in Å: r goes to `rotation * r + translation`.
    pub translation: Vector3<f64>,
    /// Atom i goes to the place of atom `images[i]`.
    pub images: Vec<usize>,
}

/// The operations that map a cell and its atoms onto themselves, modulo its lattice vectors.
#[derive(Debug, Clone, PartialEq)]
pub struct Symmetry {
    pub operations: Vec<SymmetryOperation>,
}

impl Symmetry {
    pub fn of(structure: &Structure) -> Self {
        let operations = search(&structure.reduced()).filter(|found| !found.is_empty());
        let identity = || SymmetryOperation {
            rotation: Matrix3::identity(),
            translation: Vector3::zeros(),
            images: (0..structure.len()).collect(),
        };
        Self { operations: operations.unwrap_or_else(|| vec![identity()]) }
    }

    /// The symmetric part of a vector on each atom.
    pub fn average_vectors(&self, vectors: &[Vector3<f64>]) -> Vec<Vector3<f64>> {
        let mut sums = vec![Vector3::zeros(); vectors.len()];
        for operation in &self.operations {
            for (vector, &image) in vectors.iter().zip(&operation.images) {
                sums[image] += operation.rotation * vector / self.operations.len() as f64;
            }
        }
        sums
    }

    /// The symmetric part of a tensor of the whole cell.
    pub fn average_tensor(&self, tensor: &Matrix3<f64>) -> Matrix3<f64> {
        let rotated =
            self.operations.iter().map(|op| op.rotation * tensor * op.rotation.transpose());
        rotated.sum::<Matrix3<f64>>() / self.operations.len() as f64
    }
}

fn search(structure: &Structure) -> Option<Vec<SymmetryOperation>> {
    if structure.len() > MOST_ATOMS {
        return None;
    }
    let (rarest, _) = structure.counts().into_iter().min_by_key(|(_, count)| *count)?;
    let candidates: Vec<&Vector3<f64>> = (structure.fractional.iter().zip(&structure.species))
        .filter_map(|(position, species)| (*species == rarest).then_some(position))
        .collect();
    let inverse = structure.cell.try_inverse()?;
    let mut operations = Vec::new();
    for turn in lattice_rotations(&structure.cell) {
        for &target in &candidates {
            let shift = target - turn * candidates[0];
            if let Some(images) = permutation(structure, &turn, &shift) {
                let (rotation, translation) =
                    (structure.cell * turn * inverse, structure.cell * shift);
                operations.push(SymmetryOperation { rotation, translation, images });
            }
        }
    }
    Some(operations)
}

fn permutation(
    structure: &Structure,
    turn: &Matrix3<f64>,
    shift: &Vector3<f64>,
) -> Option<Vec<usize>> {
    let atoms = || structure.species.iter().zip(&structure.fractional);
    let image_of = |(species, position)| {
        let moved: Vector3<f64> = turn * position + shift;
        atoms().position(|(other, place)| {
            other == species
                && (structure.cell * wrap(moved - place)).norm_squared() < TOLERANCE.powi(2)
        })
    };
    atoms().map(image_of).collect()
}

/// A fractional difference, brought to within half a cell of zero.
pub(crate) fn wrap(difference: Vector3<f64>) -> Vector3<f64> {
    difference.map(|x| x - x.round())
}

/// The integer matrices that keep the metric of a reduced cell; their entries are −1, 0 or 1.
fn lattice_rotations(cell: &Matrix3<f64>) -> Vec<Matrix3<f64>> {
    let metric = cell.transpose() * cell;
    let keeps = |a: &Vector3<f64>, b: &Vector3<f64>, i: usize, j: usize| {
        (a.dot(&(metric * b)) - metric[(i, j)]).abs() < TOLERANCE * metric[(j, j)].sqrt()
    };
    let images = |axis: usize| -> Vec<Vector3<f64>> {
        let all = (0..27).map(|n| Vector3::new(n / 9, n / 3 % 3, n % 3).map(|x| f64::from(x - 1)));
        all.filter(|vector| keeps(vector, vector, axis, axis)).collect()
    };
    let (firsts, seconds, thirds) = (images(0), images(1), images(2));
    let mut rotations = Vec::new();
    for a in &firsts {
        for b in seconds.iter().filter(|b| keeps(a, b, 0, 1)) {
            let fitting = thirds.iter().filter(|c| keeps(a, c, 0, 2) && keeps(b, c, 1, 2));
            rotations.extend(fitting.map(|c| Matrix3::from_columns(&[*a, *b, *c])));
        }
    }
    rotations
}
