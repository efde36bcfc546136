//! The rows of an energy table, read before the system is known.

use std::collections::HashMap;
use std::fmt::Write;

use spinodal_core::{Error, Result, Tile, TileEnergy, TileState};
use spinodal_crystal::Species;

use super::columns::{Basis, Columns, Measure, Share};
use super::extras::{Extras, GroupExtras, unprotect};
use crate::amounts;
use crate::lines::quoted;
use crate::sheet::{Row, Sheet};

/// What people and programs write where a calculation gave no value.
const NO_VALUE: [&str; 13] =
    ["", "-", "–", "—", "?", "nan", "-nan", "na", "n/a", "#n/a", "none", "null", "failed"];

/// The rows that have the same contents.
pub(super) struct Batch {
    /// Of the first of them.
    pub line: usize,
    /// The atoms of a tile; empty if the table only has fractions.
    pub amounts: Vec<(Species, f64)>,
    /// One for each of the table's fraction columns, where those are used.
    pub fractions: Vec<f64>,
    /// The values of the columns of atoms and of sites.
    pub atoms: Option<f64>,
    pub sites: Option<f64>,
    pub extras: GroupExtras,
    /// With energies and volumes for each entry of the formula, or each site without a formula.
    pub tiles: Vec<Tile>,
}

impl Batch {
    /// The atoms, and stated vacancies, that the values are shared among.
    pub fn entries(&self) -> Option<f64> {
        let listed = self.amounts.iter().map(|(_, amount)| amount).sum::<f64>();
        if self.amounts.is_empty() {
            return self.sites.or(self.atoms);
        }
        // Au0.3Pt0.7 gives proportions only, and so does AuPt for a tile of ten atoms.
        let is_whole = self.amounts.iter().all(|(_, amount)| amount.fract() == 0.0);
        self.atoms.filter(|atoms| !is_whole || atoms % listed == 0.0).or(Some(listed))
    }
}

pub(super) fn read_batches(
    sheet: &Sheet,
    columns: &Columns,
    extras: &mut Extras,
) -> Result<Vec<Batch>> {
    let names_sublattices = columns.shares.iter().any(|share| share.sublattice.is_some());
    let shares =
        if columns.formula.is_none() || names_sublattices { &*columns.shares } else { &[] };
    let keyed: Vec<usize> = (columns.formula.into_iter().chain(columns.atoms).chain(columns.sites))
        .chain(shares.iter().map(|share| share.column))
        .collect();
    let formulas = columns.formula.map(|column| sheet.sample(column)).transpose()?;
    let needs_recasing = formulas.is_some_and(|formulas| amounts::need_recasing(&formulas));
    let (mut batches, mut known, mut key) = (Vec::new(), HashMap::new(), String::new());
    sheet.for_each_row(|row| {
        key.clear();
        keyed.iter().for_each(|&column| key.extend([row.text(column), "\n"]));
        if !known.contains_key(&key) {
            batches.push(new_batch(row, columns, shares, needs_recasing)?);
            known.insert(key.clone(), batches.len() - 1);
        }
        let batch = &mut batches[known[&key]];
        let mut tile = read_tile(row, sheet, columns, batch.entries())?;
        extras.read(row, &mut tile, &mut batch.extras)?;
        batch.tiles.push(tile);
        Ok(())
    })?;
    Ok(batches)
}

fn new_batch(
    row: &Row<'_>,
    columns: &Columns,
    shares: &[Share],
    needs_recasing: bool,
) -> Result<Batch> {
    let values = shares.iter().map(|share| share_of(row, share)).collect::<Result<Vec<_>>>()?;
    let are_counts = shares.iter().any(|share| share.is_count);
    let amounts = match columns.formula {
        Some(column) if needs_recasing => amounts::parse(&amounts::recased(row.text(column)))?,
        Some(column) => amounts::parse(unprotect(row.text(column)))?,
        None if are_counts && values.iter().sum::<f64>() <= 0.0 => {
            return Err(row.error("the tile has no atoms", "mend or remove the row"));
        }
        None if are_counts => {
            shares.iter().flat_map(|one| one.species).zip(values.clone()).collect()
        }
        None => Vec::new(),
    };
    let size =
        |column: Option<usize>| row.number(column?).ok().filter(|size| (1.0..1e9).contains(size));
    let (atoms, sites) = (size(columns.atoms), size(columns.sites));
    let fractions = if are_counts { Vec::new() } else { values };
    let (extras, tiles) = Default::default();
    Ok(Batch { line: row.line, amounts, fractions, atoms, sites, extras, tiles })
}

