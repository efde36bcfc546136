//! Sets of computed cells as records: extended XYZ, ASE's databases and trajectories, pymatgen's JSON,
//! and trees of ATAT, VASP or pw.x runs.

mod ase;
mod atat_tree;
mod json;
mod keyed;
mod python;
mod runs;
mod sqlite;
mod ulm;
mod xyz;

use std::collections::HashMap;
use std::path::Path;

use spinodal_core::{Context, Error, Result};
use spinodal_records::Records;

pub use keyed::Keys;

use crate::limits::{DATA_BYTES, TEXT_BYTES};
use crate::{Format, input, outputs};

/// A file that holds many cells.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum SetFormat {
    ExtendedXyz,
    AseDatabase,
    AseTrajectory,
    /// Of pymatgen or of ASE.
    Json,
}

impl SetFormat {
    /// The format of a file that starts with `head`.
    pub fn of(head: &[u8], path: &Path) -> Option<Self> {
        let text = input::decode(head[..head.len().min(4096)].to_vec()).unwrap_or_default();
        let opening: String =
            text.chars().filter(|letter| !letter.is_whitespace()).take(3).collect();
        if head.starts_with(sqlite::MAGIC) {
            Some(Self::AseDatabase)
        } else if head.starts_with(ulm::MAGIC) {
            Some(Self::AseTrajectory)
        } else if ["{\"", "[{", "[[{", "[]", "{}"].iter().any(|start| opening.starts_with(start)) {
            Some(Self::Json)
        } else {
            (Format::of(head, path) == Some(Format::ExtendedXyz)).then_some(Self::ExtendedXyz)
        }
    }

    pub fn of_file(path: &Path) -> Result<Option<Self>> {
        Ok(Self::of(&input::read_head(path)?, path))
    }

    /// The cells in the decompressed contents of a file; `path` only names it in errors.
    pub fn parse(self, bytes: Vec<u8>, path: &Path, keys: Keys<'_>) -> Result<Records> {
        let (format, noun, entries) = self.entries(bytes, path)?;
        keyed::records(entries, Records::new(path, format, noun), keys)
            .map_err(|error| error.in_file(path))
    }

    fn entries(
        self,
        bytes: Vec<u8>,
        path: &Path,
    ) -> Result<(&'static str, &'static str, Vec<keyed::Entry>)> {
        let read = || match self {
            Self::ExtendedXyz => {
                Ok(("extxyz", "cells", xyz::entries(&input::decode(bytes)?, path)?))
            }
            Self::AseDatabase => Ok(("ase_db", "rows", ase::of_database(&bytes)?)),
            Self::AseTrajectory => Ok(("ase_traj", "frames", ase::of_trajectory(&bytes)?)),
            Self::Json => json::entries(&input::decode(bytes)?),
        };
        read().map_err(|error: Error| error.in_file(path))
    }

    fn bytes(self, path: &Path, context: &Context) -> Result<Vec<u8>> {
        let log =
            path.with_file_name(format!("{}-wal", path.file_name().unwrap_or_default().display()));
        if self == Self::AseDatabase && log.metadata().is_ok_and(|log| log.len() > 0) {
            let remedy = "close the program that has it open";
            return Err(Error::input(
                "the database has rows that are not yet written to it",
                remedy,
            )
            .in_file(path));
        }
        let bytes = match self {
            Self::ExtendedXyz => input::read_bytes(path),
            Self::Json => input::read_unbroken(path, TEXT_BYTES),
            _ => input::read_unbroken(path, DATA_BYTES),
        }?;
        context.record_input(path).map(|()| bytes)
    }
}

/// The cells of a file, or of all runs or files below a folder. Their names are unique.
pub fn read_records(path: &Path, keys: Keys<'_>, context: &Context) -> Result<Records> {
    let mut records = match path.is_dir() {
        true => folder(path, keys, context)?,
        false => {
            let format = SetFormat::of_file(path)?.unwrap_or(SetFormat::ExtendedXyz);
            format.parse(format.bytes(path, context)?, path, keys)?
        }
    };
    let mut uses = HashMap::new();
    for record in &mut records.list {
        while let count @ 2.. =
            *uses.entry(record.name.clone()).and_modify(|n| *n += 1).or_insert(1)
        {
            record.name = format!("{} #{count}", record.name);
        }
    }
    Ok(records)
}

fn folder(root: &Path, keys: Keys<'_>, context: &Context) -> Result<Records> {
    if let Some(records) = atat_tree::read(root, context)? {
        return Ok(records);
    }
    let found = outputs::find_runs(root)?;
    if !found.outputs.is_empty() {
        return runs::read(root, &found, context);
    }
    let (mut entries, mut others) = (Vec::new(), Vec::new());
    let walk = walkdir::WalkDir::new(root).follow_links(true).sort_by_file_name().into_iter();
    let is_shown = |entry: &walkdir::DirEntry| {
        entry.depth() == 0 || !entry.file_name().to_string_lossy().starts_with('.')
    };
    for entry in walk.filter_entry(is_shown) {
        let path = entry.map_err(|cause| Error::reading(root, &cause.into()))?.into_path();
        if has_ending(&path, &["xyz", ".traj"]) && path.is_file() {
            let format = SetFormat::of_file(&path)?.unwrap_or(SetFormat::ExtendedXyz);
            let (.., own) = format.entries(format.bytes(&path, context)?, &path)?;
            let file = runs::below(root, &path);
            entries.extend(own.into_iter().map(|one| keyed::Entry {
                name: format!("{file}: {}", one.name),
                line: 0,
                ..one
            }));
        } else if has_ending(&path, &[".db", ".json", ".csv", ".tdb"]) {
            others.push(runs::below(root, &path));
        }
    }
    let problem = match found.unstarted.len() {
        _ if !entries.is_empty() => {
            return keyed::records(entries, Records::new(root, "extxyz", "cells"), keys).map_err(|error| error.in_file(root));
        }
        0 => "it holds no VASP or pw.x output, no ATAT runs, and no extended XYZ file or ASE trajectory".to_owned(),
        count => format!("none of its {count} runs has started"),
    };
    let file =
        others.first().map_or(String::new(), |file| format!(", or name one file, such as {file}"));
    Err(Error::input(problem, format!("give a folder of finished calculations{file}"))
        .in_file(root))
}

fn has_ending(path: &Path, endings: &[&str]) -> bool {
    let name = path.to_string_lossy().to_lowercase();
    let plain =
        input::COMPRESSED_ENDINGS.iter().find_map(|end| name.strip_suffix(end)).unwrap_or(&name);
    endings.iter().any(|ending| plain.trim_end_matches('.').ends_with(ending))
}
