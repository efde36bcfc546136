//! The wavelength of spinodal decomposition.
