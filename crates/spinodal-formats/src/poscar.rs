//! VASP's POSCAR and CONTCAR of versions 4 to 6, and AFLOW's PARTCAR, which adds occupancies.

use std::fmt::Write;
use std::io::BufRead;
use std::path::Path;

use nalgebra::{Matrix3, Vector3};
use spinodal_core::{Error, Result};
use spinodal_crystal::{DisorderedStructure, Species, Structure};

use crate::lines::{Lines, quoted};
use crate::sites::{
    SiteList, cell_of_parameters, check_atom_count, invert_cell, require_species, species_of_label,
};
use crate::{input, number};

/// A file as it stands: one entry for each line of coordinates.
#[derive(Debug, Clone, PartialEq)]
pub struct Poscar {
    pub title: String,
    pub structure: Structure,
    /// One for each atom; below 1 only in a PARTCAR.
    pub occupancies: Vec<f64>,
    /// Whether only the title named the species, which VASP itself ignores.
    pub species_from_title: bool,
}

impl Poscar {
    pub fn is_partial(&self) -> bool {
        self.occupancies.iter().any(|occupancy| *occupancy != 1.0)
    }

    /// The crystal, with a PARTCAR's entries at one position joined into one site.
    pub fn disordered(&self) -> Result<DisorderedStructure> {
        if !self.is_partial() {
            return Ok((&self.structure).into());
        }
        let Structure { cell, species, fractional } = &self.structure;
        let mut list = SiteList::new(*cell)?;
        for ((&species, &position), &share) in species.iter().zip(fractional).zip(&self.occupancies)
        {
            let site = list.site_at(position)?;
            list.occupy(site, species, Some(share))?;
        }
        Ok(DisorderedStructure { cell: *cell, sites: list.finish()? })
    }
}

/// The structure of a POSCAR or CONTCAR, with its atoms in the order of the file.
pub fn read(path: &Path) -> Result<Structure> {
    let poscar = parse(&input::read_text(path)?, path)?;
    match poscar.is_partial() {
        true => {
            Err(Error::input("it has partial occupancies", "give an ordered cell").in_file(path))
        }
        false => Ok(poscar.structure),
    }
}

/// Where `text` names no species, they come from a POTCAR beside `path`, else from the title.
pub fn parse(text: &str, path: &Path) -> Result<Poscar> {
    let mut lines = Lines::new(text, path);
    parse_lines(&mut lines, path).map_err(|error| lines.locate(error))
}

/// The fields of a line before its comment.
fn fields(line: &str) -> impl Iterator<Item = &str> + Clone {
    let content = line.split(['!', '#']).next().unwrap_or_default();
    content.split(|letter: char| letter.is_whitespace()).filter(|field| !field.is_empty())
}

fn leading_numbers(line: &str) -> Vec<f64> {
    fields(line).map_while(number::parse_ratio).take(7).collect()
}

/// Takes the title, which may be blank or follow blank lines.
fn take_title<'a>(lines: &mut Lines<'a>) -> Result<&'a str> {
    let mut ahead = lines.clone();
    let first = ahead.expect("the title")?;
    let is_scale = ahead.number > lines.number + 1
        && !leading_numbers(first).is_empty()
        && ahead.next_filled().is_some_and(|line| leading_numbers(line).len() >= 3);
    if is_scale { Ok("") } else { lines.expect("the title") }
}

/// Whether `text` starts with a title, a scale, a cell, and then species or counts.
pub(crate) fn recognises(text: &str) -> bool {
    let mut lines = Lines::new(text, Path::new(""));
    let has_cell = take_title(&mut lines).is_ok() && take_cell(&mut lines).is_ok();
    let is_mode = |line: &str| line.starts_with(['d', 'D', 'c', 'C', 'k', 'K', 's', 'S']);
    let mut rest = std::iter::from_fn(|| lines.next_filled()).take(100);
    has_cell
        && rest.any(|line| fields(line).next().and_then(parse_count).is_some())
        && rest.any(is_mode)
}

