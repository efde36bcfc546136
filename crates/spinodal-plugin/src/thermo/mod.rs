//! From the energies of tiles to the limit of stability.

#[cfg(feature = "solver")]
mod degrees;
pub mod free_energy;
pub mod grid;
#[cfg(feature = "solver")]
pub mod instability;
pub mod method;
pub mod polynomial;
#[cfg(feature = "solver")]
mod roots;
pub mod solution;
pub mod stability;
pub mod statistics;
#[cfg(feature = "solver")]
mod top;
