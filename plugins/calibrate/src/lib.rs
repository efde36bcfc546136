//! Corrects fast energies with a few expensive ones.
