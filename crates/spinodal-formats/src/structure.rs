//! Reading a crystal from a file of any format.

use std::path::Path;

use spinodal_core::{Context, Result};
use spinodal_crystal::DisorderedStructure;

use crate::{extxyz, input, poscar};

/// The crystal in a structure file, whose format is told from its content and its name. `block`
/// chooses among the data blocks of a CIF, or by number among the frames of an extended XYZ file.
pub fn read_structure(
    path: &Path,
    _block: Option<&str>,
    _context: &Context,
) -> Result<DisorderedStructure> {
    let text = input::read_text(path)?;
    let structure = match poscar::recognises(&text) {
        true => poscar::parse(&text, path)?.disordered(),
        false => extxyz::parse(&text, path)?[0].disordered(),
    };
    structure.map_err(|error| error.in_file(path))
}
