//! Readers and writers of structures, tables and DFT output.

mod amounts;
pub mod atat;
pub mod cif;
pub mod extxyz;
mod format;
pub mod input;
pub mod limits;
mod lines;
mod measures;
pub mod number;
pub mod outputs;
pub mod phonopy;
pub mod points;
pub mod poscar;
pub mod sets;
pub mod sheet;
mod sites;
mod structure;
pub mod table;
pub mod tdb;

pub use amounts::format as format_amounts;
pub use format::{Format, detect};
pub use spinodal_records::parent_in_order;
pub use structure::{StructureFile, read_structure};
