//! Structures, formulas, prototypes, symmetry and neighbour lists. Lengths are in Å.

mod composition;
mod disordered;
mod error;
mod formula;
pub mod mapping;
pub mod neighbours;
mod parent;
mod species;
mod structure;

pub use composition::{Composition, CompositionSpace, Sublattice};
pub use disordered::{DisorderedStructure, Occupant, Site};
pub use error::{CrystalError, nearest_name};
pub use formula::{Formula, Group};
pub use parent::{Operation, Parent, ParentSite};
pub use species::Species;
pub use structure::Structure;
