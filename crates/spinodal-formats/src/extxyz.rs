//! Extended XYZ: frames of atoms, each with `key=value` pairs and per-atom columns.

use std::fmt::Write;
use std::path::Path;

use nalgebra::{Matrix3, Vector3};
use spinodal_core::{Error, Result};
use spinodal_crystal::{DisorderedStructure, Species, Structure};

use crate::lines::{Lines, quoted};
use crate::sites::{SiteList, check_atom_count, invert_cell, require_species};
use crate::{input, number};

/// One structure of a file.
#[derive(Debug, Clone, PartialEq)]
pub struct Frame {
    pub structure: Structure,
    /// The pairs of the comment line, without `Lattice` and `Properties`.
    pub values: Vec<(String, String)>,
    /// The numeric columns beside the positions.
    pub columns: Vec<Column>,
    /// The line of the frame's atom count.
    pub line: usize,
}

/// `width` numbers for each atom, atom after atom.
#[derive(Debug, Clone, PartialEq)]
pub struct Column {
    pub name: String,
    pub width: usize,
    pub values: Vec<f64>,
}

impl Frame {
    pub fn new(structure: Structure) -> Self {
        Self { structure, values: Vec::new(), columns: Vec::new(), line: 0 }
    }

    pub fn with(mut self, key: &str, value: impl ToString) -> Self {
        self.values.push((key.to_owned(), value.to_string()));
        self
    }

    /// The value of `key`, in any letter case.
    pub fn value(&self, key: &str) -> Option<&str> {
        find(&self.values, key)
    }

    /// `None` if the key is missing or its value is not one finite number.
    pub fn number(&self, key: &str) -> Option<f64> {
        number::parse(self.value(key)?)
    }

    /// A list of numbers, such as `stress`.
    pub fn numbers(&self, key: &str) -> Option<Vec<f64>> {
        parse_list(self.value(key)?)
    }

    /// A column of three numbers an atom, such as `forces`.
    pub fn vectors(&self, name: &str) -> Option<Vec<Vector3<f64>>> {
        let column = self.column(name).filter(|column| column.width == 3)?;
        Some(column.values.chunks_exact(3).map(Vector3::from_column_slice).collect())
    }

    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.name.eq_ignore_ascii_case(name))
    }

    /// The key of the total energy: `energy`, else the only key such as `dft_energy` or
    /// `REF_energy`, else `free_energy`.
    pub fn energy_key(&self) -> Option<&str> {
        let keys = || self.values.iter().map(|(key, _)| key.as_str());
        let named = |name| keys().find(|key| key.eq_ignore_ascii_case(name));
        let is_total = |key: &&str| {
            let key = key.to_ascii_lowercase();
            let source = key.strip_suffix("_energy").or(key.strip_prefix("energy_"));
            let others = ["free", "kinetic", "fermi", "per_atom", "formation", "mixing", "weight"];
            source.is_some_and(|source| !others.iter().any(|other| source.contains(other)))
        };
        let only = keys().find(is_total).filter(|_| keys().filter(is_total).count() == 1);
        named("energy").or(only).or(named("free_energy"))
    }

    /// The total energy in eV, under [`Self::energy_key`].
    pub fn energy(&self) -> Option<f64> {
        self.number(self.energy_key()?)
    }

    /// False if `pbc` says so of any axis.
    pub fn is_periodic(&self) -> bool {
        self.value("pbc").is_none_or(|axes| !axes.contains(['F', 'f', '0']))
    }

    /// The structure with the partial occupancies that ASE keeps under `occupancy`.
    pub fn disordered(&self) -> Result<DisorderedStructure> {
        let Some(json) = self.value("occupancy").and_then(|text| text.strip_prefix("_JSON")) else {
            return Ok((&self.structure).into());
        };
        let by_kind: serde_json::Value = serde_json::from_str(json).map_err(|cause| {
            Error::input(format!("in `occupancy`: {cause}"), "mend or remove it")
        })?;
        let mut list = SiteList::new(self.structure.cell)?;
        for (atom, &fractional) in self.structure.fractional.iter().enumerate() {
            let site = list.site_at(fractional)?;
            let kinds = self.column("spacegroup_kinds");
            let kind = kinds.map_or(atom, |kinds| kinds.values[atom] as usize);
            match by_kind[kind.to_string()].as_object().filter(|shares| !shares.is_empty()) {
                Some(shares) => shares.iter().try_for_each(|(label, share)| {
                    list.occupy(site, require_species(label)?, share.as_f64())
                })?,
                None => list.occupy(site, self.structure.species[atom], Some(1.0))?,
            }
        }
        Ok(DisorderedStructure { cell: self.structure.cell, sites: list.finish()? })
    }
}

