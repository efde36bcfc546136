//! Writing `tiles.csv`.

use std::fmt::Write;

use spinodal_core::{Tile, TileEnergy, TileGroup, TileSet};
use spinodal_crystal::{CompositionSpace, LATTICES};

use super::extras::{self, format_list, format_parent, protect};

/// A row's tile, and where it stands in the set.
struct Entry<'a> {
    group: &'a TileGroup,
    group_index: usize,
    is_first: bool,
    tile: &'a Tile,
    result: &'a TileEnergy,
    formula: &'a str,
}

type Cell<'a> = Box<dyn Fn(&Entry<'_>, &mut String) + 'a>;

/// The finished tiles as an energy table, at full precision, with the further columns that its
/// analysis needs to give the same result. Values "per atom" are per site, and formulas list vacancies.
pub fn tiles_csv(set: &TileSet) -> String {
    let columns = columns(set);
    let names: Vec<&str> = columns.iter().map(|(name, _)| name.as_str()).collect();
    let mut text = names.join(",") + "\n";
    for (group_index, group) in set.groups.iter().enumerate() {
        let (mut sites, mut formula) = (f64::NAN, String::new());
        for (index, (tile, result)) in group.finished().enumerate() {
            if tile.sites != sites {
                (sites, formula) = (tile.sites, tile_formula(&set.system.space, group, tile.sites));
            }
            let is_first = index == 0;
            let entry = Entry { group, group_index, is_first, tile, result, formula: &formula };
            for (_, write_cell) in &columns {
                write_cell(&entry, &mut text);
                text.push(',');
            }
            text.pop();
            text.push('\n');
        }
    }
    text
}

fn columns<'a>(set: &'a TileSet) -> Vec<(String, Cell<'a>)> {
    let any = |test: fn(&TileEnergy) -> bool| {
        set.groups.iter().flat_map(TileGroup::finished).any(|(_, result)| test(result))
    };
    let mut columns = Vec::new();
    let mut add = |name: &str, is_needed: bool, cell: Cell<'a>| {
        columns.extend(is_needed.then(|| (name.to_owned(), cell)));
    };
    add("formula", true, Box::new(|entry, text| text.push_str(entry.formula)));
    add("degeneracy", true, numeric(|entry| Some(entry.tile.degeneracy)));
    add("energy_per_atom", true, numeric(|entry| Some(entry.result.energy)));
    add("volume_per_atom", any(|one| one.volume.is_some()), numeric(|entry| entry.result.volume));
    add("id", true, Box::new(|entry, text| push_text(text, &entry.tile.id)));
    let labels = set.system.space.labels();
    // The formula does not tell how a species is spread over several sublattices.
    let is_spread = labels.iter().any(|label| label.contains('#'));
    for (index, label) in labels.iter().enumerate() {
        add(&format!("x_{label}"), is_spread, numeric(move |entry| Some(entry.group.x[index])));
    }
    let off_lattice: Cell<'a> = Box::new(|entry, text| {
        push_text(text, entry.result.off_lattice.as_deref().unwrap_or_default());
    });
    add(extras::OFF_LATTICE, any(|one| one.off_lattice.is_some()), off_lattice);
    let mut add_flag = |name: &str, flag: fn(&TileGroup) -> bool| {
        let cell = numeric(move |entry| Some(f64::from(u8::from(flag(entry.group)))));
        add(name, set.groups.iter().any(flag), cell);
    };
    add_flag(extras::IS_CHECK, |group| group.is_check);
    add_flag(extras::IS_SAMPLE, |group| group.sample.is_some());
    for (index, t) in set.temperatures.iter().enumerate() {
        let cell = numeric(move |entry| entry.result.thermal.get(index).copied());
        add(&format!("{}{t}K", extras::THERMAL), true, cell);
    }
    let elastic: Cell<'a> = Box::new(|entry, text| {
        text.extend(entry.result.elastic.as_ref().map(|one| format_list(one.iter().copied())));
    });
    add(extras::ELASTIC, any(|one| one.elastic.is_some()), elastic);
    let shifts =
        |index: usize| set.error_modes.iter().flat_map(move |mode| mode.get(index).copied());
    let modes = once_a_group(move |index| format_list(shifts(index)));
    add(extras::ERROR_MODES, !set.error_modes.is_empty(), modes);
    let mut system = String::new();
    push_quoted(&mut system, &set.system.name());
    add(extras::SYSTEM, true, Box::new(move |_, text| text.push_str(&system)));
    if let Some(parent) = &set.system.parent {
        add(extras::LATTICE, true, Box::new(|_, text| push_text(text, &parent.name)));
        let is_named = LATTICES.contains(&parent.name.as_str());
        add(extras::CELL, !is_named, once_a_group(|_| format_parent(parent)));
    }
    columns
}

fn numeric<'a>(value: impl Fn(&Entry<'_>) -> Option<f64> + 'a) -> Cell<'a> {
    Box::new(move |entry, text| {
        let _ = match value(entry) {
            Some(whole) if whole.fract() == 0.0 && whole.abs() < 1e15 => write!(text, "{whole}"),
            Some(number) => write!(text, "{number:?}"),
            None => Ok(()),
        };
    })
}

/// A long cell that only the first row of each composition has.
fn once_a_group<'a>(value: impl Fn(usize) -> String + 'a) -> Cell<'a> {
    Box::new(move |entry, text| text.extend(entry.is_first.then(|| value(entry.group_index))))
}

fn push_text(text: &mut String, cell: &str) {
    push_quoted(text, &protect(cell));
}

/// Semicolons get quotes too, since some spreadsheets split at them.
fn push_quoted(text: &mut String, cell: &str) {
    match cell.contains([',', ';', '"']) {
        true => text.extend(["\"", &cell.replace('"', "\"\""), "\""]),
        false => text.push_str(cell),
    }
}

fn tile_formula(space: &CompositionSpace, group: &TileGroup, sites: f64) -> String {
    let mut formula = String::new();
    for (species, share) in space.site_shares(&group.x) {
        let count = share * sites;
        let count = if (count - count.round()).abs() < 1e-9 { count.round() } else { count };
        if count > 0.0 {
            let _ = match species.symbol().ends_with(|last: char| last.is_ascii_digit()) {
                true => write!(formula, "({species}){count}"),
                false => write!(formula, "{species}{count}"),
            };
        }
    }
    formula
}
