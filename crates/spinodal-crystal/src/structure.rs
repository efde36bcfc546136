use nalgebra::{Matrix3, Vector3};
use serde::{Deserialize, Serialize};

use crate::Species;

/// An ordered, periodic crystal.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Structure {
    /// The lattice vectors are the *columns*, in Å.
    pub cell: Matrix3<f64>,
    pub species: Vec<Species>,
    /// One for each entry of `species`; not necessarily inside the cell.
    pub fractional: Vec<Vector3<f64>>,
}

impl Structure {
    pub fn len(&self) -> usize {
        self.species.len()
    }

    pub fn is_empty(&self) -> bool {
        self.species.is_empty()
    }

    /// Å³.
    pub fn volume(&self) -> f64 {
        self.cell.determinant().abs()
    }

    /// Positions in Å.
    pub fn cartesian(&self) -> Vec<Vector3<f64>> {
        self.fractional.iter().map(|position| self.cell * position).collect()
    }

    /// Each species with its number of atoms, in order of first appearance.
    pub fn counts(&self) -> Vec<(Species, usize)> {
        let mut counts: Vec<(Species, usize)> = Vec::new();
        for &species in &self.species {
            match counts.iter_mut().find(|(known, _)| *known == species) {
                Some((_, count)) => *count += 1,
                None => counts.push((species, 1)),
            }
        }
        counts
    }

    /// The real atoms alone, in the same order.
    pub fn without_vacancies(&self) -> Self {
        let atoms = self.species.iter().zip(&self.fractional);
        let (species, fractional) = atoms.filter(|(species, _)| !species.is_vacancy()).unzip();
        Self { cell: self.cell, species, fractional }
    }

    /// The same shape at another volume, in Å³.
    pub fn scaled_to_volume(&self, volume: f64) -> Self {
        Self { cell: self.cell * (volume / self.volume()).cbrt(), ..self.clone() }
    }
}
