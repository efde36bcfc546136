//! Tiles and energies from any set of computed cells: an extended XYZ file, or a tree of DFT runs.

mod placing;
mod reading;
mod selection;
mod slips;
mod system;

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Deserialize;
use spinodal_core::result::EnergySource;
use spinodal_core::{
    Context, Ensemble, Error, MissingTiles, Outliers, Plugin, Result, System, SystemRequest,
    TileSet,
};
use spinodal_crystal::supercell::{Congruence, Weights};

spinodal_core::register!(
    Ensemble,
    "cells",
    "Maps computed cells from extended XYZ or DFT runs onto the lattice",
    Cells
);

/// Computed cells of any size and shape, relaxed or not. Each is mapped onto the parent, and the
/// smallest at each composition become its tiles.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Cells {
    /// An extended XYZ file, or a folder with VASP or pw.x runs or with such files.
    pub path: PathBuf,
    /// The extended XYZ key of a cell's energy in eV; by default `energy`, or the only key like it.
    pub energy_key: Option<String>,
    /// The extended XYZ key of a cell's relaxed volume in Å³, for files with unrelaxed geometries;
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

impl Default for Cells {
    fn default() -> Self {
        Self {
            path: PathBuf::new(),
            energy_key: None,
            volume_key: None,
            weights: Weights::default(),
            congruence: Congruence::default(),
            missing: MissingTiles::Allow,
            outliers: Outliers::default(),
            off_lattice: OffLattice::default(),
            max_strain: 0.15,
            max_shift: 0.25,
        }
    }
}

impl Plugin for Cells {
    fn check(&self, _request: &SystemRequest, context: &Context) -> Result<()> {
        for (key, limit) in [("max_strain", self.max_strain), ("max_shift", self.max_shift)] {
            if !(limit > 0.0 && limit <= 1.0) {
                let remedy = "give a share above 0 and up to 1, such as 0.15";
                return Err(Error::input(format!("`{key}` is {limit}"), remedy).in_setting(key));
            }
        }
        if self.path.as_os_str().is_empty() {
            let remedy =
                "write `cells: {path: FILE}`, with an extended XYZ file or a folder of runs";
            return Err(Error::input("`cells` has no `path`", remedy));
        }
        let path = context.resolve(&self.path);
        path.metadata().map(drop).map_err(|cause| Error::reading(&path, &cause))
    }
}

impl Ensemble for Cells {
    fn tiles(&self, request: &SystemRequest, context: &Context) -> Result<TileSet> {
        let path = context.resolve(&self.path);
        let in_file = |error: Error| error.in_file(&path);
        let cells = reading::read(self, &path, context)?;
        let cells = system::of_its_elements(cells, request, context).map_err(in_file)?;
        let parent = system::parent(&cells, request, context).map_err(in_file)?;
        let placed = placing::place(self, &parent, &cells, context).map_err(in_file)?;
        let groups = selection::groups(self, &parent, placed, context).map_err(in_file)?;

        let mut tiles = TileSet::new(System::on(parent), groups);
        tiles.settle_missing(self.missing, "cells", context)?;
        spinodal_formats::table::check_magnitudes(&tiles, context).map_err(in_file)?;
        tiles.settle_outliers(self.outliers, context);
        let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
        tiles.source = Some(EnergySource {
            name: "cells".to_owned(),
            description: format!("{} of the {} cells in {name}", tiles.tile_count(), cells.len()),
            trust: "The energies are as good as the calculations that made them.".to_owned(),
        });
        Ok(tiles)
    }

    fn supplies_energies(&self) -> bool {
        true
    }
}
