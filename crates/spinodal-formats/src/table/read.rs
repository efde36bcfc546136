//! An energy table as records, and as tiles.

use std::path::Path;

use spinodal_core::{Context, Error, Result, SystemRequest, TileSet};
use spinodal_crystal::{Formula, Reading};
use spinodal_records::{Records, Rules, gather};

use super::columns::{Columns, is_header, lacking};
use super::extras::{Extras, parse_parent};
use super::rows::read_rows;
use crate::measures::words;
use crate::sheet::{self, Expectation, Sheet};

/// The rows of a table. `sheet` is that of a workbook, and `energy` the header of the energies.
pub fn read_records(path: &Path, sheet: Option<&str>, energy: Option<&str>) -> Result<Records> {
    parse_records(sheet::read_bytes(path)?, path, sheet, energy)
}

/// Like [`read_records`]; `path` only names the file in errors.
pub fn parse_records(
    bytes: Vec<u8>,
    path: &Path,
    sheet: Option<&str>,
    energy: Option<&str>,
) -> Result<Records> {
    let names_asked = |cells: &[String]| {
        energy.is_some_and(|asked| cells.iter().any(|cell| cell.eq_ignore_ascii_case(asked)))
    };
    let columns =
        "the columns `formula` (or fractions, as `x_Zn`) and `energy` or `energy_per_atom`";
    let expected =
        Expectation { is_header: &|cells| is_header(cells) || names_asked(cells), columns, sheet };
    let sheet = Sheet::explained(bytes, path, expected, &lacking)?;
    let at_header = |error: Error| error.at_line(path, sheet.header_line);
    let columns = Columns::read(&sheet, energy).map_err(at_header)?;
    let (mut extras, mut records) =
        (Extras::new(&sheet.headers), Records::new(path, "table", "rows"));
    read_rows(&sheet, &columns, &mut extras, &mut records)?;
    if records.list.is_empty() {
        return Err(at_header(Error::input("the table has no rows", "add one row for each tile")));
    }
    let is_reduced = |word: &String| word.contains("reduced") || word.contains("pretty");
    records.formulas_are_reduced =
        columns.formula.is_some_and(|at| words(&sheet.headers[at]).iter().any(is_reduced));
    records.degeneracy = columns.degeneracy.map(|column| sheet.headers[column].clone());
    records.other_energies = columns.other_energies;
    records.temperatures = extras.thermal.iter().map(|(t, _)| *t).collect();
    records.lattice = extras.lattice.value.map(|(name, _)| name);
    if let Some((text, line)) = &extras.system.value {
        let formula = match text.contains('-') {
            true => Reading::of(text, records.lattice.as_deref()).map(|reading| reading.formula),
            false => text.parse::<Formula>(),
        };
        let formula = formula.map_err(|error| Error::from(error).at_line(path, *line))?;
        if let (Some(name), Some((cell, line))) = (&records.lattice, &extras.cell.value) {
            let parent = parse_parent(cell, name, &formula.space());
            records.parent = Some(parent.map_err(|error| error.at_line(path, *line))?);
        }
        records.space = Some(formula.space());
    }
    Ok(records)
}

/// The tiles of a table; those without an energy have failed. `sheet` is that of a workbook.
pub fn read_tiles(
    path: &Path,
    sheet: Option<&str>,
    request: &SystemRequest,
    context: &Context,
) -> Result<TileSet> {
    tiles_of(read_records(path, sheet, None)?, request, context)
}

/// Like [`read_tiles`]; `path` only names the file in errors.
pub fn parse_tiles(
    bytes: Vec<u8>,
    path: &Path,
    request: &SystemRequest,
    context: &Context,
) -> Result<TileSet> {
    tiles_of(parse_records(bytes, path, None, None)?, request, context)
}

fn tiles_of(records: Records, request: &SystemRequest, context: &Context) -> Result<TileSet> {
    Ok(gather(records, &Rules::new("table", "energy_column"), request, context)?.tiles)
}
