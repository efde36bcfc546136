//! Readers and writers of structures, tables and DFT output.

mod amounts;
pub mod extxyz;
pub mod input;
pub mod limits;
mod lines;
pub mod number;
pub mod outputs;
pub mod poscar;
mod sites;
mod structure;

pub use structure::read_structure;
