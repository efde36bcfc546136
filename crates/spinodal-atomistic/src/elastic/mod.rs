//! Elastic constants from any potential.