fn find<'a>(values: &'a [(String, String)], key: &str) -> Option<&'a str> {
    let pair = values.iter().find(|(known, _)| known.eq_ignore_ascii_case(key));
    pair.map(|(_, value)| value.as_str())
}

fn parse_list(text: &str) -> Option<Vec<f64>> {
    let fields = text.split(|letter: char| letter.is_whitespace() || ",[]{}".contains(letter));
    fields.filter(|field| !field.is_empty()).map(number::parse).collect()
}

/// All frames of a file; there is at least one.
pub fn read(path: &Path) -> Result<Vec<Frame>> {
    let text = input::decode(input::read_bytes(path)?);
    parse(&text.map_err(|error| error.in_file(path))?, path)
}

/// Like [`read`]; `path` only names the file in errors.
pub fn parse(text: &str, path: &Path) -> Result<Vec<Frame>> {
    parse_frames(text, path, false)
}

/// If `allows_molecules`, a frame without a lattice gets a cell of zeros.
pub(crate) fn parse_frames(text: &str, path: &Path, allows_molecules: bool) -> Result<Vec<Frame>> {
    let mut lines = Lines::new(text, path);
    let mut frames = Vec::new();
    while let Some(count) = lines.next_filled() {
        frames.push(
            parse_frame(count, &mut lines, allows_molecules)
                .map_err(|error| lines.locate(error))?,
        );
    }
    match frames.is_empty() {
        true => Err(lines.error("the file is empty", "check that it was copied whole")),
        false => Ok(frames),
    }
}

fn parse_frame(count: &str, lines: &mut Lines<'_>, allows_molecules: bool) -> Result<Frame> {
    let line = lines.number;
    let atoms: usize = count.parse().map_err(|_| {
        let message = format!("expected the number of atoms of a frame, found {}", quoted(count));
        Error::input(message, "check that each frame has as many atoms as its first line says")
    })?;
    check_atom_count(atoms)?;
    let mut values = parse_pairs(lines.expect("the comment line")?)?;
    let cell = find(&values, "Lattice").and_then(parse_list).filter(|list| list.len() == 9);
    let is_molecule = allows_molecules
        && (find(&values, "Lattice").is_none()
            || cell.as_ref().is_some_and(|cell| cell.iter().all(|x| *x == 0.0)));
    let cell = if is_molecule { Some(vec![0.0; 9]) } else { cell };
    let cell = Matrix3::from_column_slice(&cell.ok_or_else(|| {
        let remedy = "add Lattice=\"ax ay az bx by bz cx cy cz\" to this line";
        Error::input("the frame has no `Lattice` of nine numbers, so it is not a crystal", remedy)
    })?);
    let inverse = if is_molecule { cell } else { invert_cell(&cell)? };
    let layout = Layout::parse(find(&values, "Properties").unwrap_or("species:S:1:pos:R:3"))?;
    values.retain(|(key, _)| !["lattice", "properties"].contains(&&*key.to_ascii_lowercase()));

    let mut structure = Structure { cell, species: Vec::new(), fractional: Vec::new() };
    let (starts, mut columns): (Vec<usize>, Vec<Column>) = layout.numeric.into_iter().unzip();
    for _ in 0..atoms {
        let fields: Vec<&str> = lines.expect("the last atom")?.split_whitespace().collect();
        if fields.len() < layout.fields {
            let message = format!("an atom has {} values, not {}", fields.len(), layout.fields);
            return Err(Error::input(message, "check the frame's atom count and `Properties`"));
        }
        let label = fields[layout.species];
        let numbered = label.parse().ok().and_then(Species::from_atomic_number);
        structure.species.push(numbered.map_or_else(|| require_species(label), Ok)?);
        let position =
            lines.vector(&mut fields[layout.position..].iter().copied(), "a position")?;
        structure.fractional.push(inverse * position);
        for (column, &start) in columns.iter_mut().zip(&starts) {
            let own = &fields[start..start + column.width];
            column.values.extend(own.iter().map(|field| number::parse(field).unwrap_or(f64::NAN)));
        }
    }
    Ok(Frame { structure, values, columns, line })
}

/// Where each property starts among the fields of an atom's line.
struct Layout {
    species: usize,
    position: usize,
    numeric: Vec<(usize, Column)>,
    fields: usize,
}

