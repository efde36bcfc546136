//! The disorder viscosity correction.
