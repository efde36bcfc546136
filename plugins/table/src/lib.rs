//! Tiles and energies from a table.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Deserialize;
use spinodal_core::result::EnergySource;
use spinodal_core::{
    Context, Ensemble, Error, MissingTiles, Outliers, Plugin, Result, SystemRequest, TileSet,
    register,
};
use spinodal_formats::table::{check_magnitudes, read_tiles};

/// Reads one tile a row from CSV, TSV, aligned text or an xlsx workbook.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Table {
    /// The table, with the columns `formula` and `energy` (eV, the whole tile) or `energy_per_atom`,
    /// and optionally `degeneracy`, `volume` (Å³) or `volume_per_atom`, and `id`.
    pub path: PathBuf,
    /// The sheet of a workbook, where several hold a table.
    pub sheet: Option<String>,
    /// What to do about rows without an energy.
    pub missing: MissingTiles,
    /// What to do about tiles whose energy has a modified z-score of 3.5 or more.
    pub outliers: Outliers,
}

register!(Ensemble, "table", "Tiles and energies from a table", Table);

impl Plugin for Table {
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

impl Ensemble for Table {
    fn tiles(&self, request: &SystemRequest, context: &Context) -> Result<TileSet> {
        let path = context.resolve(&self.path);
        let mut set = read_tiles(&path, self.sheet.as_deref(), request, context)?;
        context.record_input(&path)?;
        set.settle_missing(self.missing, "table", context).map_err(|error| error.in_file(&path))?;
        set.settle_outliers(self.outliers, context);
        check_magnitudes(&set, context).map_err(|error| error.in_file(&path))?;
        set.source = Some(EnergySource {
            name: "table".into(),
            description: format!("the table {}", path.file_name().unwrap_or_default().display()),
            trust: "The result is as good as the calculations behind the table.".into(),
        });
        Ok(set)
    }

    fn supplies_energies(&self) -> bool {
        true
    }
}
