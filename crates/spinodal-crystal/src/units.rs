//! The species that are no elements: molecular ions, and the compounds at the ends of a join.

use std::sync::{PoisonError, RwLock};

/// Each with its atoms of C, N and H, and its effective ionic radius in Å (Kieslich, Sun and
/// Cheetham, Chem. Sci. 5, 4712).
pub(crate) const MOLECULES: [(&str, [u8; 3], f64); 6] = [
    ("MA", [1, 1, 6], 2.17),
    ("FA", [1, 2, 5], 2.53),
    ("GA", [1, 3, 6], 2.78),
    ("EA", [2, 1, 8], 2.74),
    ("DMA", [2, 1, 8], 2.72),
    ("NH4", [0, 1, 4], 1.46),
];

#[derive(Debug, PartialEq)]
pub(crate) struct Compound {
    pub name: String,
    /// A sublattice, the code of a species on it, and the share of all sites that it holds there.
    pub parts: Vec<(usize, u32, f64)>,
}

/// A species is a small value that is copied freely, so each compound is kept once, for good.
static COMPOUNDS: RwLock<Vec<&'static Compound>> = RwLock::new(Vec::new());

/// The same number for the same compound.
pub(crate) fn register(compound: Compound) -> usize {
    let mut known = COMPOUNDS.write().unwrap_or_else(PoisonError::into_inner);
    known.iter().position(|one| **one == compound).unwrap_or_else(|| {
        known.push(Box::leak(Box::new(compound)));
        known.len() - 1
    })
}

pub(crate) fn registered(number: usize) -> &'static Compound {
    COMPOUNDS.read().unwrap_or_else(PoisonError::into_inner)[number]
}
