//! Tiles and energies from a table.
