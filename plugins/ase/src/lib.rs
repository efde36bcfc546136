//! Energies from any ASE calculator.
