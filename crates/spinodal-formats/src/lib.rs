//! Readers and writers of structures, tables and DFT output.

pub mod outputs;
