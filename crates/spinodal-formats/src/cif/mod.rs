//! Crystallographic information files, with partial occupancies.

mod atoms;
mod shared_sites;
mod symmetry;
mod syntax;

use std::fmt::Write;
use std::path::Path;

use nalgebra::{Matrix3, Vector3};
use spinodal_core::{Context, Error, Result, list_some};
use spinodal_crystal::{DisorderedStructure, Species, Structure};

use self::atoms::Expansion;
use self::syntax::Block;
use crate::amounts;
use crate::lines::quoted;
use crate::sites::{cell_of_parameters, invert_cell};

/// The structure of the block called `block`, or of the only one with atoms. `path` only names the
/// file in errors.
pub fn parse(
    text: &str,
    path: &Path,
    block: Option<&str>,
    context: &Context,
) -> Result<DisorderedStructure> {
    let mut blocks = syntax::blocks(text, path)?;
    blocks.retain(atoms::has_atoms);
    let block = choose(&blocks, block, context).map_err(|error| error.in_file(path))?;
    read_block(block, context).map_err(|error| error.at_line(path, block.line))
}

/// A block is chosen by its name, or else by its number.
fn choose<'a>(
    blocks: &'a [Block<'a>],
    name: Option<&str>,
    context: &Context,
) -> Result<&'a Block<'a>> {
    match (blocks, name) {
        ([], _) => Err(Error::input("the CIF lists no atoms", "check that it was copied whole")),
        ([only], None) => Ok(only),
        (_, Some(name)) => {
            let bare = name.strip_prefix("data_").unwrap_or(name);
            let named = blocks.iter().find(|block| block.name.eq_ignore_ascii_case(bare));
            let numbered = || blocks.get(name.parse::<usize>().ok()?.checked_sub(1)?);
            let names: Vec<&str> = blocks.iter().take(50).map(|one| one.name.as_str()).collect();
            named.or_else(numbered).ok_or_else(|| Error::unknown_name("block", name, &names))
        }
        (_, None) => {
            let describe = |(index, block): (usize, &Block<'_>)| {
                let structure = (index < 20).then(|| read_block(block, &context.muted()).ok());
                let contents = structure.flatten().map(|one| format!(" ({})", formula(&one)));
                quoted(&block.name) + &contents.unwrap_or_default()
            };
            let listed =
                list_some(&blocks.iter().enumerate().map(describe).collect::<Vec<_>>(), 20);
            let message = format!("the CIF has {} structures: {listed}", blocks.len());
            Err(Error::input(message, "choose one with --block NAME"))
        }
    }
}

fn formula(structure: &DisorderedStructure) -> String {
    amounts::format(&amounts::of_sites(&structure.sites).unwrap_or_default())
}

fn read_cell(block: &Block<'_>) -> Result<Matrix3<f64>> {
    let parameter = |name: &str, default: Option<f64>| {
        let tag = format!("_cell_{name}");
        match block.column(&[&tag])?.first().filter(|value| value.is_given()) {
            Some(value) => block.number(value),
            None => default.ok_or_else(|| Error::input(format!("`{tag}` is missing"), "add it")),
        }
    };
    let [a, b, c] = ["length_a", "length_b", "length_c"].map(|name| parameter(name, None));
    let [alpha, beta, gamma] =
        ["angle_alpha", "angle_beta", "angle_gamma"].map(|name| parameter(name, Some(90.0)));
    let (lengths, angles) = (Vector3::new(a?, b?, c?), Vector3::new(alpha?, beta?, gamma?));
    if lengths.min() <= 0.0 || angles.min() <= 0.0 || angles.max() >= 180.0 {
        let message = "a length or an angle of the cell is out of range";
        return Err(Error::input(message, "give positive lengths in Å, and angles in degrees"));
    }
    let cell = cell_of_parameters(lengths, angles);
    invert_cell(&cell).map(|_| cell)
}

