//! Readers for the output of DFT codes. They stream, so their memory does not grow with the file.
//!
//! Both VASP and pw.x print success after failures, so convergence is decided from the numbers.

mod fingerprint;
mod incar;
mod oszicar;
mod outcar;
mod pw;
#[cfg(test)]
mod tests;
mod text;
mod tree;
mod vasp;
mod vasprun;

use std::io::{BufReader, Read};
use std::path::Path;

use spinodal_core::{Error, Result};
use spinodal_crystal::{Species, Structure};

use crate::input::COMPRESSED_ENDINGS;
pub use fingerprint::{Fingerprint, warn_of_mixed_settings};
pub use incar::Incar;
use text::{Ascii, Lines};
pub use tree::{Runs, find_runs, restart_folder};

/// Enough of a file to find a program's banner below the chatter of MPI and the queue.
const HEAD_BYTES: u64 = 1 << 16;

/// In falling order of how much they tell of one VASP run.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum OutputFormat {
    Outcar,
    Vasprun,
    Oszicar,
    Pw,
}

impl OutputFormat {
    pub fn name(self) -> &'static str {
        match self {
            Self::Outcar => "outcar",
            Self::Vasprun => "vasprun",
            Self::Oszicar => "oszicar",
            Self::Pw => "pw.x",
        }
    }

    /// Recognises the start of a decompressed file.
    pub fn detect(head: &[u8]) -> Option<Self> {
        let head = String::from_utf8_lossy(head);
        let lines = || head.lines().map(|line| line.trim_start_matches([' ', '\u{feff}']));
        let first = lines().find(|line| !line.trim().is_empty())?;
        if first.starts_with('<') && head.contains("<modeling>") {
            Some(Self::Vasprun)
        } else if lines().any(|line| line.starts_with("Program PWSCF")) {
            Some(Self::Pw)
        } else if lines().any(outcar::is_banner) && head.contains("executed on") {
            Some(Self::Outcar)
        } else {
            oszicar::is_heading(first).then_some(Self::Oszicar)
        }
    }

    /// The format of a plain or compressed file, or `None` if it is no DFT output.
    pub fn of_file(path: &Path) -> Result<Option<Self>> {
        Ok(Self::detect(&head(&mut crate::input::open(path)?, path)?))
    }
}

/// Whether a loop met its threshold.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Convergence {
    Reached,
    /// With the reason.
    Missed(String),
    /// There was no such loop: the ions of a static run.
    NotRun,
    /// The file does not say.
    Unknown,
}

impl Convergence {
    pub fn reached(&self) -> Option<bool> {
        match self {
            Self::Reached => Some(true),
            Self::Missed(_) => Some(false),
            Self::NotRun | Self::Unknown => None,
        }
    }

    fn cut_short() -> Self {
        Self::Missed("the run was cut short, or is still going".into())
    }

    fn judge(is_reached: bool, reason: impl FnOnce() -> String) -> Self {
        if is_reached { Self::Reached } else { Self::Missed(reason()) }
    }
}

/// The last complete step of a DFT run.
#[derive(Debug, Clone, PartialEq)]
pub struct Output {
    pub format: OutputFormat,
    /// eV, the whole cell: at σ → 0 for VASP, and the total energy (with −TS) for pw.x.
    pub energy: f64,
    /// The atoms of each species; empty where the file does not say.
    pub counts: Vec<(Species, usize)>,
    /// Å³.
    pub volume: Option<f64>,
    /// The geometry that `energy` belongs to.
    pub structure: Option<Structure>,
    /// The geometry that the run started from.
    pub initial: Option<Structure>,
    /// The geometry that an unfinished pw.x relaxation would have tried next.
    pub proposed: Option<Structure>,
    pub electronic: Convergence,
    pub ionic: Convergence,
    /// What had to be assumed to judge the convergence. Show it to the user.
    pub assumption: Option<String>,
    pub fingerprint: Fingerprint,
}

