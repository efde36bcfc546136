//! Structures, formulas, prototypes, symmetry and neighbour lists. Lengths are in Å.

mod composition;
mod disordered;
mod elements;
mod error;
mod formula;
#[cfg(feature = "symmetry")]
mod lattices;
#[cfg(feature = "symmetry")]
pub mod mapping;
pub mod neighbours;
mod parent;
#[cfg(feature = "symmetry")]
mod prototypes;
mod species;
mod structure;
#[cfg(feature = "symmetry")]
pub mod supercell;
#[cfg(feature = "symmetry")]
pub mod symmetry;
#[cfg(feature = "symmetry")]
mod user_parent;

pub use composition::{Composition, CompositionSpace, Sublattice};
pub use disordered::{DisorderedStructure, Occupant, Site};
pub use error::{CrystalError, nearest_name};
pub use formula::{Formula, Group};
#[cfg(feature = "symmetry")]
pub use lattices::{common_lattice, lattices_fitting};
pub use parent::{Operation, Parent, ParentSite};
#[cfg(feature = "symmetry")]
pub use prototypes::LATTICES;
pub use species::Species;
pub use structure::Structure;
