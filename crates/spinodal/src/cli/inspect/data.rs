//! `inspect` of a set of energies: what `analyze` would read from it.

use std::path::Path;

use serde_json::{Map, Value, json};
use spinodal_core::pipeline::{PipelineSpec, SystemSpec};
use spinodal_core::result::labelled;
use spinodal_core::{Context, Result, StepSpec};
use spinodal_formats::tdb;
use spinodal_records::{ACCOUNT_KEY, Account};

use crate::job::read_tiles;
use crate::{Recipe, system};

/// Labels with their texts, and the same for JSON.
#[derive(Default)]
pub struct Description {
    pub rows: Vec<(String, String)>,
    pub details: Map<String, Value>,
}

impl Description {
    fn add(&mut self, label: &str, text: String, key: &str, value: Value) {
        self.rows.push((label.to_owned(), text));
        self.details.insert(key.to_owned(), value);
    }
}

/// The format of the data, and their account.
pub fn describe(
    path: &Path,
    reader: &str,
    system: SystemSpec,
    set: &[String],
    context: &Context,
) -> Result<(String, Description)> {
    let mut found = Description::default();
    let is_open = system == SystemSpec::default() && set.is_empty();
    if reader == "calphad" {
        list_phases(path, &mut found)?;
        if is_open {
            return Ok(("tdb".to_owned(), found));
        }
    }
    let mut settings = json!({ "path": path.to_string_lossy() });
    if reader != "calphad" {
        settings["missing"] = json!("allow");
    }
    let mut spec = PipelineSpec::new(system, vec![StepSpec::new(reader, settings)]);
    Recipe { set: set.to_vec(), ..Recipe::default() }
        .apply_settings_of(&["system", reader], &mut spec)?;
    let tiles = read_tiles(&spec.steps[0], &system::request(&spec, context)?, context)?;
    let (name, lattice) =
        (tiles.system.name(), tiles.system.parent.as_ref().map(|parent| &parent.name));
    let on = lattice.map_or(String::new(), |lattice| format!(" on {lattice}"));
    found.add("System", format!("{name}{on}"), "system", json!(name));
    found.details.insert("lattice".to_owned(), json!(lattice));
    let data = context.section(ACCOUNT_KEY).and_then(|section| section.data.clone());
    let Some(account) = data.and_then(|data| serde_json::from_value::<Account>(data).ok()) else {
        return Ok(("tdb".to_owned(), found));
    };
    found.rows.extend(account.lines());
    found.details.insert(ACCOUNT_KEY.to_owned(), json!(account));
    let mut compositions = Vec::new();
    for group in &tiles.groups {
        let (count, weight, mean) =
            (group.tiles.len(), group.degeneracy_sum(), group.mean_energy());
        let text =
            format!("{count} tiles, degeneracy sum {weight}, mean energy {mean:.6} eV per atom");
        found.rows.push((tiles.system.space.describe(&group.x), text));
        let x = labelled(&tiles.system.space, &group.x);
        compositions
            .push(json!({"x": x, "tiles": count, "degeneracy_sum": weight, "mean_energy": mean}));
    }
    found.details.insert("compositions".to_owned(), compositions.into());
    Ok((account.format, found))
}

fn list_phases(path: &Path, found: &mut Description) -> Result<()> {
    let database = tdb::read(path)?;
    found.add("Elements", database.elements.join(", "), "elements", json!(database.elements));
    let mut phases = Vec::new();
    for phase in &database.phases {
        let sublattice =
            |(names, sites): (&Vec<String>, &f64)| format!("({}){sites}", names.join(","));
        found.rows.push((
            phase.name.clone(),
            phase.constituents.iter().zip(&phase.sites).map(sublattice).collect(),
        ));
        phases.push(
            json!({"name": phase.name, "sites": phase.sites, "constituents": phase.constituents}),
        );
    }
    found.details.insert("phases".to_owned(), phases.into());
    Ok(())
}
