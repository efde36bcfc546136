//! The rows of an energy table as records.

use std::collections::HashMap;

use spinodal_core::{Error, Result};
use spinodal_records::{Contents, Per, Quantity, Records};

use super::columns::{Columns, Values};
use super::extras::{Extras, unprotect};
use super::shares::Share;
use crate::amounts;
use crate::lines::quoted;
use crate::sheet::{Row, Sheet};

/// What people and programs write where a calculation gave no value.
const NO_VALUE: [&str; 13] =
    ["", "-", "–", "—", "?", "nan", "-nan", "na", "n/a", "#n/a", "none", "null", "failed"];

pub(super) fn read_rows(
    sheet: &Sheet,
    columns: &Columns,
    extras: &mut Extras,
    records: &mut Records,
) -> Result<()> {
    let names_sublattices = columns.shares.iter().any(|share| share.fraction.sublattice.is_some());
    let shares =
        if columns.formula.is_none() || names_sublattices { &*columns.shares } else { &[] };
    records.fractions =
        shares.iter().filter(|share| !share.is_count).map(|share| share.fraction).collect();
    (records.energy, records.volume) =
        (quantity(&columns.energy, columns), quantity(&columns.volume, columns));
    let keyed: Vec<usize> = (columns.formula.into_iter().chain(columns.atoms).chain(columns.sites))
        .chain(shares.iter().map(|share| share.column))
        .collect();
    let formulas = columns.formula.map(|column| sheet.sample(column)).transpose()?;
    let needs_recasing = formulas.is_some_and(|formulas| amounts::need_recasing(&formulas));
    let (headers, of_extras) = (&sheet.headers, extras.columns());
    let is_label = |at: &usize| {
        !columns.uses(*at, &headers[*at]) && !of_extras.contains(at) && !headers[*at].is_empty()
    };
    let labels: Vec<usize> = (0..headers.len()).filter(is_label).collect();
    // CASM marks the configurations that are to be used.
    let selected = headers.iter().position(|header| header == "selected");
    let (mut known, mut key) = (HashMap::new(), String::new());
    sheet.for_each_row(|row| {
        let id = columns.id.map_or("", |column| unprotect(row.text(column)));
        let name = if id.is_empty() { format!("line {}", row.line) } else { id.to_owned() };
        if selected.is_some_and(|column| ["0", "false", "False"].contains(&row.text(column))) {
            records.unusable.push(("not `selected`", name));
            return Ok(());
        }
        key.clear();
        keyed.iter().for_each(|&column| key.extend([row.text(column), "\n"]));
        if !known.contains_key(&key) {
            records.contents.push(contents(row, sheet, columns, shares, needs_recasing)?);
            known.insert(key.clone(), records.contents.len() - 1);
        }
        let place = known[&key];
        extras.read(row, &mut records.contents[place])?;
        let (degeneracy, entries) = (degeneracy(row, columns)?, records.contents[place].entries());
        let volume = value(row, sheet, &columns.volume, entries)?;
        if volume.is_some_and(|volume| volume <= 0.0) {
            return Err(row.error("the volume is not positive", "mend it, or leave the cell empty"));
        }
        let energy = value(row, sheet, &columns.energy, entries)?.ok_or_else(|| {
            let text = row.text(columns.energy[0].column);
            let place = if id.is_empty() { String::new() } else { format!("line {}: ", row.line) };
            format!(
                "{place}its energy is {}",
                if text.is_empty() { "empty".into() } else { quoted(text) }
            )
        });
        let more = if energy.is_ok() { extras.of_tile(row)? } else { None };
        let record = records.push(name, place, energy);
        (record.volume, record.degeneracy, record.more) = (volume, degeneracy, more);
        labels.iter().for_each(|&column| records.label(&headers[column], row.text(column)));
        Ok(())
    })
}

/// What [`value`] gives.
fn quantity(all: &[Values], columns: &Columns) -> Quantity {
    let is_per_atom = |one: &&Values| matches!(one.quantity.per, Some(Per::Atom | Per::Site));
    match (all, all.iter().find(is_per_atom)) {
        ([], _) => Quantity::default(),
        ([only], _) => only.quantity.clone(),
        ([first, ..], per_atom) => {
            let mut quantity = per_atom.unwrap_or(first).quantity.clone();
            let counts_sites = columns.formula.is_none() && columns.sites.is_some();
            quantity.per = if counts_sites {
                Some(Per::Site)
            } else {
                quantity.per.filter(|_| per_atom.is_some()).or(Some(Per::Atom))
            };
            quantity
        }
    }
}

