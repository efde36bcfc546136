//! The cells as the files give them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use spinodal_core::{Context, Error, Result, list_some};
use spinodal_crystal::Structure;
use spinodal_formats::extxyz::{self, Frame};
use spinodal_formats::input::COMPRESSED_ENDINGS;
use spinodal_formats::{outputs, poscar};

use crate::Cells;

/// One calculation.
pub struct Cell {
    /// Unique in its set.
    pub name: String,
    pub structure: Structure,
    /// The geometry that a relaxation started from.
    pub initial: Option<Structure>,
    /// In eV for the whole cell, or why there is none.
    pub energy: Result<f64, String>,
    /// In Å³, where `structure` is not the relaxed one.
    pub relaxed_volume: Option<f64>,
}

/// The cells below `path`; at least one has an energy.
pub fn read(settings: &Cells, path: &Path, context: &Context) -> Result<Vec<Cell>> {
    let mut cells = match path.is_dir() {
        true => folder(settings, path, context)?,
        false => frames(settings, path, "", context)?,
    };
    if let Some(Err(reason)) = cells.iter().map(|cell| cell.energy.clone()).reduce(Result::or) {
        let remedy =
            "let the calculations finish, or name the key with `--set cells.energy_key=KEY`";
        return Err(
            Error::input(format!("no cell has a usable energy: {reason}"), remedy).in_file(path)
        );
    }
    let mut uses = BTreeMap::new();
    for cell in &mut cells {
        while let count @ 2.. = *uses.entry(cell.name.clone()).and_modify(|n| *n += 1).or_insert(1)
        {
            cell.name = format!("{} #{count}", cell.name);
        }
    }
    Ok(cells)
}

fn folder(settings: &Cells, root: &Path, context: &Context) -> Result<Vec<Cell>> {
    let found = outputs::find_runs(root)?;
    if !found.outputs.is_empty() {
        return runs(root, &found, context);
    }
    let mut cells = Vec::new();
    let walk = walkdir::WalkDir::new(root).follow_links(true).sort_by_file_name().into_iter();
    let is_shown = |entry: &walkdir::DirEntry| {
        entry.depth() == 0 || !entry.file_name().to_string_lossy().starts_with('.')
    };
    for entry in walk.filter_entry(is_shown) {
        let path = entry.map_err(|cause| Error::reading(root, &cause.into()))?.into_path();
        if is_xyz(&path) && path.is_file() {
            cells.extend(frames(settings, &path, &format!("{}: ", below(root, &path)), context)?);
        }
    }
    let problem = match found.unstarted.len() {
        _ if !cells.is_empty() => return Ok(cells),
        0 => "it holds no VASP or pw.x output, and no extended XYZ file".to_owned(),
        count => format!("none of its {count} runs has started"),
    };
    Err(Error::input(problem, "give a folder of finished calculations").in_file(root))
}

fn is_xyz(path: &Path) -> bool {
    let name = path.to_string_lossy().to_lowercase();
    let plain = COMPRESSED_ENDINGS.iter().find_map(|end| name.strip_suffix(end)).unwrap_or(&name);
    plain.trim_end_matches('.').ends_with("xyz")
}

fn below(root: &Path, path: &Path) -> String {
    path.strip_prefix(root).unwrap_or(path).display().to_string()
}

fn frames(settings: &Cells, path: &Path, prefix: &str, context: &Context) -> Result<Vec<Cell>> {
    let frames = extxyz::read(path)?;
    context.record_input(path)?;
    let cell = |frame: Frame| {
        let label = ["name", "id", "label"].iter().find_map(|key| frame.value(key));
        let label = label.map_or_else(|| format!("line {}", frame.line), str::to_owned);
        let relaxed_volume = relaxed_volume(settings, &frame)
            .map_err(|error| error.at_line(path, frame.line + 1))?;
        Ok(Cell {
            name: format!("{prefix}{label}"),
            energy: energy(settings, &frame),
            relaxed_volume,
            initial: None,
            structure: frame.structure,
        })
    };
    frames.into_iter().map(cell).collect()
}

