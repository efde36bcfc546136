//! Tiles and energies from a tree of AFLOW-POCC runs.
