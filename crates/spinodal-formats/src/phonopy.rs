//! phonopy's `thermal_properties.yaml`.

use std::path::Path;

use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_saphyr::Spanned;
use spinodal_core::{Error, JOULE_PER_MOL_PER_EV, Result};

use crate::input;

/// The harmonic free energy of one cell.
#[derive(Debug, Clone, PartialEq)]
pub struct ThermalProperties {
    /// In phonopy's primitive cell, which all values are for.
    pub atoms: usize,
    /// Å³.
    pub volume: Option<f64>,
    /// eV.
    pub zero_point_energy: Option<f64>,
    /// The share of modes that phonopy left out as imaginary or below its cutoff, if it says.
    pub omitted_modes: Option<f64>,
    /// K, rising.
    pub temperatures: Vec<f64>,
    /// eV, with the zero-point energy.
    pub free_energies: Vec<f64>,
    /// eV/K.
    pub entropies: Vec<f64>,
}

#[derive(Deserialize)]
struct File {
    unit: Option<Units>,
    natom: usize,
    volume: Option<f64>,
    zero_point_energy: Option<f64>,
    num_modes: Option<f64>,
    num_integrated_modes: Option<f64>,
    thermal_properties: Vec<Row>,
}

#[derive(Deserialize)]
struct Units {
    temperature: String,
    free_energy: String,
}

#[derive(Deserialize)]
struct Row {
    temperature: Spanned<f64>,
    free_energy: f64,
    entropy: f64,
    /// Required, so that a file cut within its last row is noticed.
    #[serde(rename = "heat_capacity")]
    _heat_capacity: IgnoredAny,
}

pub fn read(path: &Path) -> Result<ThermalProperties> {
    parse(&input::read_text(path)?, path)
}

/// Like [`read`]; `path` only names the file in errors.
pub fn parse(text: &str, path: &Path) -> Result<ThermalProperties> {
    let remedy = "write it again with `phonopy -t`";
    let mut options = serde_saphyr::Options::default();
    options.with_snippet = false;
    let file: File = serde_saphyr::from_str_with_options(text, options).map_err(|cause| {
        let error =
            Error::input(format!("cannot read phonopy's thermal properties: {cause}"), remedy);
        error.at_line(path, cause.location().map_or(1, |place| place.line() as usize))
    })?;
    let rows = &file.thermal_properties;
    let is_usual = |unit: &Units| unit.temperature == "K" && unit.free_energy == "kJ/mol";
    if file.natom == 0 || rows.is_empty() || !file.unit.as_ref().is_none_or(is_usual) {
        let message = "the file has no atoms, no temperatures, or units other than K and kJ/mol";
        return Err(Error::input(message, remedy).in_file(path));
    }
    let temperatures: Vec<f64> = rows.iter().map(|row| row.temperature.value).collect();
    for (index, row) in rows.iter().enumerate() {
        let rises = temperatures[index] >= 0.0
            && (index == 0 || temperatures[index] > temperatures[index - 1]);
        if !(rises && (temperatures[index] + row.free_energy + row.entropy).is_finite()) {
            let error =
                Error::input("a value is not finite, or the temperatures do not rise", remedy);
            return Err(error.at_line(path, row.temperature.referenced.line() as usize));
        }
    }
    let from_kilojoules = |energy: f64| 1e3 * energy / JOULE_PER_MOL_PER_EV;
    let modes = file.num_integrated_modes.zip(file.num_modes.filter(|all| *all > 0.0));
    Ok(ThermalProperties {
        atoms: file.natom,
        volume: file.volume,
        zero_point_energy: file.zero_point_energy.map(from_kilojoules),
        omitted_modes: modes.map(|(integrated, all)| 1.0 - integrated / all),
        temperatures,
        free_energies: rows.iter().map(|row| from_kilojoules(row.free_energy)).collect(),
        entropies: rows.iter().map(|row| row.entropy / JOULE_PER_MOL_PER_EV).collect(),
    })
}
