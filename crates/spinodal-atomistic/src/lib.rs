//! Relaxation, elastic constants and phonons over any potential.

pub mod elastic;
