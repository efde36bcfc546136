//! Finds the runs in a tree of folders.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use spinodal_core::{Error, Result};

use super::OutputFormat;
use crate::input::COMPRESSED_ENDINGS;

const RESTART: &str = "restart-";

/// What [`find_runs`] found, in order of path.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Runs {
    /// One file for each run. It may yet turn out unfinished or damaged when it is read.
    pub outputs: Vec<PathBuf>,
    /// Folders with an INCAR and a POSCAR, or a `pw.in`, but no output.
    pub unstarted: Vec<PathBuf>,
}

/// Where the run in `folder` is continued for the `number`th time; 0 is the folder itself.
pub fn restart_folder(folder: &Path, number: usize) -> PathBuf {
    if number == 0 { folder.to_owned() } else { folder.join(format!("{RESTART}{number}")) }
}

/// Finds VASP and pw.x runs below `root` by their contents, leaving out hidden files.
///
/// A VASP run counts once: by its last stage (`.relax1`, `.relax2`, `.static`, no suffix), and by
/// its OUTCAR, else its vasprun.xml, else its OSZICAR. A run in a [`restart_folder`] replaces the
/// earlier ones.
pub fn find_runs(root: &Path) -> Result<Runs> {
    let (mut runs, mut seen) = (Runs::default(), BTreeSet::new());
    let mut folders = vec![root.to_owned()];
    while let Some(folder) = folders.pop() {
        // Links may lead to a folder twice, or in a circle.
        if !seen.insert(folder.canonicalize().map_err(|cause| Error::reading(&folder, &cause))?) {
            continue;
        }
        let mut below = entries(&folder, Path::is_dir)?;
        let restarts: Vec<PathBuf> = (1..)
            .map(|number| restart_folder(&folder, number))
            .take_while(|restart| below.contains(restart))
            .collect();
        below.retain(|path| !restarts.contains(path));
        let mut outputs = Vec::new();
        for attempt in restarts.iter().rev().chain([&folder]) {
            if outputs.is_empty() {
                outputs = outputs_in(attempt)?;
            }
        }
        let has = |name: &str| folder.join(name).is_file();
        if outputs.is_empty() && (has("pw.in") || has("INCAR") && has("POSCAR")) {
            runs.unstarted.push(folder);
        }
        runs.outputs.append(&mut outputs);
        folders.extend(below.into_iter().rev());
    }
    runs.outputs.sort();
    runs.unstarted.sort();
    Ok(runs)
}

fn entries(folder: &Path, is_wanted: fn(&Path) -> bool) -> Result<Vec<PathBuf>> {
    let list = || std::fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect();
    let paths: std::io::Result<Vec<PathBuf>> = list();
    let mut paths = paths.map_err(|cause| Error::reading(folder, &cause))?;
    paths.retain(|path| !name_of(path).starts_with('.') && is_wanted(path));
    paths.sort();
    Ok(paths)
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_lowercase()
}

fn outputs_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files_of_runs: BTreeMap<String, Vec<_>> = BTreeMap::new();
    for path in entries(folder, Path::is_file)? {
        let name = name_of(&path);
        let name = name
            .rsplit_once('.')
            .filter(|(_, end)| COMPRESSED_ENDINGS.contains(end))
            .map_or(name.as_str(), |(name, _)| name);
        // An empty or damaged file with the name of an output is a failed run, and must be reported.
        let by_name = match name {
            "outcar" => Some(OutputFormat::Outcar),
            "vasprun.xml" => Some(OutputFormat::Vasprun),
            "pw.out" => Some(OutputFormat::Pw),
            _ => None,
        };
        let by_contents = OutputFormat::of_file(&path).ok().flatten();
        let (run, stage) = match by_contents.or(by_name) {
            None => continue,
            // VASP's standard output repeats the OSZICAR.
            Some(OutputFormat::Oszicar) if !name.contains("oszicar") => continue,
            Some(OutputFormat::Pw) => (name.to_owned(), 0),
            Some(_) => run_and_stage(name),
        };
        let rank = (std::cmp::Reverse(stage), by_contents.is_none(), by_contents, path);
        files_of_runs.entry(run).or_default().push(rank);
    }
    let best = files_of_runs.into_values().filter_map(|files| files.into_iter().min());
    Ok(best.map(|(.., path)| path).collect())
}

/// Splits `alzn.outcar.relax2` into the run `alzn` and the place of its stage.
fn run_and_stage(name: &str) -> (String, usize) {
    let (name, stage) = match name.rsplit_once('.') {
        Some((name, "static")) => (name, usize::MAX - 1),
        Some((name, stage)) if stage.starts_with("relax") => {
            (name, stage[5..].parse().unwrap_or(0))
        }
        _ => (name, usize::MAX),
    };
    let run = ["outcar", "oszicar", "vasprun", ".xml"]
        .iter()
        .fold(name.to_owned(), |name, word| name.replace(word, ""));
    (run.trim_matches(['.', '_', '-']).to_owned(), stage)
}
