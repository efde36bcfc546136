//! Relaxation, elastic constants and phonons over any potential.

mod calculators;
pub mod elastic;
mod forecast;
mod held;
mod off_lattice;
pub mod phonons;
mod relax;
mod settings;
mod supercell;
mod symmetry;
mod tiles;
mod vegard;

pub use calculators::Calculators;
pub use forecast::announce_long_work;
pub use held::{HELD_SUFFIX, LatticeStrains, is_held};
pub use off_lattice::off_lattice;
pub use relax::{Relaxed, relax};
pub use settings::{RelaxMode, Relaxation};
pub use spinodal_core::Cache;
pub use supercell::round_supercell;
pub use symmetry::{Symmetry, SymmetryOperation};
pub use tiles::relax_tiles;
pub use vegard::{parent_sites, relax_on_lattice};

#[doc(hidden)]
pub use spinodal_core::MissingTiles as __MissingTiles;
