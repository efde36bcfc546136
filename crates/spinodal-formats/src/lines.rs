//! Line-by-line reading whose errors name the file and the line.

use std::path::Path;

use nalgebra::Vector3;
use spinodal_core::{Error, Result};

use crate::number;

#[derive(Clone)]
pub(crate) struct Lines<'a> {
    lines: std::str::Lines<'a>,
    path: &'a Path,
    /// The line last taken, counted from one.
    pub number: usize,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str, path: &'a Path) -> Self {
        Self { lines: text.lines(), path, number: 0 }
    }

    /// The next line, trimmed.
    pub fn next(&mut self) -> Option<&'a str> {
        let line = self.lines.next()?;
        self.number += 1;
        Some(line.trim())
    }

    /// The next line that is not blank.
    pub fn next_filled(&mut self) -> Option<&'a str> {
        std::iter::from_fn(|| self.next()).find(|line| !line.is_empty())
    }

    /// The next line that is not blank, which must be there and hold `what`.
    pub fn expect(&mut self, what: &str) -> Result<&'a str> {
        self.next_filled().ok_or_else(|| {
            self.error(format!("the file ends before {what}"), "check that it was copied whole")
        })
    }

    /// An error at the line last taken.
    pub fn error(&self, message: impl Into<String>, remedy: impl Into<String>) -> Error {
        self.locate(Error::input(message, remedy))
    }

    pub fn locate(&self, error: Error) -> Error {
        error.at_line(self.path, self.number.max(1))
    }

    /// The first three of `fields`, which hold `what`.
    pub fn vector(
        &self,
        fields: &mut impl Iterator<Item = &'a str>,
        what: &str,
    ) -> Result<Vector3<f64>> {
        let mut component = || {
            let field = fields.next().unwrap_or_default();
            number::parse_ratio(field).ok_or_else(|| {
                let found = if field.is_empty() { "too few".into() } else { quoted(field) };
                let message = format!("expected three numbers for {what}, and found {found}");
                self.error(message, "mend the line, with decimal points and spaces between numbers")
            })
        };
        Ok(Vector3::new(component()?, component()?, component()?))
    }
}

/// The user's `text` in backticks for a message, cut short and without control characters.
pub(crate) fn quoted(text: &str) -> String {
    let shown: String = text
        .chars()
        .take(60)
        .map(|letter| if letter.is_control() { ' ' } else { letter })
        .collect();
    format!("`{shown}{}`", if text.chars().nth(60).is_some() { "…" } else { "" })
}
