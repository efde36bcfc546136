//! What a database declares. Names are in capitals.

use std::collections::HashMap;
use std::path::PathBuf;

#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Database {
    pub path: PathBuf,
    /// Without the vacancy and the electron.
    pub elements: Vec<String>,
    pub phases: Vec<Phase>,
    pub parameters: Vec<Parameter>,
    pub(super) species: HashMap<String, Constituent>,
    /// Each definition of each function.
    pub(super) functions: HashMap<String, Vec<Text>>,
}

/// A function of temperature as it is written. It is parsed when it is needed, so that a fault in
/// another phase refuses nothing.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Text {
    pub line: usize,
    pub body: String,
}

#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Phase {
    pub name: String,
    pub line: usize,
    /// The letter after a colon, such as the `Y` of an ionic liquid.
    pub option: Option<char>,
    /// The sites of each sublattice in a formula unit, and the species on it.
    pub sites: Vec<f64>,
    pub constituents: Vec<Vec<String>>,
    /// The words of each amendment, such as `MAGNETIC -3 0.28` or `DIS_PART FCC_A1`.
    pub amendments: Vec<Vec<String>>,
}

/// Such as `G(FCC_A1,AL,ZN:VA;1)`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    pub kind: String,
    pub phase: String,
    /// For each sublattice, in alphabetical order, which fixes the sign of odd orders.
    pub constituents: Vec<Vec<String>>,
    pub order: usize,
    pub(super) text: Text,
}

/// What a species is made of.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Constituent {
    pub elements: Vec<(String, f64)>,
    pub charge: f64,
}

impl Database {
    /// An element, `VA`, or a declared species.
    pub fn constituent(&self, name: &str) -> Constituent {
        let plain = || Constituent { elements: vec![(name.to_owned(), 1.0)], charge: 0.0 };
        self.species.get(name).cloned().unwrap_or_else(plain)
    }
}

impl Parameter {
    pub fn line(&self) -> usize {
        self.text.line
    }
}
