//! Structures, formulas, prototypes, symmetry and neighbour lists. Lengths are in Å.

mod composition;
mod disordered;
mod elements;
mod error;
mod formula;
mod lattices;
pub mod mapping;
pub mod neighbours;
mod parent;
mod prototypes;
mod species;
mod structure;
pub mod supercell;
pub mod symmetry;
mod user_parent;

pub use composition::{Composition, CompositionSpace, Sublattice};
pub use disordered::{DisorderedStructure, Occupant, Site};
pub use error::{CrystalError, nearest_name};
pub use formula::{Formula, Group};
pub use lattices::{common_lattice, lattices_fitting};
pub use parent::{Operation, Parent, ParentSite};
pub use prototypes::LATTICES;
pub use species::Species;
pub use structure::Structure;
