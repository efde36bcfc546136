//! Recognises an output, and hands it to its reader.

use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use spinodal_core::{Error, Result};
use spinodal_crystal::Structure;

use super::output::{Output, OutputFormat, unusable};
use super::text::{Ascii, Lines};
use super::{oszicar, outcar, pw, vasprun};
use crate::input::COMPRESSED_ENDINGS;

/// Enough of a file to find a program's banner below the chatter of MPI and the queue.
const HEAD_BYTES: u64 = 1 << 16;

impl OutputFormat {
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

/// Reads an OUTCAR, vasprun.xml, OSZICAR or pw.x output, plain or compressed, whatever its name.
///
/// A run with no usable energy is an error. One that is not converged is not: see [`Output::problem`].
pub fn read(path: &Path) -> Result<Output> {
    parse(crate::input::open(path)?, path)
}

/// As [`read`], but if `path` is missing it takes the same name with the ending of a compressor.
pub fn read_packed_or_plain(path: &Path) -> Result<Output> {
    read(&packed_or_plain(path)?)
}

/// Whether the program says that it has ended, in an output that may hold no usable energy.
pub fn has_ended(path: &Path) -> bool {
    const LAST_WORDS: [&str; 4] =
        ["JOB DONE", "Error in routine", "General timing and accounting", outcar::REFUSAL];
    let Ok(contents) = packed_or_plain(path).and_then(|path| crate::input::open(&path)) else {
        return false;
    };
    let mut lines = BufReader::new(Ascii(contents)).lines().map_while(std::io::Result::ok);
    lines.any(|line| LAST_WORDS.iter().any(|words| line.contains(words)))
}

fn packed_or_plain(path: &Path) -> Result<PathBuf> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let packed = COMPRESSED_ENDINGS.map(|end| path.with_file_name(format!("{name}.{end}")));
    let found = [path.to_owned()].into_iter().chain(packed).find(|path| path.exists());
    found.ok_or_else(|| unusable(format!("there is no {name}")).in_file(path))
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
