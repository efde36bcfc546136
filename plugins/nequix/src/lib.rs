//! Energies from the Nequix universal potential.
