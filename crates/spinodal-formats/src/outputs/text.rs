//! Fortran's text, line by line and in bounded memory.

use std::io::{self, BufRead, Read};
use std::path::Path;

use nalgebra::{Matrix3, Vector3};
use spinodal_core::{Error, Result};

use super::output::unusable;

/// Far above what DFT can do; it bounds what a damaged file can make us allocate.
pub const MOST_ATOMS: usize = 100_000;

/// Blanks what only comments hold: bytes outside ASCII, and `&`, which VASP does not escape in XML.
pub struct Ascii<R>(pub R);

impl<R: Read> Read for Ascii<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.0.read(buffer)?;
        for byte in &mut buffer[..length] {
            *byte = if byte.is_ascii() && *byte != b'&' { *byte } else { b' ' };
        }
        Ok(length)
    }
}

pub struct Lines<'a, R> {
    reader: R,
    path: &'a Path,
    number: usize,
}

impl<'a, R: BufRead> Lines<'a, R> {
    pub fn new(reader: R, path: &'a Path) -> Self {
        Self { reader, path, number: 0 }
    }

    /// Overwrites `line`; false at the end. A last line with no line feed counts as not yet written.
    pub fn next_into(&mut self, line: &mut String) -> Result<bool> {
        line.clear();
        self.number += 1;
        self.reader.read_line(line).map_err(|cause| Error::reading(self.path, &cause))?;
        Ok(line.ends_with('\n'))
    }

    /// The next `count` lines that are neither blank nor a rule; `None` if the file ends first.
    pub fn rows(&mut self, count: usize) -> Result<Option<Vec<String>>> {
        let (mut rows, mut line) = (Vec::new(), String::new());
        while rows.len() < count {
            if !self.next_into(&mut line)? {
                return Ok(None);
            }
            if !line.trim().trim_matches('-').is_empty() {
                rows.push(line.trim().chars().take(200).collect());
            }
        }
        Ok(Some(rows))
    }

    /// Three lattice vectors, as columns. `part` cuts the numbers out of a line.
    pub fn cell(&mut self, part: fn(&str) -> &str) -> Result<Option<Matrix3<f64>>> {
        let rows = self.rows(3)?;
        Ok(rows.map(|rows| Matrix3::from_columns(&[0, 1, 2].map(|k| vector(part(&rows[k]), 0)))))
    }

    pub fn damaged(&self, problem: impl Into<String>) -> Error {
        unusable(problem).at_line(self.path, self.number)
    }
}

/// The fields of `text` as numbers, NaN for those that are none. A minus sign also starts a field,
/// since wide numbers run together.
pub fn numbers(text: &str) -> Vec<f64> {
    let mut values = Vec::new();
    for word in text.split([' ', '\t', '\r', '\n', '(', ')', ',']).filter(|word| !word.is_empty()) {
        let mut start = 0;
        let signs = word.match_indices('-').map(|(index, _)| index);
        for end in signs.filter(|&at| at > 0 && !word[..at].ends_with(['E', 'e'])) {
            values.push(word[start..end].parse().unwrap_or(f64::NAN));
            start = end;
        }
        values.push(word[start..].parse().unwrap_or(f64::NAN));
    }
    values
}

/// Three of the [`numbers`], from the one at `start`.
pub fn vector(text: &str, start: usize) -> Vector3<f64> {
    let values = numbers(text);
    Vector3::from_fn(|axis, _| values.get(start + axis).copied().unwrap_or(f64::NAN))
}

/// What follows the first `marker`.
pub fn after<'a>(line: &'a str, marker: &str) -> &'a str {
    line.split_once(marker).map_or("", |(_, rest)| rest)
}

/// The number that follows `marker`, or NaN.
pub fn number_after(line: &str, marker: &str) -> f64 {
    let rest = after(line, marker).trim_start_matches([' ', '=', ':', '<']);
    let is_numeric = |c: char| c.is_ascii_digit() || "+-.Ee ".contains(c);
    let end = rest.find(|c| !is_numeric(c)).unwrap_or(rest.len());
    numbers(&rest[..end]).first().copied().unwrap_or(f64::NAN)
}

/// `text` with single spaces between its words.
pub fn squeezed(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Positions in Å as fractions of `cell`.
pub fn fractional(cell: &Matrix3<f64>, positions: &[Vector3<f64>]) -> Vec<Vector3<f64>> {
    let inverse = cell.try_inverse().unwrap_or_else(|| Matrix3::repeat(f64::NAN));
    positions.iter().map(|position| inverse * position).collect()
}
