//! Harmonic free energies of the tiles.
