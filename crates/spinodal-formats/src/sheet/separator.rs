//! Splitting lines into cells.

use std::ops::ControlFlow;
use std::path::Path;

use spinodal_core::{Error, Result};

/// A longer line is not a header.
const HEADER_BYTES: usize = 1 << 17;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Separator {
    Byte(u8),
    /// Aligned text. pandas and R number its rows in a first column without a header.
    Spaces {
        has_index: bool,
    },
}

impl Separator {
    /// The ways to read `line` as a header, the likeliest first.
    pub fn candidates<'a>(
        line: &str,
        below: impl Iterator<Item = &'a str>,
    ) -> Vec<(Self, Vec<String>)> {
        if line.len() > HEADER_BYTES {
            return Vec::new();
        }
        let line = line.trim_start_matches(['\u{feff}', '#']);
        let rows: Vec<&str> = below.filter(|row| is_data(row)).take(2).collect();
        let mut candidates: Vec<(Self, Vec<String>)> = (b"\t;,|".iter())
            .filter(|byte| line.contains(char::from(**byte)))
            .map(|&byte| (Self::Byte(byte), Self::Byte(byte).split_header(line)))
            .collect();
        // Tabs that only align the columns come in runs of any length.
        let tabs = |line: &str| line.matches('\t').count();
        if line.contains("\t\t") && rows.iter().any(|row| tabs(row) != tabs(line))
            || rows.iter().any(|row| row.contains("\t\t") && tabs(row) > tabs(line))
        {
            candidates.retain(|(separator, _)| *separator != Self::Byte(b'\t'));
        }
        let width = rows.first().map_or(0, |row| words(row).len());
        let spaced: Vec<String> = spaced_cells(line).into_iter().map(str::to_owned).collect();
        let numbers: Vec<u64> = rows.iter().flat_map(|row| words(row)[0].parse()).collect();
        let is_numbered = matches!(numbers[..], [first, second] if second.wrapping_sub(first) == 1);
        let cells = match spaced.len() == width || rows.iter().all(|row| same_cells(row, &spaced)) {
            true if spaced.len() > 1 => spaced,
            _ => header_words(line),
        };
        let has_index = is_numbered && cells.len() + 1 == width;
        candidates.push((Self::Spaces { has_index }, cells));
        candidates
    }

    pub fn split_header(self, line: &str) -> Vec<String> {
        let Self::Byte(byte) = self else { return header_words(line) };
        let record = reader(line, byte).into_records().next().and_then(|record| record.ok());
        record.iter().flatten().map(|cell| clean(cell).to_owned()).collect()
    }

    /// Whether the first row of data among `below` could have `columns` cells.
    pub fn fits<'a>(self, columns: usize, mut below: impl Iterator<Item = &'a str>) -> bool {
        below.find(|row| is_data(row)).is_some_and(|row| match self {
            Self::Byte(byte) => row.contains(char::from(byte)),
            Self::Spaces { has_index } => aligned_cells(row, columns, has_index).len() == columns,
        })
    }

    /// Gives `visit` the line number and the cells of each row of `body` that is not blank.
    pub fn scan(
        self,
        body: &str,
        first_line: usize,
        columns: usize,
        path: &Path,
        mut visit: impl FnMut(usize, &[&str]) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let mut visit_filled = |line, cells: &[&str]| match cells.iter().all(|cell| is_rule(cell)) {
            true => Ok(false),
            false => visit(line, cells).map(|flow| flow.is_break()),
        };
        let byte = match self {
            Self::Byte(byte) => byte,
            Self::Spaces { has_index } => {
                for (line, row) in (first_line..).zip(body.lines()) {
                    if visit_filled(line, &aligned_cells(row, columns, has_index))? {
                        break;
                    }
                }
                return Ok(());
            }
        };
        let (mut rows, mut record) = (reader(body, byte), csv::StringRecord::new());
        let failed = |cause: csv::Error| Error::input(cause.to_string(), "save the table again");
        while rows.read_record(&mut record).map_err(|cause| failed(cause).in_file(path))? {
            // The reader's own position of a record lies before any blank lines above it.
            let start = record.position().map_or((0, 1), |start| (start.byte(), start.line()));
            let blank_lines =
                body.as_bytes()[start.0 as usize..].iter().take_while(|byte| **byte == b'\n');
            let line = first_line + start.1 as usize - 1 + blank_lines.count();
            if record.as_slice().contains('\n')
                && record.iter().any(|cell| holds_rows(cell, byte, columns))
            {
                let message = "a quotation mark is not closed, and takes in the rows below";
                return Err(Error::input(message, "close or remove it").at_line(path, line));
            }
            if visit_filled(line, &record.iter().map(clean).collect::<Vec<_>>())? {
                break;
            }
        }
        Ok(())
    }
}

fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

fn holds_rows(cell: &str, separator: u8, columns: usize) -> bool {
    let is_row = |line: &str| line.matches(char::from(separator)).count() + 1 >= columns;
    cell.lines().skip(1).any(is_row)
}

/// Without the spaces around it, and the quotes that those kept the CSV reader from seeing.
fn clean(cell: &str) -> &str {
    let cell = cell.trim_matches(|letter: char| letter.is_whitespace() || letter == '\u{200b}');
    let quoted = cell.strip_prefix('"').or(cell.strip_prefix("=\""));
    quoted.and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell)
}

/// Empty, or a part of a line drawn under the header.
fn is_rule(cell: &str) -> bool {
    cell.bytes().all(|byte| b"-=:+".contains(&byte))
}

fn is_data(row: &str) -> bool {
    !row.starts_with('#') && row.contains(|letter: char| letter.is_ascii_digit())
}

fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().map(clean).collect()
}

/// The cells that a tab or two spaces part.
fn spaced_cells(line: &str) -> Vec<&str> {
    let cells = line.split('\t').flat_map(|part| part.split("  "));
    cells.map(clean).filter(|cell| !cell.is_empty()).collect()
}

fn same_cells(row: &str, header: &[String]) -> bool {
    spaced_cells(row).len() == header.len()
}

fn aligned_cells(row: &str, columns: usize, has_index: bool) -> Vec<&str> {
    let skipped = usize::from(has_index);
    let spaced = spaced_cells(row);
    let cells = if spaced.len() == columns + skipped { spaced } else { words(row) };
    cells.into_iter().skip(skipped).collect()
}

/// The words of a header, with `(eV / atom)` and `per atom` joined to the word before them.
fn header_words(line: &str) -> Vec<String> {
    let mut cells: Vec<String> = Vec::new();
    for word in words(line) {
        let goes_on = |last: &str| {
            last.matches(['(', '[']).count() > last.matches([')', ']']).count()
                || last.to_ascii_lowercase().ends_with(" per")
                || last.ends_with('/')
        };
        let continues = word.starts_with(['(', '[', '/']) || word.eq_ignore_ascii_case("per");
        match cells.last_mut() {
            Some(last) if last.len() < 200 && (continues || goes_on(last)) => {
                last.extend([" ", word]);
            }
            _ => cells.push(word.to_owned()),
        }
    }
    cells
}