fn share_of(row: &Row<'_>, share: &Share) -> Result<f64> {
    let text = row.text(share.column);
    let percent = text.strip_suffix('%').map(|number| number.replace(',', "."));
    let value = match percent.as_deref().and_then(crate::number::parse) {
        Some(percent) => percent / 100.0,
        None if text.contains('/') => crate::number::parse_ratio(text).unwrap_or(f64::NAN),
        None => row.number(share.column)? / if share.is_percent { 100.0 } else { 1.0 },
    };
    match value >= 0.0 && value <= if share.is_count { 1e9 } else { 1.0 + 1e-9 } {
        true => Ok(value),
        false => Err(row.error(
            format!("the amount {} is out of range", quoted(text)),
            "give fractions from 0 to 1, or put (at%) in the header",
        )),
    }
}

fn read_tile(
    row: &Row<'_>,
    sheet: &Sheet,
    columns: &Columns,
    entries: Option<f64>,
) -> Result<Tile> {
    let degeneracy = columns.degeneracy.map_or(Ok(1.0), |column| row.number(column))?;
    if !(1e-100..1e100).contains(&degeneracy) {
        let remedy = "give the positive number of arrangements that the tile stands for";
        return Err(row.error(format!("the degeneracy is {degeneracy:?}"), remedy));
    }
    let volume = per_entry(row, sheet, &columns.volume, entries)?;
    if volume.is_some_and(|volume| volume <= 0.0) {
        return Err(row.error("the volume is not positive", "mend it, or leave the cell empty"));
    }
    let mut id = columns.id.map_or("", |column| unprotect(row.text(column))).to_owned();
    let state = match per_entry(row, sheet, &columns.energy, entries)? {
        Some(energy) => TileState::Done(TileEnergy { energy, volume, ..TileEnergy::default() }),
        None => {
            let text = row.text(columns.energy[0].column);
            let mut reason =
                if id.is_empty() { id.clone() } else { format!("line {}: ", row.line) };
            let found = if text.is_empty() { "empty".into() } else { quoted(text) };
            let _ = write!(reason, "its energy is {found}");
            TileState::Failed(reason)
        }
    };
    if id.is_empty() {
        id = format!("line {}", row.line);
    }
    Ok(Tile { id, degeneracy, sites: 1.0, ideal: None, state })
}

/// A value and half the step of its last digit.
struct Reading {
    column: usize,
    value: f64,
    rounding: f64,
}

/// The value for one entry of the formula. Of several columns, which must agree, the one with the
/// most digits counts, and at full precision the one that needs no division.
fn per_entry(
    row: &Row<'_>,
    sheet: &Sheet,
    measures: &[Measure],
    entries: Option<f64>,
) -> Result<Option<f64>> {
    let mut best: Option<Reading> = None;
    for &Measure { column, factor, basis } in measures {
        let text = row.text(column);
        if NO_VALUE.iter().any(|mark| mark.eq_ignore_ascii_case(text)) {
            continue;
        }
        let divisor = match (basis, entries) {
            (Basis::Atom | Basis::Site, _) | (Basis::Mole, None) => 1.0,
            (Basis::Tile | Basis::Mole, Some(entries)) => entries,
            (Basis::Tile, None) if measures.iter().any(|other| other.basis != basis) => continue,
            (Basis::Tile, None) => return Err(size_unknown(&sheet.headers[column])),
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
