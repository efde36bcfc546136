//! The settings of `pocc`.

use std::collections::BTreeMap;
use std::str::FromStr;

use nalgebra::{Matrix3, Vector3};
use schemars::JsonSchema;
use serde::Deserialize;
use spinodal_core::{Error, Result};
use spinodal_crystal::Parent;
use spinodal_crystal::supercell::{Congruence, MOST_CELLS, MOST_SITES, TileSize, Weights};

/// Which compositions get tiles, how large they are, and when they are sampled.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Pocc {
    /// Take every composition whose fractions are multiples of 1/divisions. By default a binary has
    /// tenths; more species have each pair at fifths, and the equimolar point as a check.
    pub divisions: Option<usize>,
    /// The compositions themselves, such as [0.25, 0.5], [Ti0.2Zr0.4Hf0.4] or [{Ti: 0.2, Zr: 0.8}].
    /// A number is the fraction of a binary's second species. The end members are added.
    pub compositions: Vec<CompositionEntry>,
    /// Which superlattices count in a degeneracy: `distinct` or `all`.
    pub weights: Weights,
    /// Whether each `site` of the primitive cell holds the composition exactly, or only each
    /// `sublattice`. The default is `site`, and `sublattice` in a fixed supercell.
    pub congruence: Option<Congruence>,
    /// The primitive cells in a tile: `minimal`, or a number for all compositions.
    pub size: Size,
    /// One cell for all tiles, such as 2x2x2: a multiple of the cell as given, which for a named
    /// lattice is the conventional one.
    pub supercell: Option<Multiples>,
    /// A composition with more tiles than this gets a sample of at most this many, drawn by weight.
    pub max_tiles: usize,
    /// The seed of the samples.
    pub seed: u64,
    /// A sample ends once the standard error of its mean energy is below this, in eV per atom.
    /// With null it has `max_tiles` draws.
    pub target_error: Option<f64>,
    /// A run stops at once if a tile would have more sites than this.
    pub max_atoms: usize,
    /// A run stops at once if it could need more tiles than this in all.
    pub max_total_tiles: usize,
}

impl Default for Pocc {
    fn default() -> Self {
        Self {
            divisions: None,
            compositions: Vec::new(),
            weights: Weights::default(),
            congruence: None,
            size: Size::Word(SizeWord::Minimal),
            supercell: None,
            max_tiles: 300,
            seed: 0,
            target_error: Some(5e-4),
            max_atoms: 500,
            max_total_tiles: 100_000,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a fraction, a formula, or species with their fractions")]
pub enum CompositionEntry {
    Fraction(f64),
    Formula(String),
    Fractions(BTreeMap<String, f64>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected `minimal` or a number of primitive cells")]
pub enum Size {
    Word(SizeWord),
    Cells(usize),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum SizeWord {
    Minimal,
}

/// How often the cell as given is repeated along each of its vectors.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected three multiples, such as 2x2x2 or [2, 2, 2]")]
pub enum Multiples {
    Text(String),
    Numbers([usize; 3]),
}

impl Multiples {
    fn numbers(&self) -> Result<Vector3<i32>> {
        let (numbers, text) = match self {
            Self::Numbers(numbers) => (Some(numbers.to_vec()), format!("{numbers:?}")),
            Self::Text(text) => {
                let parts =
                    text.split(['x', 'X', '×', ',', '*', ' ']).filter(|part| !part.is_empty());
                (parts.map(|part| usize::from_str(part).ok()).collect(), text.clone())
            }
        };
        let error = match numbers.as_deref() {
            Some(&[a, b, c]) if a.saturating_mul(b).saturating_mul(c) > MOST_SITES => Error::input(
                format!("the supercell {text} passes the limit of {MOST_SITES} sites"),
                "choose smaller multiples",
            ),
            Some(&[a, b, c]) if a.min(b).min(c) > 0 => return Ok(Vector3::new(a, b, c).cast()),
            _ => Error::input(
                format!("`{text}` is not a supercell"),
                "give three multiples of 1 or more, such as 2x2x2",
            ),
        };
        Err(error.in_setting("supercell"))
    }
}

impl Pocc {
    /// Refuses what is wrong whatever the system.
    pub fn check_values(&self) -> Result<()> {
        let refuse = |key: &str, problem: &str, remedy: &str| {
            Err(Error::input(format!("`{key}` {problem}"), remedy).in_setting(key))
        };
        if self.divisions.is_some() && !self.compositions.is_empty() {
            return refuse("compositions", "and `divisions` are both given", "keep one of them");
        }
        if self.divisions.is_some_and(|divisions| !(2..=MOST_CELLS).contains(&divisions)) {
            return refuse("divisions", "is out of range", &format!("give 2 to {MOST_CELLS}"));
        }
        if let Size::Cells(cells) = self.size {
            if self.supercell.is_some() {
                return refuse("size", "and `supercell` are both given", "keep one of them");
            }
            if !(1..=MOST_CELLS).contains(&cells) {
                let remedy = format!("give 1 to {MOST_CELLS} cells, or fix one `supercell`");
                return refuse("size", "is out of range", &remedy);
            }
        }
        if self.max_tiles < 2 {
            return refuse("max_tiles", "is too small for a sample", "give 2 or more");
        }
        if self.target_error.is_some_and(|error| !(error > 0.0 && error < 0.1)) {
            let remedy = "give it in eV per atom, above 0 and below 0.1 (1 meV is 0.001), or null";
            return refuse("target_error", "is out of range", remedy);
        }
        self.supercell.iter().try_for_each(|multiples| multiples.numbers().map(drop))
    }

    pub(crate) fn tile_size(&self, parent: &Parent) -> Result<TileSize> {
        Ok(match (&self.supercell, self.size) {
            (Some(multiples), _) => TileSize::Supercell(
                parent.given_cell * Matrix3::from_diagonal(&multiples.numbers()?),
            ),
            (None, Size::Cells(cells)) => TileSize::Cells(cells),
            (None, Size::Word(_)) => TileSize::Minimal,
        })
    }

    pub(crate) fn effective_congruence(&self) -> Congruence {
        let default =
            if self.supercell.is_some() { Congruence::Sublattice } else { Congruence::Site };
        self.congruence.unwrap_or(default)
    }
}
