//! Readers for the output of DFT codes. They stream, so their memory does not grow with the file.
//!
//! Both VASP and pw.x print success after failures, so convergence is decided from the numbers.

#[cfg(test)]
mod condition_tests;
mod fingerprint;
mod incar;
mod mixed;
mod oszicar;
mod outcar;
mod output;
mod pw;
mod pw_conditions;
mod reading;
#[cfg(test)]
mod tests;
mod text;
mod tree;
mod vasp;
mod vasprun;

pub use fingerprint::Fingerprint;
pub use incar::Incar;
pub use mixed::warn_of_mixed_settings;
pub use output::{Convergence, Output, OutputFormat};
pub use reading::{has_ended, parse, read, read_packed_or_plain};
pub use tree::{Runs, find_runs, restart_folder};
