//! The step `cells`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value;
use spinodal_core::{
    Context, Ensemble, Error, MissingTiles, Outliers, Plugin, Result, SystemRequest, TileSet,
};
use spinodal_crystal::supercell::{Congruence, Weights};
use spinodal_formats::sets::{Keys, read_records};
use spinodal_records::{CellChoice, OffLattice, Per, Rules, ensemble};

spinodal_core::register!(
    Ensemble,
    "cells",
    "Maps computed cells from XYZ, ASE, pymatgen, ATAT or DFT runs onto the lattice",
    CellsStep
);

/// Computed cells of any size and shape. Each is mapped onto the parent, and becomes an ordered tile
/// or a random cell.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct CellsStep {
    /// Extended XYZ, ASE's .db or .traj, pymatgen's JSON, or a folder of ATAT, VASP or pw.x runs.
    pub path: PathBuf,
    /// The key of a cell's energy; by default `energy`, or the likeliest key like it.
    pub energy_key: Option<String>,
    /// What the energies are per; by default what their key and their values say.
    pub per: Option<Per>,
    /// Keeps the cells with these values under these keys, as in {config_type: sqs}.
    pub only: BTreeMap<String, Value>,
    /// Keys that seem to split the cells into sets, but do not.
    pub pool: Vec<String>,
    pub take: CellChoice,
    /// The key of a cell's relaxed volume in Å³, for files with unrelaxed geometries;
    /// by default `relaxed_volume` where there is one.
    pub volume_key: Option<String>,
    pub weights: Weights,
    pub congruence: Congruence,
    pub missing: MissingTiles,
    pub outliers: Outliers,
    pub off_lattice: OffLattice,
    /// A cell is off the lattice if a length changed by more than this share at constant volume.
    pub max_strain: f64,
    /// It is also if an atom moved by more than this share of the cube root of the volume per site.
    pub max_shift: f64,
}

fn rules() -> Rules {
    Rules::new("cells", "energy_key")
}

impl Default for CellsStep {
    fn default() -> Self {
        let Rules { per, only, pool, take, max_strain, max_shift, .. } = rules();
        Self {
            per,
            only,
            pool,
            take,
            path: PathBuf::new(),
            energy_key: None,
            volume_key: None,
            weights: Weights::default(),
            congruence: Congruence::default(),
            missing: MissingTiles::Allow,
            outliers: Outliers::default(),
            off_lattice: OffLattice::default(),
            max_strain,
            max_shift,
        }
    }
}

impl Plugin for CellsStep {
    fn check(&self, _request: &SystemRequest, context: &Context) -> Result<()> {
        for (key, limit) in [("max_strain", self.max_strain), ("max_shift", self.max_shift)] {
            if !(limit > 0.0 && limit <= 1.0) {
                let remedy = "give a share above 0 and up to 1, such as 0.15";
                return Err(Error::input(format!("`{key}` is {limit}"), remedy).in_setting(key));
            }
        }
        if self.path.as_os_str().is_empty() {
            let remedy = "write `cells: {path: FILE}`, with a file of cells or a folder of runs";
            return Err(Error::input("`cells` has no `path`", remedy));
        }
        let path = context.resolve(&self.path);
        path.metadata().map(drop).map_err(|cause| Error::reading(&path, &cause))
    }
}

impl Ensemble for CellsStep {
    fn tiles(&self, request: &SystemRequest, context: &Context) -> Result<TileSet> {
        let keys = Keys { energy: self.energy_key.as_deref(), volume: self.volume_key.as_deref() };
        let records = read_records(&context.resolve(&self.path), keys, context)?;
        let mut rules = rules();
        (rules.per, rules.only, rules.pool) = (self.per, self.only.clone(), self.pool.clone());
        (rules.take, rules.weights, rules.congruence) = (self.take, self.weights, self.congruence);
        (rules.missing, rules.outliers, rules.off_lattice) =
            (self.missing, self.outliers, self.off_lattice);
        (rules.max_strain, rules.max_shift) = (self.max_strain, self.max_shift);
        ensemble(records, &rules, request, context)
    }

    fn supplies_energies(&self) -> bool {
        true
    }
}