/// The numbers of the scale line, and the unscaled cell.
fn take_cell(lines: &mut Lines<'_>) -> Result<(Vec<f64>, Matrix3<f64>)> {
    let scale_line = lines.expect("the scale")?;
    let scale = leading_numbers(scale_line);
    if scale.is_empty() {
        let message = format!("expected the scale of the cell, found {}", quoted(scale_line));
        return Err(lines.error(message, "the second line of a POSCAR is one number, such as 1.0"));
    }
    let first = lines.expect("the cell")?;
    // AFLOW also takes a, b, c, α, β, γ on one line.
    if let [a, b, c, alpha, beta, gamma] = leading_numbers(first)[..] {
        return Ok((scale, cell_of_parameters([a, b, c].into(), [alpha, beta, gamma].into())));
    }
    let mut vectors = [lines.vector(&mut fields(first), "a lattice vector")?; 3];
    for vector in &mut vectors[1..] {
        let line = lines.expect("the end of the cell")?;
        *vector = lines.vector(&mut fields(line), "a lattice vector")?;
    }
    Ok((scale, Matrix3::from_columns(&vectors)))
}

/// The atoms of one species, as runs of a count and an occupancy: `4`, or `2*0.5+1*1` in a PARTCAR.
type Count = Vec<(usize, f64)>;

fn parse_count(field: &str) -> Option<Count> {
    let run = |run: &str| {
        let (count, occupancy) = run.split_once('*').unwrap_or((run, "1"));
        Some((count.parse::<u32>().ok()? as usize, number::parse_ratio(occupancy)?))
    };
    field.split('+').map(run).collect()
}

/// Takes the species and the counts, either of which may wrap, and gives the line after them.
fn take_counts<'a>(lines: &mut Lines<'a>) -> Result<(Vec<Species>, Vec<Count>, &'a str)> {
    let counts_in = |line| fields(line).map_while(parse_count).collect::<Vec<Count>>();
    let (mut names, mut counts) = (Vec::new(), Vec::new());
    let mut line = lines.expect("the numbers of atoms")?;
    while counts_in(line).is_empty() {
        for label in fields(line) {
            names.push(require_species(label)?);
        }
        line = lines.expect("the numbers of atoms")?;
    }
    while !counts_in(line).is_empty() {
        counts.extend(counts_in(line));
        check_atom_count(counts.len().max(counts.iter().flatten().map(|run| run.0).sum()))?;
        line = lines.expect("the positions")?;
    }
    if !names.is_empty() && names.len() != counts.len() {
        let message = format!("{} species have {} counts", names.len(), counts.len());
        return Err(Error::input(message, "give one number of atoms for each species"));
    }
    Ok((names, counts, line))
}

fn parse_lines(lines: &mut Lines<'_>, path: &Path) -> Result<Poscar> {
    let title = take_title(lines)?;
    let (scale, unscaled) = take_cell(lines)?;
    let cell_end = lines.clone();
    let (names, counts, mut mode) = take_counts(lines)?;
    let runs = || counts.iter().flatten();
    let occupancies: Vec<f64> = runs().flat_map(|&(count, share)| vec![share; count]).collect();
    let stretch = match scale[..] {
        // In a PARTCAR, further numbers are tolerances.
        [x, y, z] if runs().all(|run| run.1 == 1.0) && x.min(y).min(z) > 0.0 => [x, y, z].into(),
        _ if scale[0] < 0.0 => Vector3::repeat((-scale[0] / unscaled.determinant().abs()).cbrt()),
        _ => Vector3::repeat(scale[0]),
    };
    let cell = Matrix3::from_diagonal(&stretch) * unscaled;
    let inverse = invert_cell(&cell).map_err(|error| cell_end.locate(error))?;
    while mode.starts_with(['s', 'S', 'p', 'P']) {
        mode = lines.expect("the positions")?;
    }
    if !mode.starts_with(char::is_alphabetic) {
        let message = format!("expected `Direct` or `Cartesian`, found {}", quoted(mode));
        return Err(Error::input(message, "add that line above the positions"));
    }
    let to_fractional = match mode.starts_with(['c', 'C', 'k', 'K']) {
        true => inverse * Matrix3::from_diagonal(&stretch),
        false => Matrix3::identity(),
    };
    let (mut fractional, mut labels) = (Vec::new(), Vec::new());
    for _ in &occupancies {
        let mut rest = fields(lines.expect("the last position")?);
        fractional.push(to_fractional * lines.vector(&mut rest, "a position")?);
        labels.push(label_among(rest));
    }
    if lines.clone().next().is_some_and(|line| leading_numbers(line).len() == 3) {
        let message = format!("more positions follow than the {} counted", occupancies.len());
        return Err(Error::input(message, "mend the numbers of atoms"));
    }
    let sizes: Vec<usize> = counts.iter().map(|runs| runs.iter().map(|run| run.0).sum()).collect();
    let spread = |names: Vec<Species>| -> Option<Vec<Species>> {
        let each = names.iter().zip(&sizes).flat_map(|(&name, &size)| vec![name; size]);
        (names.len() == sizes.len()).then(|| each.collect())
    };
    let stated = spread(names)
        .or_else(|| labels.into_iter().collect())
        .or_else(|| spread(potcar_species(&path.with_file_name("POTCAR"))?));
    let species_from_title = stated.is_none();
    let species = stated.or_else(|| spread(title_species(title, &sizes)?)).ok_or_else(|| {
        let remedy = "add a line of element symbols above the numbers of atoms";
        Error::input("the file does not name its species", remedy)
            .at_line(path, cell_end.number + 1)
    })?;
    let structure = Structure { cell, species, fractional };
    Ok(Poscar { title: title.to_owned(), structure, occupancies, species_from_title })
}

