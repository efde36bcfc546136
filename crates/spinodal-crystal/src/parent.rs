use nalgebra::{Matrix3, Vector3};
use serde::{Deserialize, Serialize};

use crate::neighbours::NeighbourList;
use crate::{Composition, CompositionSpace, CrystalError, Species, Structure};

/// The primitive crystal on whose sites the species mix.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Parent {
    /// A named lattice such as `rocksalt`, or the file that the parent came from.
    pub name: String,
    /// The primitive lattice vectors are the columns, in Å. A named lattice has a guessed scale.
    pub cell: Matrix3<f64>,
    pub sites: Vec<ParentSite>,
    pub space: CompositionSpace,
    /// Hermann-Mauguin symbol.
    pub space_group: String,
    /// The space group modulo lattice translations; it keeps each site on its sublattice.
    pub operations: Vec<Operation>,
    /// The cell as the user gave it (the conventional cell of a named lattice) is `cell * given_cell`.
    pub given_cell: Matrix3<i32>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct ParentSite {
    pub fractional: Vector3<f64>,
    /// Index into the sublattices of the parent's space.
    pub sublattice: usize,
}

/// Maps the fractional position r to `rotation * r + translation`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Operation {
    pub rotation: Matrix3<i32>,
    pub translation: Vector3<f64>,
}

impl Operation {
    /// The rotation in Cartesian coordinates, for an operation in the coordinates of `cell`.
    pub fn cartesian_rotation(&self, cell: &Matrix3<f64>) -> Matrix3<f64> {
        cell * self.rotation.cast() * cell.try_inverse().unwrap_or_else(Matrix3::zeros)
    }

    /// The image of a fractional position.
    pub fn apply(&self, position: &Vector3<f64>) -> Vector3<f64> {
        self.rotation.cast() * position + self.translation
    }
}

impl Parent {
    /// Refuses molecules, whose atoms have no places in a cell.
    pub fn check_atomic(&self) -> Result<(), CrystalError> {
        match self.space.elements().into_iter().find(|species| !species.is_element()) {
            None => Ok(()),
            Some(molecule) => Err(CrystalError::new(
                format!("{molecule} is a molecule, and cells are built of single atoms only"),
                "compute the cells yourself, and give their energies to `spinodal analyze`",
            )),
        }
    }

    /// The number of sites of a sublattice in the primitive cell.
    pub fn sites_of(&self, sublattice: usize) -> usize {
        self.sites.iter().filter(|site| site.sublattice == sublattice).count()
    }

    /// Å³.
    pub fn volume_per_site(&self) -> f64 {
        self.cell.determinant().abs() / self.sites.len() as f64
    }

    /// The primitive cell of an end member, vacancies included.
    pub fn end_member(&self, x: &Composition) -> Structure {
        let mut present =
            self.space.mixing_species().into_iter().zip(x.iter()).filter(|(_, x)| **x > 0.5);
        let occupants: Vec<Species> = (self.space.sublattices.iter())
            .map(|sublattice| match sublattice.mixes().then(|| present.next()).flatten() {
                Some((species, _)) => species,
                None => sublattice.species[0],
            })
            .collect();
        Structure {
            cell: self.cell,
            species: self.sites.iter().map(|site| occupants[site.sublattice]).collect(),
            fractional: self.sites.iter().map(|site| site.fractional).collect(),
        }
    }

    /// The shortest distance between two sites of one sublattice, in Å.
    pub fn nearest_neighbour_distance(&self, sublattice: usize) -> f64 {
        let sites = self.sites.iter().filter(|site| site.sublattice == sublattice);
        let positions: Vec<Vector3<f64>> = sites.map(|site| self.cell * site.fractional).collect();
        // No packing is denser than fcc, where r³ = √2 V.
        let reach = 1.13 * (self.cell.determinant().abs() / positions.len() as f64).cbrt();
        let list = NeighbourList::new(&self.cell, &positions, reach);
        list.pairs().iter().map(|pair| pair.vector.norm()).fold(f64::INFINITY, f64::min)
    }
}
