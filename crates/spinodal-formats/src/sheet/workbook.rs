//! The sheet of an xlsx workbook, as text with one line for each row.

use std::fmt::Write;
use std::io::Cursor;

use calamine::{DataRef, Reader, Xlsx, XlsxError};
use spinodal_core::{Error, Result};

use super::header::{Expectation, Header};
use crate::limits::{MEGABYTE, ROWS, UNPACKED_BYTES, WORKBOOK_BYTES};

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

/// Excel's own limit.
const COLUMNS: u32 = 1 << 14;

pub(super) fn as_text(bytes: &[u8], expected: Expectation<'_>) -> Result<String> {
    if unpacked_size(bytes) > WORKBOOK_BYTES {
        return Err(too_large(WORKBOOK_BYTES));
    }
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let names = workbook.sheet_names();
    if let Some(name) = expected.sheet {
        let known: Vec<&str> = names.iter().map(String::as_str).collect();
        return match known.contains(&name) {
            true => sheet_text(&mut workbook, name),
            false => Err(Error::unknown_name("sheet", name, &known)),
        };
    }
    let (mut first, mut tables) = (None, Vec::new());
    for name in &names {
        let text = sheet_text(&mut workbook, name)?;
        match Header::find(&text, expected.is_header) {
            Some(_) => tables.push((name.as_str(), text)),
            None => first = first.or(Some(text)),
        }
        if let [(one, _), (other, _)] = tables[..] {
            let message = format!("the sheets `{one}` and `{other}` both hold a table");
            return Err(Error::input(message, "choose one with `--set table.sheet=NAME`"));
        }
    }
    Ok(tables.pop().map(|(_, text)| text).or(first).unwrap_or_default())
}

fn unreadable(cause: XlsxError) -> Error {
    Error::input(format!("cannot read it as an xlsx workbook: {cause}"), "save it as xlsx or CSV")
}

fn too_large(limit: u64) -> Error {
    let message = format!("the workbook unpacks to more than the limit of {} MB", limit / MEGABYTE);
    Error::input(message, "save the table as CSV")
}

/// The sum of the sizes in the zip archive's central directory.
fn unpacked_size(bytes: &[u8]) -> u64 {
    let entries = bytes.windows(28).filter(|entry| entry.starts_with(b"PK\x01\x02"));
    // Deflated data may hold the signature by chance, but hardly with a valid method after it.
    let entries = entries.filter(|entry| matches!(entry[10..12], [0 | 8, 0]));
    entries.map(|entry| u32::from_le_bytes([24, 25, 26, 27].map(|at| entry[at])) as u64).sum()
}

/// Cells are parted by `|`, which no rule for aligned text or for decimal commas looks at.
fn sheet_text(workbook: &mut Workbook<'_>, name: &str) -> Result<String> {
    let mut cells = match workbook.worksheet_cells_reader(name) {
        Err(XlsxError::NotAWorksheet(_)) => return Ok(String::new()),
        cells => cells.map_err(unreadable)?,
    };
    let (mut text, mut at) = (String::new(), (0, 0));
    while let Some(cell) = cells.next_cell().map_err(unreadable)? {
        let (row, column) = cell.get_position();
        if *cell.get_value() == DataRef::Empty {
            continue;
        }
        if row as usize > ROWS || column > COLUMNS || text.len() as u64 > UNPACKED_BYTES {
            return Err(too_large(UNPACKED_BYTES));
        }
        if row > at.0 {
            text.extend((at.0..row).map(|_| '\n'));
            at = (row, 0);
        }
        text.extend((at.1..column).map(|_| '|'));
        at.1 = column;
        write_cell(&mut text, cell.get_value());
    }
    Ok(text + "\n")
}

fn write_cell(text: &mut String, value: &DataRef<'_>) {
    let quoted = |words: &str| words.replace('"', "\"\"").replace(char::is_control, " ");
    // The exponent keeps 1.234 from reading as thousands beside text with decimal commas.
    let _ = match value {
        DataRef::Int(number) => write!(text, "{number}"),
        DataRef::Float(number) if number.fract() == 0.0 => write!(text, "{number}"),
        DataRef::Float(number) => write!(text, "{number}e0"),
        DataRef::String(words) => write!(text, "\"{}\"", quoted(words)),
        DataRef::SharedString(words) => write!(text, "\"{}\"", quoted(words)),
        DataRef::Bool(flag) => write!(text, "{flag}"),
        DataRef::Error(error) => write!(text, "\"{error}\""),
        _ => write!(text, "a date"),
    };
}