impl Output {
    /// Whether every loop that ran met its threshold; `None` where the file does not say.
    pub fn converged(&self) -> Option<bool> {
        let is_unknown = [&self.electronic, &self.ionic].contains(&&Convergence::Unknown);
        if self.problem().is_some() { Some(false) } else { (!is_unknown).then_some(true) }
    }

    /// Whether the file lacks its end, as that of a killed or a running program does.
    pub fn is_cut_short(&self) -> bool {
        [&self.electronic, &self.ionic].contains(&&Convergence::cut_short())
    }

    /// Why the run is not converged.
    pub fn problem(&self) -> Option<&str> {
        [&self.electronic, &self.ionic].into_iter().find_map(|loop_end| match loop_end {
            Convergence::Missed(reason) => Some(reason.as_str()),
            _ => None,
        })
    }
}

/// Reads an OUTCAR, vasprun.xml, OSZICAR or pw.x output, plain or compressed, whatever its name.
///
/// A run with no usable energy is an error. One that is not converged is not: see [`Output::problem`].
pub fn read(path: &Path) -> Result<Output> {
    parse(crate::input::open(path)?, path)
}

/// As [`read`], but if `path` is missing it takes the same name with the ending of a compressor.
pub fn read_packed_or_plain(path: &Path) -> Result<Output> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let packed = COMPRESSED_ENDINGS.map(|end| path.with_file_name(format!("{name}.{end}")));
    match [path.to_owned()].into_iter().chain(packed).find(|path| path.exists()) {
        Some(path) => read(&path),
        None => Err(unusable(format!("there is no {name}")).in_file(path)),
    }
}

/// As [`read`], from the decompressed contents of `path`.
pub fn parse(mut contents: impl Read, path: &Path) -> Result<Output> {
    let head = head(&mut contents, path)?;
    let format = OutputFormat::detect(&head).ok_or_else(|| {
        Error::input(
            if head.is_empty() { "it is empty" } else { "it is not the output of a DFT code" },
            "give an OUTCAR, a vasprun.xml, an OSZICAR or what pw.x printed",
        )
        .in_file(path)
    })?;
    let text = BufReader::with_capacity(1 << 16, Ascii(head.as_slice().chain(contents)));
    let output = match format {
        OutputFormat::Outcar => outcar::read(Lines::new(text, path)),
        OutputFormat::Vasprun => vasprun::read(text, path),
        OutputFormat::Oszicar => oszicar::read(Lines::new(text, path), path),
        OutputFormat::Pw => pw::read(Lines::new(text, path)),
    };
    output.and_then(refuse_overflow).map_err(|error| error.in_file(path))
}

fn head(contents: &mut impl Read, path: &Path) -> Result<Vec<u8>> {
    let mut head = Vec::new();
    let outcome = contents.take(HEAD_BYTES).read_to_end(&mut head);
    outcome.map(|_| head).map_err(|cause| Error::reading(path, &cause))
}

/// Fortran prints `****` for a number that is too wide; the readers carry it along as NaN.
fn refuse_overflow(mut output: Output) -> Result<Output> {
    let is_sound = |structure: &Structure| {
        structure.volume().is_normal()
            && structure.fractional.iter().flatten().all(|value| value.is_finite())
    };
    if !output.energy.is_finite() {
        return Err(unusable("its last energy is not a number"));
    }
    if output.structure.as_ref().is_some_and(|structure| !is_sound(structure)) {
        return Err(unusable("its last geometry has no volume, or holds what is not a number"));
    }
    output.volume = output.volume.filter(|volume| volume.is_normal());
    output.initial = output.initial.filter(is_sound);
    output.proposed = output.proposed.filter(is_sound);
    Ok(output)
}

fn unusable(problem: impl Into<String>) -> Error {
    Error::input(problem, "let the calculation finish, or run it again")
}
