//! One file for each role: the C functions that serve its trait, and the trait over such functions.

pub(crate) mod analysis;
pub(crate) mod contribution;
pub(crate) mod correction;
pub(crate) mod energy_term;
pub(crate) mod ensemble;
pub(crate) mod fitter;
pub(crate) mod model;
pub(crate) mod provider;
mod tile_set;
