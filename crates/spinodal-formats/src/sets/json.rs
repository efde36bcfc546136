//! pymatgen's entries and structures, wherever they stand in a JSON file.

use nalgebra::{Matrix3, Vector3};
use serde_json::Value;
use spinodal_core::{Error, Result, list_some};
use spinodal_records::Contents;

use super::ase;
use super::keyed::{Entry, cell_of, check_count, largest_force, scalars};
use super::python::{flat_numbers, parse_json};
use crate::amounts;
use crate::sites::require_species;

/// The name of the format, that of its records, and those.
pub(super) fn entries(text: &str) -> Result<(&'static str, &'static str, Vec<Entry>)> {
    let lines = || {
        text.lines()
            .filter(|line| !line.trim().is_empty())
            .map(parse_json)
            .collect::<serde_json::Result<Value>>()
    };
    let root = parse_json(text).or_else(|cause| lines().map_err(|_| cause)).map_err(|cause| {
        Error::input(
            format!("this is JSON, but damaged: {cause}"),
            "check that it was copied whole",
        )
    })?;
    if let Some(entries) = ase::of_json(&root) {
        return Ok(("ase_json", "rows", entries?));
    }
    let mut entries = Vec::new();
    collect(&root, &mut entries)?;
    if entries.is_empty() {
        let first = root.as_array().and_then(|items| items.first()).unwrap_or(&root);
        let keys: Vec<String> =
            first.as_object().into_iter().flatten().map(|(key, _)| key.clone()).collect();
        return Err(Error::input(
            format!(
                "this is JSON, but holds no entries of pymatgen and no database of ASE; its keys are [{}]",
                list_some(&keys, 8)
            ),
            "give a list of ComputedEntry or ComputedStructureEntry, or a table as CSV",
        ));
    }
    Ok(("pymatgen", "entries", entries))
}

fn is_structure(value: &Value) -> bool {
    value["sites"].is_array() && value["lattice"].is_object()
}

/// The parser nests no deeper than 128 levels, and so neither does this.
fn collect(value: &Value, entries: &mut Vec<Entry>) -> Result<()> {
    let has_energy = |one: &Value| {
        one.as_object().is_some_and(|keys| keys.keys().any(|key| key.contains("energy")))
    };
    let is_entry = |one: &Value| {
        (is_structure(&one["structure"]) || one["composition"].is_object()) && has_energy(one)
    };
    // A task of atomate2 repeats its result in several places.
    let found = [&value["output"], value].into_iter().find(|one| is_entry(one));
    match (found.or(is_structure(value).then_some(value)), value) {
        (Some(found), _) => {
            let name = format!("entry {}", entries.len() + 1);
            let entry = entry(found, name.clone());
            entries.push(entry.map_err(|error| {
                Error::input(format!("{name}: {}", error.message), error.remedy)
            })?);
            check_count(entries.len())
        }
        (_, Value::Array(items)) => items.iter().try_for_each(|item| collect(item, entries)),
        (_, Value::Object(items)) => items.values().try_for_each(|item| collect(item, entries)),
        _ => Ok(()),
    }
}

fn entry(value: &Value, name: String) -> Result<Entry> {
    let structure = if is_structure(value) { value } else { &value["structure"] };
    let parts = [value, &value["parameters"], &value["data"], &structure["properties"]];
    let mut values: Vec<(String, String)> = parts.into_iter().flat_map(scalars).collect();
    values.retain(|(key, _)| !key.starts_with('@') && key != "correction");
    // pymatgen stores the energy without its corrections, and gives it with them.
    if let Some((energy, correction)) = value["energy"].as_f64().zip(value["correction"].as_f64()) {
        values.retain(|(key, _)| key != "energy");
        values.push(("energy".to_owned(), (energy + correction).to_string()));
        values.push(("uncorrected_energy".to_owned(), energy.to_string()));
    }
    let contents = match is_structure(structure) {
        true => of_structure(structure, [&value["forces"], &value["data"]["forces"]])?,
        false => Ok(of_composition(&value["composition"])?),
    };
    Ok(Entry::new(name, contents, values))
}

fn malformed(what: &str) -> Error {
    Error::input(
        format!("its {what} cannot be read"),
        "write the file again with pymatgen's `as_dict`",
    )
}

fn of_composition(composition: &Value) -> Result<Contents> {
    let mut listed = Vec::new();
    for (label, amount) in composition.as_object().into_iter().flatten() {
        let amount = amount.as_f64().filter(|amount| (0.0..1e9).contains(amount));
        listed.push((require_species(label)?, amount.ok_or_else(|| malformed("composition"))?));
    }
    let mut contents = Contents::default();
    contents.amounts = amounts::summed(listed);
    contents
        .entries()
        .filter(|atoms| *atoms > 1e-6)
        .map(|_| contents)
        .ok_or_else(|| malformed("composition"))
}

fn of_structure(structure: &Value, forces: [&Value; 2]) -> Result<Result<Contents, &'static str>> {
    let vectors =
        flat_numbers(&structure["lattice"]["matrix"]).filter(|numbers| numbers.len() == 9);
    let vectors = vectors.ok_or_else(|| malformed("lattice"))?;
    let (mut species, mut positions, mut on_sites) = (Vec::new(), Vec::new(), Vec::new());
    for site in structure["sites"].as_array().into_iter().flatten() {
        let occupant = match site["species"].as_array().map(Vec::as_slice) {
            Some([only])
                if only["occu"].as_f64().is_none_or(|share| (share - 1.0).abs() < 1e-6) =>
            {
                only
            }
            _ => return Ok(Err("with partly occupied sites")),
        };
        let at = flat_numbers(&site["abc"])
            .filter(|at| at.len() == 3)
            .ok_or_else(|| malformed("positions"))?;
        let one = require_species(occupant["element"].as_str().unwrap_or_default())?;
        if !one.is_vacancy() {
            species.push(one);
            positions.extend(
                (Matrix3::from_column_slice(&vectors) * Vector3::from_column_slice(&at)).iter(),
            );
            on_sites.extend(flat_numbers(&site["properties"]["forces"]).unwrap_or_default());
        }
    }
    let mut cell = cell_of(species, &vectors, &positions)?;
    cell.largest_force =
        largest_force(&forces.into_iter().find_map(flat_numbers).unwrap_or(on_sites));
    cell.is_periodic =
        flat_numbers(&structure["lattice"]["pbc"]).is_none_or(|axes| !axes.contains(&0.0));
    Ok(Ok(Contents::of_cell(cell, 0)))
}