impl Layout {
    fn parse(properties: &str) -> Result<Self> {
        let malformed = || {
            let remedy = "write it like Properties=species:S:1:pos:R:3";
            Error::input(format!("cannot use the `Properties` {}", quoted(properties)), remedy)
        };
        let parts: Vec<&str> = properties.split(':').collect();
        let (mut species, mut position, mut numeric, mut fields) = (None, None, Vec::new(), 0);
        for part in parts.chunks(3) {
            let [name, kind, width] = part else { return Err(malformed()) };
            let width = width.parse::<std::num::NonZeroU16>().map_err(|_| malformed())?;
            let width = usize::from(width.get());
            match (name.to_ascii_lowercase().as_str(), width) {
                ("species" | "symbols" | "element", 1) => species = Some(fields),
                ("z" | "numbers", 1) => species = species.or(Some(fields)),
                ("pos" | "positions", 3) => position = Some(fields),
                _ if ["R", "I", "r", "i"].contains(kind) => {
                    let column = Column { name: (*name).to_owned(), width, values: Vec::new() };
                    numeric.push((fields, column));
                }
                _ => {}
            }
            fields += width;
        }
        let (species, position) = species.zip(position).ok_or_else(malformed)?;
        Ok(Self { species, position, numeric, fields })
    }
}

/// A key without a value is a flag, and gets `T`.
fn parse_pairs(line: &str) -> Result<Vec<(String, String)>> {
    let (mut rest, mut pairs) = (line, Vec::new());
    while !rest.is_empty() {
        let key = take_word(&mut rest, true)?;
        let value = match rest.strip_prefix('=') {
            Some(tail) => {
                rest = tail.trim_start();
                take_word(&mut rest, false)?
            }
            None => "T".to_owned(),
        };
        pairs.push((key, value));
    }
    Ok(pairs)
}

/// Takes a bare, quoted or bracketed word, and the space after it.
fn take_word(rest: &mut &str, is_key: bool) -> Result<String> {
    let (mut word, mut quote, mut depth) = (String::new(), None, 0_usize);
    let (mut letters, mut end) = (rest.char_indices(), rest.len());
    while let Some((index, letter)) = letters.next() {
        match (letter, quote) {
            ('\\', Some(_)) => word.extend(letters.next().map(|(_, escaped)| escaped)),
            (_, Some(closing)) if letter == closing => quote = None,
            (_, Some(_)) => word.push(letter),
            ('"', None) => quote = Some(letter),
            ('\'', None) if index == 0 => quote = Some(letter),
            ('“', None) => quote = Some('”'),
            _ if depth == 0 && (letter.is_whitespace() || is_key && letter == '=') => {
                end = index;
                break;
            }
            _ => {
                depth += usize::from("[{".contains(letter));
                depth = depth.saturating_sub(usize::from("]}".contains(letter)));
                word.push(letter);
            }
        }
    }
    *rest = rest[end..].trim_start();
    match quote {
        Some(_) => Err(Error::input("a quotation mark is not closed", "mend the comment line")),
        None => Ok(word),
    }
}

/// One frame as text; a file is several of them in a row. Vacancies are left out.
pub fn write(frame: &Frame) -> String {
    let structure = &frame.structure;
    let is_atom = |index: &usize| !structure.species[*index].is_vacancy();
    let lattice: Vec<String> = structure.cell.iter().map(|x| format!("{:?}", x + 0.0)).collect();
    let mut text = format!(
        "{}\nLattice=\"{}\" Properties=species:S:1:pos:R:3",
        (0..structure.len()).filter(is_atom).count(),
        lattice.join(" ")
    );
    for column in &frame.columns {
        let _ = write!(text, ":{}:R:{}", column.name, column.width);
    }
    for (key, value) in frame.values.iter().filter(|(key, _)| key != "pbc") {
        let _ = write!(text, " {key}={}", protect(value));
    }
    text.push_str(" pbc=\"T T T\"\n");
    for atom in (0..structure.len()).filter(is_atom) {
        let position = structure.cell * structure.fractional[atom];
        let columns = frame.columns.iter();
        let extra =
            columns.flat_map(|one| one.values.iter().skip(atom * one.width).take(one.width));
        let _ = write!(text, "{:<2}", structure.species[atom]);
        for value in position.iter().chain(extra) {
            let _ = write!(text, " {:19.13}", value + 0.0);
        }
        text.push('\n');
    }
    text
}

fn protect(value: &str) -> String {
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "+-._".contains(letter);
    if !value.is_empty() && value.chars().all(is_plain) {
        return value.to_owned();
    }
    let escaped = value.replace('\\', "\\\\").replace('"', "\\\"");
    format!("\"{}\"", escaped.replace(char::is_control, " "))
}
