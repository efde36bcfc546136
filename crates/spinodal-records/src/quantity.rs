//! What a file says of its column or key of energies or volumes.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What a value refers to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Per {
    /// The whole cell, or the formula as it is written.
    Cell,
    /// A real atom; a vacancy counts only where a formula lists it.
    Atom,
    /// A site of the parent, fixed and empty ones included.
    Site,
    /// A site of the sublattice that mixes.
    MixingSite,
    /// The system's formula, such as (Ti,Zr)C or Ba(Ti,Zr)O3.
    FormulaUnit,
    /// The parent's primitive cell.
    PrimitiveCell,
    Cation,
    Anion,
}

impl Per {
    pub(crate) fn in_words(self) -> &'static str {
        match self {
            Self::Cell => "cell",
            Self::Atom => "atom",
            Self::Site => "site",
            Self::MixingSite => "mixing site",
            Self::FormulaUnit => "formula unit",
            Self::PrimitiveCell => "primitive cell",
            Self::Cation => "cation",
            Self::Anion => "anion",
        }
    }

    pub(crate) fn as_setting(self) -> String {
        self.in_words().replace(' ', "_")
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Nature {
    /// As a code gives it, and so of the cell unless more is said.
    #[default]
    Total,
    /// Of mixing or of formation, which people give per cell, per atom and per formula unit alike.
    Relative,
    /// A relative energy that holds the ideal entropy of mixing.
    Gibbs,
}

#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Quantity {
    /// The header or key.
    pub name: String,
    /// As far as the name or the format states it.
    pub per: Option<Per>,
    /// What a program that writes this name means by it, and that program.
    pub custom: Option<(Per, &'static str)>,
    /// Given per mole, as kJ/mol is.
    pub is_molar: bool,
    pub nature: Nature,
}

impl Quantity {
    pub fn new(name: &str, per: Option<Per>) -> Self {
        Self { name: name.to_owned(), per, ..Self::default() }
    }
}