fn energy(settings: &Cells, frame: &Frame) -> Result<f64, String> {
    let key = settings.energy_key.as_deref().or(frame.energy_key()).unwrap_or("energy");
    frame.number(key).ok_or_else(|| match frame.value(key) {
        Some(text) => format!("`{key}` on line {} is `{text}`", frame.line + 1),
        None => {
            let keys: Vec<String> = frame.values.iter().map(|(key, _)| key.clone()).collect();
            format!(
                "no `{key}` on line {} among the keys [{}]",
                frame.line + 1,
                list_some(&keys, 8)
            )
        }
    })
}

fn relaxed_volume(settings: &Cells, frame: &Frame) -> Result<Option<f64>> {
    let key = settings.volume_key.as_deref().unwrap_or("relaxed_volume");
    match frame.number(key).filter(|volume| *volume > 0.0) {
        None if settings.volume_key.is_some() || frame.value(key).is_some() => Err(Error::input(
            format!("`{key}` is missing or not a positive number"),
            "give the volume of the whole cell in Å³, or set `cells.volume_key`",
        )),
        volume => Ok(volume),
    }
}

fn runs(root: &Path, found: &outputs::Runs, context: &Context) -> Result<Vec<Cell>> {
    let progress = context.progress("reading runs", found.outputs.len());
    let read = |path: &PathBuf| {
        context.check_interrupt()?;
        let output = outputs::read(path);
        progress.advance(1);
        Ok(output)
    };
    let read: Vec<Result<outputs::Output>> =
        found.outputs.par_iter().map(read).collect::<Result<_>>()?;
    let (mut cells, mut fingerprints, mut unusable) = (Vec::new(), Vec::new(), Vec::new());
    for (path, output) in found.outputs.iter().zip(read) {
        context.record_input(path)?;
        let name = below(root, path);
        match run(&name, path, &output) {
            Ok(cell) => cells.push(cell),
            Err(reason) => unusable.push(format!("{name} ({reason})")),
        }
        if let Some(output) = output.ok().filter(|output| output.problem().is_none()) {
            output.assumption.into_iter().for_each(|assumption| context.notice(assumption));
            fingerprints.push((name, output.fingerprint));
        }
    }
    unusable.extend(
        found.unstarted.iter().map(|folder| format!("{} (not started)", below(root, folder))),
    );
    let listed = list_some(&unusable, 20);
    if cells.is_empty() {
        let remedy = "keep each run's OUTCAR, vasprun.xml or whole pw.x output";
        return Err(Error::input(format!("no run has a structure: {listed}"), remedy).in_file(root));
    }
    if !unusable.is_empty() {
        context.warn("unusable_runs", format!("{} runs are left out: {listed}", unusable.len()));
    }
    outputs::warn_of_mixed_settings(
        fingerprints.iter().map(|(name, print)| (name.as_str(), print)),
        context,
    );
    Ok(cells)
}

/// A failed run is a cell too if its structure is known, so that its tile can be named.
fn run(name: &str, path: &Path, output: &Result<outputs::Output>) -> Result<Cell, String> {
    let beside = |file: &str| {
        let is_vasp = path.file_name()?.to_string_lossy().to_lowercase().starts_with(['o', 'v']);
        is_vasp.then(|| poscar::read(&path.with_file_name(file)).ok())?
    };
    let (energy, last, initial) = match output {
        Ok(output) => (
            output.problem().map_or(Ok(output.energy), |problem| Err(problem.to_owned())),
            output.structure.clone().or_else(|| beside("CONTCAR")),
            output.initial.clone().or_else(|| beside("POSCAR")),
        ),
        Err(error) => (Err(error.message.clone()), None, beside("POSCAR")),
    };
    let structure = last.or(initial.clone()).ok_or_else(|| {
        energy
            .clone()
            .err()
            .unwrap_or_else(|| "it does not give the positions of the atoms".to_owned())
    })?;
    Ok(Cell { name: name.to_owned(), structure, initial, energy, relaxed_volume: None })
}
