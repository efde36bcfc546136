//! The free energy of one solution phase from a CALPHAD database: as the source of a run, or drawn
//! beside a prediction.

mod assessed;
mod choice;
mod gibbs;
mod magnetism;
mod parameters;
mod solution;
mod source;

pub use assessed::Assessed;
pub use source::Calphad;