fn read_block(block: &Block<'_>, context: &Context) -> Result<DisorderedStructure> {
    let cell = read_cell(block)?;
    let atoms = atoms::read(block, &cell, context)?;
    let symmetry = symmetry::read(block, &cell, context)?;
    let stated = block.text(&["_chemical_formula_sum"]).and_then(|sum| amounts::parse(&sum.0).ok());
    let has_stated_formula = |expansion: &Expansion| {
        Some(is_proportional(&amounts::of_sites(&expansion.structure.sites)?, stated.as_ref()?))
    };
    let expand = |operations: &Vec<_>| atoms::expand(&atoms, operations, &cell, block);
    let mut expansions: Vec<Expansion> =
        symmetry.choices.iter().map(expand).collect::<Result<_>>()?;
    if let [first, second] = &expansions[..] {
        let support = |one: &Expansion| (one.has_stated_multiplicities, has_stated_formula(one));
        let [one, other] = [first, second].map(|expansion| formula(&expansion.structure));
        if support(first) == support(second) {
            let message = format!(
                "{} has two choices of origin, and the CIF does not say which: the first gives \
                 {one}, the second {other}",
                symmetry.name
            );
            let remedy = "add `:1` or `:2` to the symbol, as in 'F d -3 m :2'";
            return Err(block.error(symmetry.line, message, remedy));
        }
        let origin = usize::from(support(second) > support(first));
        let message = format!(
            "the CIF names no choice of origin; choice {} is taken, which fits its formula or \
             multiplicities. Add `:1` or `:2` to the symbol to be sure",
            origin + 1
        );
        context.warn("cif_origin", message);
        expansions.swap(0, origin);
    }
    let expansion = expansions.swap_remove(0);
    for (code, notes) in
        [("cif_split_site", &expansion.split_sites), ("cif_occupancy", &expansion.rounded)]
    {
        if !notes.is_empty() {
            context.warn(code, list_some(notes, 5));
        }
    }
    if has_stated_formula(&expansion) == Some(false) {
        let (found, stated) = (formula(&expansion.structure), stated.unwrap_or_default());
        let message = format!(
            "the atoms of the CIF give {found}, but its formula is {}; check the space group and \
             the occupancies",
            amounts::format(&stated)
        );
        context.warn("cif_formula", message);
    }
    Ok(expansion.structure)
}

/// Whether two formulas agree within 2% of their atoms. Hydrogen, which X-rays miss, does not count.
fn is_proportional(one: &[(Species, f64)], other: &[(Species, f64)]) -> bool {
    let share = |amounts: &[(Species, f64)], species: Species| {
        let heavy = || amounts.iter().filter(|(own, _)| own.atomic_number() > 1);
        let own: f64 = heavy().filter(|(own, _)| *own == species).map(|(_, amount)| amount).sum();
        own / heavy().map(|(_, amount)| amount).sum::<f64>().max(1e-9)
    };
    one.iter()
        .chain(other)
        .all(|&(species, _)| (share(one, species) - share(other, species)).abs() < 0.02)
}

/// The structure in P1 as the block `name`, without vacancies, and with `title` as a comment.
pub fn write(structure: &Structure, name: &str, title: &str) -> String {
    let structure = structure.without_vacancies();
    let name = name.replace(|letter: char| !letter.is_ascii_graphic(), "_");
    let mut text = format!("# {}\ndata_{name}\n", title.replace(char::is_control, " "));
    let vector = |axis: usize| structure.cell.column(axis % 3);
    for (axis, name) in ["a", "b", "c"].into_iter().enumerate() {
        let _ = writeln!(text, "_cell_length_{name} {:.10}", vector(axis).norm());
    }
    for (axis, name) in ["alpha", "beta", "gamma"].into_iter().enumerate() {
        let angle = vector(axis + 1).angle(&vector(axis + 2)).to_degrees();
        let _ = writeln!(text, "_cell_angle_{name} {angle:.10}");
    }
    text.push_str("_space_group_name_H-M_alt 'P 1'\n_space_group_IT_number 1\n");
    text.push_str("loop_\n_space_group_symop_operation_xyz\n'x, y, z'\nloop_\n");
    for tag in ["label", "type_symbol", "fract_x", "fract_y", "fract_z", "occupancy"] {
        let _ = writeln!(text, "_atom_site_{tag}");
    }
    // A CIF's axes are right-handed; reversing all three keeps their lengths and angles.
    let handedness = structure.cell.determinant().signum();
    for (number, (species, place)) in (1..).zip(structure.species.iter().zip(&structure.fractional))
    {
        let [x, y, z] = place.map(|x| (handedness * x).rem_euclid(1.0) + 0.0).into();
        let _ = writeln!(text, "{species}{number} {species} {x:.10} {y:.10} {z:.10} 1");
    }
    text
}