fn contents(
    row: &Row<'_>,
    sheet: &Sheet,
    columns: &Columns,
    shares: &[Share],
    needs_recasing: bool,
) -> Result<Contents> {
    let value =
        |share: &Share| share.value(row, Share::element(&sheet.headers[share.column]).is_some());
    let values = shares.iter().map(value).collect::<Result<Vec<_>>>()?;
    let are_counts = shares.iter().any(|share| share.is_count);
    let mut contents = Contents::default();
    contents.amounts = match columns.formula {
        Some(column) if needs_recasing => amounts::parse(&amounts::recased(row.text(column)))?,
        Some(column) => amounts::parse(unprotect(row.text(column)))?,
        None if are_counts && values.iter().sum::<f64>() <= 0.0 => {
            return Err(row.error("the tile has no atoms", "mend or remove the row"));
        }
        None if are_counts => {
            shares.iter().flat_map(|one| one.fraction.species).zip(values.clone()).collect()
        }
        None => Vec::new(),
    };
    let size =
        |column: Option<usize>| row.number(column?).ok().filter(|size| (1.0..1e9).contains(size));
    (contents.line, contents.atoms, contents.sites) =
        (row.line, size(columns.atoms), size(columns.sites));
    contents.fractions = if are_counts { Vec::new() } else { values };
    Ok(contents)
}

fn degeneracy(row: &Row<'_>, columns: &Columns) -> Result<f64> {
    let degeneracy = columns.degeneracy.map_or(Ok(1.0), |column| row.number(column))?;
    if !(1e-100..1e100).contains(&degeneracy) {
        let remedy = "give the positive number of arrangements that the tile stands for";
        return Err(row.error(format!("the degeneracy is {degeneracy:?}"), remedy));
    }
    Ok(degeneracy)
}

/// A value and half the step of its last digit.
struct Reading {
    column: usize,
    value: f64,
    rounding: f64,
}

/// The value of a single column as it stands. Several columns give that for one of the `entries`, and
/// must agree; the one with the most digits counts, and at full precision the one that needs no division.
fn value(
    row: &Row<'_>,
    sheet: &Sheet,
    measures: &[Values],
    entries: Option<f64>,
) -> Result<Option<f64>> {
    let mut best: Option<Reading> = None;
    let is_per_atom = |one: &Values| matches!(one.quantity.per, Some(Per::Atom | Per::Site));
    for one @ &Values { column, factor, .. } in measures {
        let text = row.text(column);
        if NO_VALUE.iter().any(|mark| mark.eq_ignore_ascii_case(text)) {
            continue;
        }
        let divisor = match entries {
            _ if measures.len() == 1 || is_per_atom(one) => 1.0,
            Some(entries) => entries,
            None if measures.iter().any(is_per_atom) => continue,
            None => return Err(size_unknown(&sheet.headers[column])),
        };
        let value = row.number(column)? * factor / divisor;
        if value.abs() > 1e12 {
            return Err(row.error(format!("{} is out of range", quoted(text)), "mend the row"));
        }
        if measures.len() == 1 {
            return Ok(Some(value));
        }
        let floor = value.abs() * f64::EPSILON * if divisor == 1.0 { 8.0 } else { 16.0 };
        let new =
            Reading { column, value, rounding: (rounding(text) * factor / divisor).max(floor) };
        best = Some(match best {
            Some(old) => finer(old, new, sheet)?,
            None => new,
        });
    }
    Ok(best.map(|reading| reading.value))
}

fn size_unknown(header: &str) -> Error {
    Error::input(
        format!("{} is for a whole tile, but fractions do not give a tile's size", quoted(header)),
        format!("add a column `atoms`, or if the values are per atom, name it `{header}_per_atom`"),
    )
}

fn finer(old: Reading, new: Reading, sheet: &Sheet) -> Result<Reading> {
    // Single precision and older values of the constants are good to about 1e-6.
    let allowed = 1.01 * (old.rounding + new.rounding) + 2e-6 * old.value.abs();
    if (old.value - new.value).abs() > allowed {
        let [one, other] = [&old, &new].map(|reading| quoted(&sheet.headers[reading.column]));
        return Err(Error::input(
            format!("{one} gives {} per atom, but {other} gives {}", old.value, new.value),
            "give the whole tile in `formula`, or remove the column that is wrong",
        ));
    }
    Ok(if new.rounding < old.rounding { new } else { old })
}

/// Half the step of the last digit of a number.
fn rounding(text: &str) -> f64 {
    let (digits, exponent) = text.split_once(['e', 'E', 'd', 'D']).unwrap_or((text, "0"));
    let decimals = digits.rsplit_once(['.', ',']).map_or(0, |(_, decimals)| decimals.len());
    0.5 * 10_f64.powf(exponent.parse().unwrap_or(0.0) - decimals as f64)
}
