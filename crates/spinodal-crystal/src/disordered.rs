use nalgebra::{Matrix3, Vector3};

use crate::{Species, Structure};

/// A crystal as a file gives it: any cell, and sites that several species may share.
#[derive(Debug, Clone, PartialEq)]
pub struct DisorderedStructure {
    /// The lattice vectors are the columns, in Å.
    pub cell: Matrix3<f64>,
    pub sites: Vec<Site>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Site {
    pub fractional: Vector3<f64>,
    /// Readers list the vacancy too, so given occupancies sum to one.
    pub occupants: Vec<Occupant>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Occupant {
    pub species: Species,
    /// `None` where the file only says that the species is allowed.
    pub occupancy: Option<f64>,
}

impl DisorderedStructure {
    /// Å³.
    pub fn volume(&self) -> f64 {
        self.cell.determinant().abs()
    }

    /// The ordered structure, if every site has a single occupant.
    pub fn ordered(&self) -> Option<Structure> {
        let only = |site: &Site| (site.occupants.len() == 1).then(|| site.occupants[0].species);
        Some(Structure {
            cell: self.cell,
            species: self.sites.iter().map(only).collect::<Option<_>>()?,
            fractional: self.sites.iter().map(|site| site.fractional).collect(),
        })
    }
}

impl From<&Structure> for DisorderedStructure {
    fn from(structure: &Structure) -> Self {
        let site = |(&species, &fractional)| Site {
            fractional,
            occupants: vec![Occupant { species, occupancy: Some(1.0) }],
        };
        let sites = structure.species.iter().zip(&structure.fractional).map(site).collect();
        Self { cell: structure.cell, sites }
    }
}
