//! Tiles and energies from a table.

use std::collections::BTreeMap;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value;
use spinodal_core::{
    Context, Ensemble, Error, MissingTiles, Outliers, Plugin, Result, SystemRequest, TileSet,
    register,
};
use spinodal_formats::table::read_records;
use spinodal_records::{Per, Rules, ensemble};

/// Reads one tile a row from CSV, TSV, aligned text or an xlsx workbook.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct TableStep {
    /// The table, with the columns `formula` and `energy` (eV, the whole tile) or `energy_per_atom`,
    /// and optionally `degeneracy`, `volume` (Å³) or `volume_per_atom`, and `id`.
    pub path: PathBuf,
    /// The sheet of a workbook, where several hold a table.
    pub sheet: Option<String>,
    /// The header of the energies, where several columns hold some.
    pub energy_column: Option<String>,
    /// What the energies are per; by default what their header and their values say.
    pub per: Option<Per>,
    /// Keeps the rows with these values in these columns, as in {phase: FCC_A1}.
    pub only: BTreeMap<String, Value>,
    /// Columns that seem to split the rows into sets, but do not.
    pub pool: Vec<String>,
    /// What to do about rows without an energy.
    pub missing: MissingTiles,
    /// What to do about tiles whose energy has a modified z-score of 3.5 or more.
    pub outliers: Outliers,
}

register!(Ensemble, "table", "Tiles and energies from a table", TableStep);

impl Plugin for TableStep {
    fn check(&self, _request: &SystemRequest, context: &Context) -> Result<()> {
        if context.resolve(&self.path).is_file() {
            return Ok(());
        }
        let message = match self.path.as_os_str().is_empty() {
            true => "no table is named".to_owned(),
            false => format!("there is no file `{}`", context.resolve(&self.path).display()),
        };
        Err(Error::input(message, "give the table's path, as in `table: {path: energies.csv}`")
            .in_setting("path"))
    }
}

impl Ensemble for TableStep {
    fn tiles(&self, request: &SystemRequest, context: &Context) -> Result<TileSet> {
        let path = context.resolve(&self.path);
        let records = read_records(&path, self.sheet.as_deref(), self.energy_column.as_deref())?;
        context.record_input(&path)?;
        let mut rules = Rules::new("table", "energy_column");
        (rules.per, rules.only, rules.pool) = (self.per, self.only.clone(), self.pool.clone());
        (rules.missing, rules.outliers) = (self.missing, self.outliers);
        ensemble(records, &rules, request, context)
    }

    fn supplies_energies(&self) -> bool {
        true
    }
}

/// A [`TableStep`] with its other settings at their defaults.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Table {
    pub path: PathBuf,
    pub sheet: Option<String>,
    pub missing: MissingTiles,
    pub outliers: Outliers,
}

impl From<&Table> for TableStep {
    fn from(table: &Table) -> Self {
        let Table { path, sheet, missing, outliers } = table.clone();
        Self { path, sheet, missing, outliers, ..Self::default() }
    }
}

impl Plugin for Table {
    fn check(&self, request: &SystemRequest, context: &Context) -> Result<()> {
        TableStep::from(self).check(request, context)
    }
}

impl Ensemble for Table {
    fn tiles(&self, request: &SystemRequest, context: &Context) -> Result<TileSet> {
        TableStep::from(self).tiles(request, context)
    }

    fn supplies_energies(&self) -> bool {
        true
    }
}
