//! From the energies of tiles to the limit of stability.

mod degrees;
pub mod free_energy;
pub mod grid;
pub mod method;
pub mod polynomial;
pub mod stability;
pub mod statistics;
