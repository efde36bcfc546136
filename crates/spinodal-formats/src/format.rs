//! Telling a file's format.

use std::path::Path;

use spinodal_core::Result;

use crate::outputs::OutputFormat;
use crate::sheet::{Header, is_workbook};
use crate::{atat, input, poscar, table};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Atat,
    Cif,
    ExtendedXyz,
    /// Of a DFT code.
    Output(OutputFormat),
    /// `thermal_properties.yaml`.
    PhonopyThermal,
    /// A POSCAR, a CONTCAR or a PARTCAR.
    Poscar,
    /// An energy table.
    Table,
}

impl Format {
    pub fn name(self) -> &'static str {
        match self {
            Self::Atat => "atat",
            Self::Cif => "cif",
            Self::ExtendedXyz => "extxyz",
            Self::Output(output) => output.name(),
            Self::PhonopyThermal => "phonopy_thermal",
            Self::Poscar => "poscar",
            Self::Table => "table",
        }
    }

    /// The format of a file that starts with `head`. Where that is unclear, the name decides, so
    /// that the right reader says what is wrong with a damaged file.
    pub fn of(head: &[u8], path: &Path) -> Option<Self> {
        if is_workbook(head) {
            return Some(Self::Table);
        }
        let text = input::decode(head.to_vec()).unwrap_or_default();
        let output = OutputFormat::detect(text.as_bytes()).map(Self::Output);
        output.or_else(|| Self::of_text(&text)).or_else(|| Self::of_name(path))
    }

    fn of_text(text: &str) -> Option<Self> {
        let mut filled = text.lines().map(str::trim).filter(|line| !line.is_empty());
        let has_line = |start: &str| {
            let begins = |line: &str| line.trim_start().get(..start.len()).map(str::to_lowercase);
            text.lines().any(|line| begins(line).as_deref() == Some(start))
        };
        let is_count = filled.next()?.parse::<u64>().is_ok();
        if is_count
            && filled
                .next()
                .map(str::to_ascii_lowercase)
                .is_some_and(|line| line.contains("lattice") || line.contains("properties="))
        {
            Some(Self::ExtendedXyz)
        } else if has_line("_cell_length_a") || has_line("_cell.length_a") {
            Some(Self::Cif)
        } else if has_line("thermal_properties:") {
            Some(Self::PhonopyThermal)
        } else if atat::recognises(text) {
            Some(Self::Atat)
        } else if poscar::recognises(text) {
            Some(Self::Poscar)
        } else if Header::find(text, &table::is_header).is_some() {
            Some(Self::Table)
        } else {
            (has_line("data_") && has_line("_")).then_some(Self::Cif)
        }
    }

    fn of_name(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy().to_lowercase();
        let marks: [(&[&str], Self); 5] = [
            (&[".cif"], Self::Cif),
            (&[".xyz", ".extxyz"], Self::ExtendedXyz),
            (&[".csv", ".tsv", ".xls"], Self::Table),
            (&["poscar", "contcar", "partcar", ".vasp"], Self::Poscar),
            (&["lat.in", "rndstr", "str.out", "bestsqs"], Self::Atat),
        ];
        let is_marked = |(marks, _): &(&[&str], Self)| marks.iter().any(|mark| name.contains(mark));
        marks.into_iter().find(is_marked).map(|(_, format)| format)
    }
}

/// The format of a plain or compressed file, from its content and else its name; `None` if it is none
/// that we read.
pub fn detect(path: &Path) -> Result<Option<Format>> {
    Ok(Format::of(&input::read_head(path)?, path))
}
