//! Tiles and energies from any set of computed cells: a file of them, or a tree of runs.

mod step;

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Deserialize;
use spinodal_core::{
    Context, Ensemble, MissingTiles, Outliers, Plugin, Result, SystemRequest, TileSet,
};
use spinodal_crystal::supercell::{Congruence, Weights};

pub use spinodal_records::OffLattice;
pub use step::CellsStep;

/// A [`CellsStep`] with its other settings at their defaults.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Cells {
    pub path: PathBuf,
    pub energy_key: Option<String>,
    pub volume_key: Option<String>,
    pub weights: Weights,
    pub congruence: Congruence,
    pub missing: MissingTiles,
    pub outliers: Outliers,
    pub off_lattice: OffLattice,
    pub max_strain: f64,
    pub max_shift: f64,
}

impl Default for Cells {
    fn default() -> Self {
        let CellsStep {
            path,
            weights,
            congruence,
            missing,
            outliers,
            off_lattice,
            max_strain,
            max_shift,
            ..
        } = CellsStep::default();
        Self {
            path,
            energy_key: None,
            volume_key: None,
            weights,
            congruence,
            missing,
            outliers,
            off_lattice,
            max_strain,
            max_shift,
        }
    }
}

impl From<&Cells> for CellsStep {
    fn from(cells: &Cells) -> Self {
        Self {
            path: cells.path.clone(),
            energy_key: cells.energy_key.clone(),
            volume_key: cells.volume_key.clone(),
            weights: cells.weights,
            congruence: cells.congruence,
            missing: cells.missing,
            outliers: cells.outliers,
            off_lattice: cells.off_lattice,
            max_strain: cells.max_strain,
            max_shift: cells.max_shift,
            ..Self::default()
        }
    }
}

impl Plugin for Cells {
    fn check(&self, request: &SystemRequest, context: &Context) -> Result<()> {
        CellsStep::from(self).check(request, context)
    }
}

impl Ensemble for Cells {
    fn tiles(&self, request: &SystemRequest, context: &Context) -> Result<TileSet> {
        CellsStep::from(self).tiles(request, context)
    }

    fn supplies_energies(&self) -> bool {
        true
    }
}
