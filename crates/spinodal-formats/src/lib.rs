//! Readers and writers of structures, tables and DFT output.

mod amounts;
pub mod atat;
pub mod cif;
pub mod extxyz;
mod format;
pub mod input;
pub mod limits;
mod lines;
pub mod number;
pub mod outputs;
mod parent;
pub mod phonopy;
pub mod points;
pub mod poscar;
pub mod sheet;
mod sites;
mod structure;
pub mod table;

pub use amounts::format as format_amounts;
pub use format::{Format, detect};
pub use parent::parent_in_order;
pub use structure::{StructureFile, read_structure};
