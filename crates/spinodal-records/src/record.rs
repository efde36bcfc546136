//! What every reader gives.

use std::path::{Path, PathBuf};

use spinodal_core::TileEnergy;
use spinodal_crystal::{CompositionSpace, Parent, Species, Structure};

use crate::labels::Labels;
use crate::quantity::Quantity;

/// One row, frame or run.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Record {
    pub name: String,
    /// Its place in [`Records::contents`].
    pub contents: usize,
    /// In eV per whatever [`Records::energy`] is per, or why there is none.
    pub energy: Result<f64, String>,
    /// In Å³ per whatever [`Records::volume`] is per.
    pub volume: Option<f64>,
    pub degeneracy: f64,
    /// What else is known of the tile; its energy and volume are not used.
    pub more: Option<Box<TileEnergy>>,
    /// Its place in the file, and so among the labels.
    pub(crate) number: usize,
}

/// A column of fractions, such as `x_Zn`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Fraction {
    /// `None` for a bare `x`, the second species of a binary.
    pub species: Option<Species>,
    /// The mixing sublattice of `x_Va#2`, counted from one.
    pub sublattice: Option<usize>,
    /// It says that it is a share of all atoms, and not of the sites of one sublattice.
    pub is_of_atoms: bool,
}

/// What a record is made of. The rows of a table that agree in this share one.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Contents {
    /// Where it first stands; 0 in a file without lines.
    pub line: usize,
    /// The formula; empty if only fractions are given.
    pub amounts: Vec<(Species, f64)>,
    /// One for each of [`Records::fractions`].
    pub fractions: Vec<f64>,
    /// The size of the cell, where it is given beside the formula or the fractions.
    pub atoms: Option<f64>,
    pub sites: Option<f64>,
    pub cell: Option<Box<Cell>>,
    /// What `tiles.csv` says of a composition.
    pub is_check: bool,
    pub is_sample: bool,
    pub error_modes: Vec<f64>,
}

/// The geometry of a calculation.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Cell {
    pub structure: Structure,
    /// The geometry that a relaxation started from.
    pub initial: Option<Structure>,
    /// In Å³, where `structure` is not the relaxed one.
    pub relaxed_volume: Option<f64>,
    /// In eV/Å.
    pub largest_force: Option<f64>,
    /// Along all three axes.
    pub is_periodic: bool,
}

/// The records of one file or folder, with what it says of them all.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Records {
    pub path: PathBuf,
    pub format: &'static str,
    /// What a record is called, in the plural.
    pub noun: &'static str,
    pub list: Vec<Record>,
    pub contents: Vec<Contents>,
    pub fractions: Vec<Fraction>,
    pub energy: Quantity,
    pub volume: Quantity,
    /// The other columns or keys that hold energies.
    pub other_energies: Vec<Quantity>,
    pub labels: Labels,
    /// What the reader could make no record of: why, and the name of each.
    pub unusable: Vec<(&'static str, String)>,
    /// The column of the degeneracies, if there is one.
    pub degeneracy: Option<String>,
    /// The formulas are said to be reduced, and so do not give the size of a cell.
    pub formulas_are_reduced: bool,
    /// An extract from a database, which may hold other systems too.
    pub is_collection: bool,
    /// The system, lattice and parent, as far as the file states them.
    pub space: Option<CompositionSpace>,
    pub lattice: Option<String>,
    pub parent: Option<Parent>,
    /// Those of each [`TileEnergy::thermal`].
    pub temperatures: Vec<f64>,
}

impl Records {
    pub fn new(path: &Path, format: &'static str, noun: &'static str) -> Self {
        Self { path: path.to_owned(), format, noun, ..Self::default() }
    }

    /// Adds a record with the contents at that place.
    pub fn push(
        &mut self,
        name: String,
        contents: usize,
        energy: Result<f64, String>,
    ) -> &mut Record {
        let number = self.list.len();
        self.list.push(Record {
            name,
            contents,
            energy,
            volume: None,
            degeneracy: 1.0,
            more: None,
            number,
        });
        &mut self.list[number]
    }

    /// Adds a record with contents of its own.
    pub fn push_with(
        &mut self,
        name: String,
        contents: Contents,
        energy: Result<f64, String>,
    ) -> &mut Record {
        self.contents.push(contents);
        self.push(name, self.contents.len() - 1, energy)
    }

    /// Notes what a further column or key says of the record pushed last.
    pub fn label(&mut self, name: &str, text: &str) {
        self.labels.note(name, self.list.len().saturating_sub(1), text);
    }

    pub(crate) fn contents_of(&self, record: &Record) -> &Contents {
        &self.contents[record.contents]
    }

    /// The contents that a record still has, each with its place.
    pub(crate) fn contents_in_use(&self) -> Vec<(usize, &Contents)> {
        let mut is_used = vec![false; self.contents.len()];
        self.list.iter().for_each(|record| is_used[record.contents] = true);
        self.contents.iter().enumerate().filter(|(place, _)| is_used[*place]).collect()
    }

    pub(crate) fn has_cells(&self) -> bool {
        self.list.iter().any(|record| self.contents_of(record).cell.is_some())
    }
}

impl Contents {
    pub fn of_cell(cell: Cell, line: usize) -> Self {
        let counts = cell.structure.counts().into_iter().filter(|(one, _)| !one.is_vacancy());
        let amounts = counts.map(|(species, count)| (species, count as f64)).collect();
        Self { line, amounts, cell: Some(Box::new(cell)), ..Self::default() }
    }

    pub(crate) fn listed(&self) -> f64 {
        self.amounts.iter().map(|(_, amount)| amount).sum()
    }

    pub(crate) fn has_whole_amounts(&self) -> bool {
        self.amounts.iter().all(|(_, amount)| amount.fract() == 0.0)
    }

    /// The atoms, and listed vacancies, of the cell.
    pub fn entries(&self) -> Option<f64> {
        if self.amounts.is_empty() {
            return self.sites.or(self.atoms);
        }
        // Au0.3Pt0.7 gives proportions only, and so do AuPt and Au70Pt30 for a cell of ten atoms.
        let listed = self.listed();
        let divides =
            |atoms: &f64| self.amounts.iter().all(|(_, amount)| amount * atoms % listed == 0.0);
        self.atoms.filter(|atoms| !self.has_whole_amounts() || divides(atoms)).or(Some(listed))
    }

    /// The real species that it holds.
    pub(crate) fn species(&self) -> impl Iterator<Item = Species> {
        let present =
            self.amounts.iter().filter(|(one, amount)| *amount > 0.0 && !one.is_vacancy());
        present.map(|(species, _)| *species)
    }
}

impl Cell {
    pub fn new(structure: Structure) -> Self {
        Self {
            structure,
            initial: None,
            relaxed_volume: None,
            largest_force: None,
            is_periodic: true,
        }
    }
}
