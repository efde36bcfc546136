//! The frames of extended XYZ as entries.

use std::path::Path;

use spinodal_core::Result;
use spinodal_records::{Cell, Contents};

use super::keyed::{Entry, largest_force};
use crate::extxyz::{Frame, parse_frames};

pub(super) fn entries(text: &str, path: &Path) -> Result<Vec<Entry>> {
    let entry = |frame: Frame| {
        // `forces`, `force`, `REF_forces` or `dft_force`.
        let forces = frame
            .columns
            .iter()
            .find(|one| one.width == 3 && one.name.to_lowercase().contains("force"));
        let (force, is_periodic) =
            (forces.and_then(|column| largest_force(&column.values)), frame.is_periodic());
        let mut cell = Cell::new(frame.structure);
        (cell.largest_force, cell.is_periodic) = (force, is_periodic);
        let contents = Ok(Contents::of_cell(cell, frame.line));
        Entry {
            line: frame.line + 1,
            ..Entry::new(format!("line {}", frame.line), contents, frame.values)
        }
    };
    Ok(parse_frames(text, path, true)?.into_iter().map(entry).collect())
}
