//! Error bands and convergence of the spinodal.
