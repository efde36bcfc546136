//! Errors of the free energy that one step finds and a later one weighs.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// The potentials of a committee disagree.
    Models,
    Sampling,
    /// The lattice is soft or unstable.
    Instability,
}

/// Independent errors, shared through the context. Each holds, for one standard deviation, the
/// shift of every group of the tile set, in eV per site.
#[derive(Debug, Clone, PartialEq)]
pub struct Doubts(pub Vec<(Cause, Vec<f64>)>);
