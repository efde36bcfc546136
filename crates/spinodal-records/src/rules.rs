//! What the user can decide about a set of records.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value;
use spinodal_core::{MissingTiles, Outliers};
use spinodal_crystal::supercell::{Congruence, Weights};

use crate::quantity::Per;

/// What to do about a cell that is off the lattice.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum OffLattice {
    /// Name it, and let it stand for the nearest tile if no other cell does.
    #[default]
    Keep,
    /// Name it and leave it out.
    Drop,
}

/// Which cells stand for the solid solution.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum CellChoice {
    /// The large ones if most compositions have some and few small ones, else the small ones.
    #[default]
    Auto,
    /// The large ones, such as SQS, with equal weights.
    Random,
    /// The smallest at each composition, with their degeneracies.
    Ordered,
}

/// The settings of the reading step, which messages name.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Rules {
    pub step: &'static str,
    /// The step's setting that chooses the column or key of the energy.
    pub energy_setting: &'static str,
    /// Overrides what the energies are per.
    pub per: Option<Per>,
    /// Keeps the records that have these values in these columns.
    pub only: BTreeMap<String, Value>,
    /// Columns whose values may differ within the ensemble.
    pub pool: Vec<String>,
    pub missing: MissingTiles,
    pub outliers: Outliers,
    pub take: CellChoice,
    pub weights: Weights,
    pub congruence: Congruence,
    pub off_lattice: OffLattice,
    pub max_strain: f64,
    pub max_shift: f64,
}

impl Rules {
    pub fn new(step: &'static str, energy_setting: &'static str) -> Self {
        Self {
            step,
            energy_setting,
            per: None,
            only: BTreeMap::new(),
            pool: Vec::new(),
            missing: MissingTiles::default(),
            outliers: Outliers::default(),
            take: CellChoice::default(),
            weights: Weights::default(),
            congruence: Congruence::default(),
            off_lattice: OffLattice::default(),
            max_strain: 0.15,
            max_shift: 0.25,
        }
    }

    /// `--set STEP.KEY=VALUE` in backticks, quoted for a shell where it must be.
    pub(crate) fn flag(&self, key: &str, value: &str) -> String {
        let assignment = format!("{}.{key}={value}", self.step);
        match assignment
            .chars()
            .all(|letter| letter.is_ascii_alphanumeric() || "._=-+".contains(letter))
        {
            true => format!("`--set {assignment}`"),
            false => format!("`--set '{}'`", assignment.replace('\'', r"'\''")),
        }
    }
}

/// `text` as a string of YAML.
pub(crate) fn as_yaml(text: &str) -> String {
    let is_word = text.starts_with(|letter: char| letter.is_ascii_alphabetic())
        && text.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
        && !["true", "false", "null"].iter().any(|word| word.eq_ignore_ascii_case(text));
    if is_word { text.to_owned() } else { Value::from(text).to_string() }
}
