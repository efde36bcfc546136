//! Embedded-atom energies.