/// The species named after a position and its three flags of selective dynamics, if any.
fn label_among<'a>(rest: impl Iterator<Item = &'a str> + Clone) -> Option<Species> {
    let is_flag = |field: &&str| ["T", "F", "t", "f"].contains(field);
    let flags = if rest.clone().take(3).filter(is_flag).count() == 3 { 3 } else { 0 };
    species_of_label(rest.clone().nth(flags)?)
}

fn potcar_species(path: &Path) -> Option<Vec<Species>> {
    let lines = input::open(path).ok()?.lines().map_while(|line| line.ok());
    let named = lines.filter_map(|line| Some(line.split_once("VRHFIN")?.1.to_owned()));
    named.map(|rest| species_of_label(rest.trim_start_matches([' ', '=']))).collect()
}

/// The species of a title such as `H Zn` or `Fe4P4O16`, unless its amounts contradict `sizes`.
fn title_species(title: &str, sizes: &[usize]) -> Option<Vec<Species>> {
    let words = title.split_whitespace().map_while(|word| crate::amounts::parse(word).ok());
    let amounts: Vec<(Species, f64)> = words.flatten().collect();
    let per_atom = |index: usize| amounts[index].1 / sizes[index] as f64;
    let agrees = amounts.len() == sizes.len()
        && (amounts.iter().all(|(_, amount)| *amount == 1.0)
            || (0..sizes.len()).all(|index| (per_atom(index) / per_atom(0) - 1.0).abs() < 0.02));
    agrees.then(|| amounts.iter().map(|(species, _)| *species).collect())
}

/// A POSCAR of VASP 5, without vacancies, and with the atoms gathered by species in order of first
/// appearance, as in [`Structure::counts`].
pub fn write(structure: &Structure, title: &str) -> String {
    let structure = structure.without_vacancies();
    let row = |vector: Vector3<f64>| {
        format!(" {:21.15} {:21.15} {:21.15}\n", vector.x + 0.0, vector.y + 0.0, vector.z + 0.0)
    };
    let mut text = format!("{}\n1.0\n", title.replace(char::is_control, " "));
    text.extend(structure.cell.column_iter().map(|vector| row(vector.into())));
    let counts = structure.counts();
    let names: Vec<String> = counts.iter().map(|(species, _)| format!("{species:>4}")).collect();
    let sizes: Vec<String> = counts.iter().map(|(_, count)| format!("{count:>4}")).collect();
    let _ = write!(text, "{}\n{}\nDirect\n", names.join(" "), sizes.join(" "));
    for (species, _) in counts {
        let atoms = structure.species.iter().zip(&structure.fractional);
        text.extend(atoms.filter(|atom| *atom.0 == species).map(|atom| row(*atom.1)));
    }
    text
}
