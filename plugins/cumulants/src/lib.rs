//! The cumulant expansion of the free energy.
