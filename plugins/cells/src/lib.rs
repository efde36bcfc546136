//! Tiles and energies from any set of computed cells.
