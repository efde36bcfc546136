//! Tiles as lines of text, made without the formatting machinery, which would take most of the time.

use std::io::{Result, Write};

use spinodal_crystal::Parent;
use spinodal_crystal::supercell::Hnf;

use crate::NamedTile;

/// Lines are written once they fill this many bytes.
const BUFFER: usize = 1 << 15;

/// What stands before the id, the degeneracy, the superlattice and the occupation, and after them.
type Layout = [&'static str; 5];

const TEXT: Layout = ["", "\t", "\t", "\t", "\n"];
const JSON: Layout = [
    "\n    {\"id\": \"",
    "\", \"degeneracy\": ",
    ", \"superlattice\": ",
    ", \"occupation\": \"",
    "\"}",
];

/// Writes a line for each tile: tab-separated values, or the items of a JSON list.
pub struct Listing<'a> {
    output: &'a mut dyn Write,
    json: bool,
    /// For each mixing site of the parent, the symbol of each label and its length.
    symbols: Vec<Vec<([u8; 2], usize)>>,
    /// The superlattice of the last tile, and the text between its degeneracy and its occupation.
    last: Option<(Hnf, String)>,
    buffer: Vec<u8>,
}

impl<'a> Listing<'a> {
    pub fn new(parent: &Parent, json: bool, output: &'a mut dyn Write) -> Self {
        let padded = |symbol: &[u8]| ([symbol[0], symbol[symbol.len() - 1]], symbol.len());
        let symbols = (parent.sites.iter().map(|site| &parent.space.sublattices[site.sublattice]))
            .filter(|sublattice| sublattice.mixes())
            .map(|sublattice| {
                sublattice.species.iter().map(|one| padded(one.symbol().as_bytes())).collect()
            })
            .collect();
        Self { output, json, symbols, last: None, buffer: Vec::with_capacity(2 * BUFFER) }
    }

    pub fn add(&mut self, tile: &NamedTile<'_>) -> Result<()> {
        let (layout, hnf) = (if self.json { &JSON } else { &TEXT }, tile.supercell.hnf());
        let buffer = &mut self.buffer;
        if self.json && self.last.is_some() {
            buffer.push(b',');
        }
        self.last.take_if(|(known, _)| *known != hnf);
        let (_, middle) = self.last.get_or_insert_with(|| {
            let vectors =
                <[[i32; 3]; 3]>::from(hnf.matrix()).map(|[x, y, z]| format!("[{x},{y},{z}]"));
            (hnf, format!("{}[{}]{}", layout[2], vectors.join(","), layout[3]))
        });
        for piece in [layout[0], tile.id, layout[1]] {
            buffer.extend_from_slice(piece.as_bytes());
        }
        push_number(buffer, tile.degeneracy);
        buffer.extend_from_slice(middle.as_bytes());
        let mut end = buffer.len();
        buffer.resize(end + 2 * tile.labels.len(), 0);
        for (labels, symbols) in tile.labels.chunks(hnf.cells()).zip(&self.symbols) {
            for (letters, length) in labels.iter().map(|&label| symbols[usize::from(label)]) {
                buffer[end..end + 2].copy_from_slice(&letters);
                end += length;
            }
        }
        buffer.truncate(end);
        buffer.extend_from_slice(layout[4].as_bytes());
        if buffer.len() < BUFFER { Ok(()) } else { self.flush() }
    }

    /// Writes the lines that are still held.
    pub fn flush(&mut self) -> Result<()> {
        self.output.write_all(&self.buffer)?;
        self.buffer.clear();
        Ok(())
    }
}

fn push_number(buffer: &mut Vec<u8>, number: usize) {
    if number >= 10 {
        push_number(buffer, number / 10);
    }
    buffer.push(b'0' + (number % 10) as u8);
}
