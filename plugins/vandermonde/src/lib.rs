//! Polynomial fits in each site fraction.
