//! The folders that ATAT's `maps`, `mmaps` and `sqs2tdb` leave: each with `str.out`, `str_relax.out`
//! and `energy`, which is in eV for the cell.

use std::path::{Path, PathBuf};

use spinodal_core::{Context, Error, Result};
use spinodal_crystal::{DisorderedStructure, Parent, Structure};
use spinodal_records::{Cell, Contents, Per, Quantity, Records};

use super::runs::below;
use crate::lines::quoted;
use crate::{atat, input, number};

/// `None` unless a folder below `root` has a `str.out` and an `energy`.
pub(super) fn read(root: &Path, context: &Context) -> Result<Option<Records>> {
    let folders = runs(root);
    if !folders.iter().any(|folder| folder.join("energy").is_file()) {
        return Ok(None);
    }
    let mut records = Records::new(root, "atat", "runs");
    records.energy = Quantity::new("energy", Some(Per::Cell));
    let progress = context.progress("reading runs", folders.len());
    for folder in folders {
        context.check_interrupt()?;
        let name = below(root, &folder);
        match run(&folder, context) {
            Ok((cell, energy)) => _ = records.push_with(name, Contents::of_cell(cell, 0), energy),
            Err(error) => records
                .unusable
                .push(("that cannot be read", format!("{name} ({})", error.message))),
        }
        progress.advance(1);
    }
    // The cells tell most lattices, so a `lat.in` that gives no parent is no fault.
    let lattice = structure(&root.join("lat.in"), context).ok();
    records.parent = lattice
        .and_then(|sites| Parent::from_structure("lat.in", &sites, &[], None).ok())
        .map(|found| found.0);
    Ok(Some(records))
}

/// What lies below a run, such as the displaced cells of `fitfc`, is no run.
fn runs(root: &Path) -> Vec<PathBuf> {
    let (mut walk, mut folders) = (
        walkdir::WalkDir::new(root).follow_links(true).sort_by_file_name().into_iter(),
        Vec::new(),
    );
    while let Some(entry) = walk.next() {
        let Some(entry) =
            entry.ok().filter(|entry| entry.depth() > 0 && entry.file_type().is_dir())
        else {
            continue;
        };
        let is_hidden = entry.file_name().to_string_lossy().starts_with('.');
        if is_hidden || entry.path().join("str.out").is_file() {
            folders.extend((!is_hidden).then(|| entry.into_path()));
            walk.skip_current_dir();
        }
    }
    folders
}

fn structure(path: &Path, context: &Context) -> Result<DisorderedStructure> {
    let text = input::read_text(path)?;
    context.record_input(path)?;
    atat::parse(&text, path)
}

fn atoms(path: &Path, context: &Context) -> Result<Structure> {
    let DisorderedStructure { cell, sites } = structure(path, context)?;
    let mut structure = Structure { cell, species: Vec::new(), fractional: Vec::new() };
    for site in sites {
        let [only] = &site.occupants[..] else {
            return Err(Error::input("a site holds several species", "give one on each site"));
        };
        structure.species.push(only.species);
        structure.fractional.push(site.fractional);
    }
    Ok(structure.without_vacancies())
}

fn run(folder: &Path, context: &Context) -> Result<(Cell, Result<f64, String>)> {
    let (ideal, relaxed) = (atoms(&folder.join("str.out"), context)?, folder.join("str_relax.out"));
    let mut cell = Cell::new(ideal);
    if relaxed.metadata().is_ok_and(|file| file.len() > 0) {
        cell.initial = Some(std::mem::replace(&mut cell.structure, atoms(&relaxed, context)?));
    }
    let path = folder.join("energy");
    let energy = if folder.join("error").exists() {
        Err("it is marked by the file `error`".to_owned())
    } else if path.is_file() {
        let text = input::read_text(&path)?;
        context.record_input(&path)?;
        number::parse(&text)
            .ok_or_else(|| format!("its file `energy` holds {}", quoted(text.trim())))
    } else {
        Err("it has no file `energy`".to_owned())
    };
    Ok((cell, energy))
}
