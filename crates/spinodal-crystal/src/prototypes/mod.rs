//! The named crystal structures. `data/README.md` describes their table.

mod candidate;
mod geometry;
mod size;
mod table;
#[cfg(test)]
mod tests;

pub use candidate::{Candidate, Form};
pub(crate) use geometry::Geometry;
pub(crate) use size::starting_scale;
pub use table::{LATTICES, Prototype};
