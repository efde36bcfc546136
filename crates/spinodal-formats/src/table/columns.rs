//! What the headers of an energy table mean: the usual names, and units.

use spinodal_core::{Error, JOULE_PER_MOL_PER_EV, Result};
use spinodal_crystal::Species;

use crate::lines::quoted;
use crate::sites::species_of_label;

const RYDBERG: f64 = 13.605_693_122_994;
const CUBIC_BOHR: f64 = 0.148_184_711_472;

/// Names in lower case without spaces and underscores. Of several columns the earlier name wins.
#[rustfmt::skip]
const FORMULA: &[&str] = &[
    "formula", "chemicalformula", "fullformula", "cellformula", "composition", "compound", "stoichiometry",
    "comp", "chemistry", "symbols", "formel", "formule", "reducedformula", "prettyformula", "formulapretty",
];
#[rustfmt::skip]
const ENERGY: &[&str] = &[
    "energy", "totalenergy", "energytotal", "etot", "etotal", "totenergy", "e0", "e", "toten", "finalenergy",
    "relaxedenergy", "dftenergy", "energydft", "edft", "potentialenergy", "epot", "epa", "energies", "energie",
    "enthalpy", "h", "mixingenergy", "energyofmixing", "emix", "deltaemix", "demix", "mixingenthalpy",
    "enthalpyofmixing", "hmix", "deltahmix", "dhmix", "formationenergy", "energyofformation", "eform", "ef",
    "formationenthalpy", "enthalpyformation", "hf", "deltae", "de", "deltah", "dh",
];
const VOLUME: &[&str] = &["volume", "vol", "totalvolume", "relaxedvolume", "v", "vpa", "volumen"];
#[rustfmt::skip]
const DEGENERACY: &[&str] = &[
    "degeneracy", "degeneracies", "degen", "deg", "dg", "multiplicity", "mult", "g", "gi", "weight", "weights",
    "count",
];
const ID: &[&str] = &["id", "tileid", "structureid", "tile", "name", "label", "structure"];
#[rustfmt::skip]
const ATOMS: &[&str] = &[
    "nsites", "numsites", "atoms", "natoms", "natom", "nat", "numatoms", "numberofatoms",
];

/// In eV; the molar ones are per mole.
#[rustfmt::skip]
const ENERGY_UNITS: &[(&[&str], f64)] = &[
    (&["ev"], 1.0), (&["mev"], 1e-3),
    (&["ry", "ryd", "rydberg"], RYDBERG), (&["mry"], 1e-3 * RYDBERG),
    (&["ha", "hartree", "eh"], 2.0 * RYDBERG), (&["mha"], 2e-3 * RYDBERG),
    (&["j"], 1.0 / JOULE_PER_MOL_PER_EV), (&["kj"], 1e3 / JOULE_PER_MOL_PER_EV),
    (&["cal"], 4.184 / JOULE_PER_MOL_PER_EV), (&["kcal"], 4184.0 / JOULE_PER_MOL_PER_EV),
];
/// In Å³.
#[rustfmt::skip]
const VOLUME_UNITS: &[(&[&str], f64)] = &[
    (&["a3", "aa3", "ang3", "angstrom3", "angstroms3", "a", "ang", "angstrom"], 1.0),
    (&["bohr3", "au3", "au"], CUBIC_BOHR), (&["nm3"], 1e3), (&["pm3"], 1e-6), (&["cm3"], 1.660_539_067),
];
const MOLAR_UNITS: &[&str] = &["j", "kj", "cal", "kcal", "cm3"];

/// What a value refers to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Basis {
    Tile,
    Atom,
    Site,
    /// A mole of what the row describes: its tile, or a mole of atoms if it only has fractions.
    Mole,
}

/// A column of energies or volumes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Measure {
    pub column: usize,
    /// To eV or Å³.
    pub factor: f64,
    pub basis: Basis,
}

/// A column `x_Zn` or `n_Zn`, or a bare `x`.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Share {
    pub column: usize,
    pub species: Option<Species>,
    /// The mixing sublattice of `x_Va#2`, counted from one.
    pub sublattice: Option<usize>,
    pub is_count: bool,
    pub is_percent: bool,
}

pub(super) struct Columns {
    pub formula: Option<usize>,
    pub shares: Vec<Share>,
    /// One, or one for the tile and one for an atom.
    pub energy: Vec<Measure>,
    pub volume: Vec<Measure>,
    pub degeneracy: Option<usize>,
    pub id: Option<usize>,
    pub atoms: Option<usize>,
    /// Vacancies included.
    pub sites: Option<usize>,
}

/// Whether `cells` name an energy and a composition.
pub(crate) fn is_header(cells: &[String]) -> bool {
    cells.iter().any(|cell| Quantity::read(cell, ENERGY, ENERGY_UNITS).is_some())
        && cells.iter().any(|cell| rank(cell, FORMULA).is_some() || Share::read(0, cell).is_some())
}

impl Columns {
    pub fn read(headers: &[String]) -> Result<Self> {
        let formula = best(headers, FORMULA)?;
        let mut shares: Vec<Share> =
            headers.iter().enumerate().filter_map(|(at, cell)| Share::read(at, cell)).collect();
        if shares.iter().any(|share| share.is_count) {
            shares.retain(|share| share.is_count);
        } else if shares.iter().any(|share| share.species.is_some()) {
            shares.retain(|share| share.species.is_some());
        }
        for (index, share) in shares.iter().enumerate().filter(|_| formula.is_none()) {
            let header = &headers[share.column];
            if words(header).iter().any(|word| ["wt", "mass", "weight"].contains(&word.as_str())) {
                let message = format!("the column {} is by mass", quoted(header));
                return Err(Error::input(message, "give fractions of the atoms"));
            }
            let key = |share: &Share| (share.species, share.sublattice);
            if let Some(twin) = shares[..index].iter().find(|other| key(other) == key(share)) {
                return Err(doubled(headers, twin.column, share.column));
            }
        }
        Ok(Self {
            formula,
            shares,
            energy: measures(headers, ENERGY, ENERGY_UNITS)?,
            volume: measures(headers, VOLUME, VOLUME_UNITS)?,
            degeneracy: best(headers, DEGENERACY)?,
            id: best(headers, ID).unwrap_or_default(),
            atoms: best(headers, ATOMS).unwrap_or_default(),
            sites: best(headers, &["sites"]).unwrap_or_default(),
        })
    }
}

/// The words of a header in lower case; `energyPerAtom` has three, and `Å^3` is `a3`.
fn words(header: &str) -> Vec<String> {
    let lower = header.to_lowercase().replace(['^', '*', '.', '\u{30a}'], "").replace('³', "3");
    let lower = lower.replace(['å', 'ĺ', 'Å'], "a").replace(['δ', '∆'], "delta").replace('ö', "o");
    let spaced = lower.replace("peratom", " per atom").replace("persite", " per site");
    let words = spaced.split(|letter: char| !letter.is_ascii_alphanumeric());
    words.filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

/// The header without what it has in brackets.
fn stem(header: &str) -> &str {
    header.split(['(', '[']).next().unwrap_or_default()
}

fn rank(header: &str, names: &[&str]) -> Option<usize> {
    let name = words(stem(header)).concat();
    // A capital G is a Gibbs energy.
    let is_gibbs = name == "g" && words(header).len() > 1;
    names.iter().position(|known| *known == name).filter(|_| !is_gibbs)
}

fn best(headers: &[String], names: &[&str]) -> Result<Option<usize>> {
    let mut found: Vec<(usize, usize)> =
        (0..headers.len()).filter_map(|at| Some((rank(&headers[at], names)?, at))).collect();
    found.sort_unstable();
    match found[..] {
        [(rank, first), (same, second), ..] if rank == same => Err(doubled(headers, first, second)),
        _ => Ok(found.first().map(|(_, column)| *column)),
    }
}

fn doubled(headers: &[String], first: usize, second: usize) -> Error {
    let (one, other) = (quoted(&headers[first]), quoted(&headers[second]));
    Error::input(format!("the columns {one} and {other} mean the same"), "rename or remove one")
}

impl Share {
    fn read(column: usize, header: &str) -> Option<Self> {
        let words = words(header);
        let notes = ["at", "mol", "atomic", "wt", "mass", "weight", "percent", "pct", "of"];
        let mut named = words.iter().map(String::as_str).filter(|word| !notes.contains(word));
        let is_percent = header.contains('%') || words.iter().any(|w| w == "percent" || w == "pct");
        let fractions = ["x", "y", "c", "frac", "fraction", "conc", "concentration"];
        let (kind, symbol, number) = match [named.next()?, named.next().unwrap_or("")] {
            ["x", ""] => {
                let (species, sublattice) = (None, None);
                return Some(Self { column, species, sublattice, is_count: false, is_percent });
            }
            [symbol, ""] if is_percent => ("x", symbol, None),
            [joined, ""] => ("x", joined.strip_prefix('x').filter(|_| joined != "xe")?, None),
            [symbol, kind] if fractions[3..].contains(&kind) => (kind, symbol, None),
            [kind, symbol] => (kind, symbol, named.next()),
        };
        let is_symbol = symbol.bytes().all(|byte| byte.is_ascii_alphabetic()) && symbol.len() <= 3;
        let species =
            species_of_label(symbol).filter(|_| is_symbol && !["x", "d"].contains(&symbol));
        let sublattice = number.map(str::parse).transpose().ok()?;
        let is_count = kind == "n";
        (species.is_some() && (is_count || fractions.contains(&kind))).then_some(Self {
            column,
            species,
            sublattice,
            is_count,
            is_percent,
        })
    }
}

/// A header such as `energy_per_atom (meV)`.
struct Quantity {
    rank: usize,
    /// `None` if the unit is not known.
    meaning: Option<(f64, Basis)>,
}

impl Quantity {
    fn read(header: &str, names: &[&str], units: &[(&[&str], f64)]) -> Option<Self> {
        let factor_of = |word: &str| units.iter().find(|(known, _)| known.contains(&word));
        let (all, named) = (words(header), words(stem(header)).len());
        let (mut name, mut factor, mut basis, mut is_known) = (String::new(), 1.0, None, true);
        for (index, word) in all.iter().map(String::as_str).enumerate() {
            match word {
                "per" | "in" | "mol" | "mole" | "1" | "cubic" | "total" if index > 0 => {}
                "atom" | "atoms" | "at" | "pa" if index > 0 => basis = Some(Basis::Atom),
                "site" | "sites" if index > 0 => basis = Some(Basis::Site),
                "cell" | "tile" | "supercell" => basis = Some(Basis::Tile),
                // A formula unit may be the tile or its reduced formula.
                "fu" | "formula" | "unit" if index > 0 => is_known = false,
                _ => match factor_of(word).filter(|_| index > 0) {
                    Some((_, own)) => {
                        factor = *own;
                        basis = basis.or(MOLAR_UNITS.contains(&word).then_some(Basis::Mole));
                    }
                    None if index < named => name.push_str(word),
                    None => is_known = false,
                },
            }
        }
        let basis = if ["epa", "vpa"].contains(&name.as_str()) { Some(Basis::Atom) } else { basis };
        let rank = names.iter().position(|known| *known == name)?;
        Some(Self { rank, meaning: is_known.then(|| (factor, basis.unwrap_or(Basis::Tile))) })
    }
}

/// The columns with the best of `names`: one, or one for the tile and one for an atom.
fn measures(headers: &[String], names: &[&str], units: &[(&[&str], f64)]) -> Result<Vec<Measure>> {
    let read = |column: usize| Some((column, Quantity::read(&headers[column], names, units)?));
    let mut found: Vec<(usize, Quantity)> = (0..headers.len()).filter_map(read).collect();
    let best = found.iter().map(|(_, quantity)| quantity.rank).min();
    found.retain(|(_, quantity)| Some(quantity.rank) == best);
    let measure = |(column, quantity): &(usize, Quantity)| {
        quantity.meaning.map(|(factor, basis)| Measure { column: *column, factor, basis })
    };
    let measures: Vec<Measure> = found.iter().filter_map(measure).collect();
    if let ([], [(column, _), ..]) = (&measures[..], &found[..]) {
        let known: Vec<&str> = units.iter().map(|(spellings, _)| spellings[0]).collect();
        return Err(Error::input(
            format!("the unit of the column {} is not known", quoted(&headers[*column])),
            format!("use one of {}, for the tile or per atom", known.join(", ")),
        ));
    }
    Ok(measures)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn headers_give_their_unit_and_basis() {
        for (header, factor, basis) in [
            ("Energy (Ry)", RYDBERG, Basis::Tile),
            ("E [meV/atom]", 1e-3, Basis::Atom),
            ("energyPerAtom", 1.0, Basis::Atom),
            ("total_energy_eV", 1.0, Basis::Tile),
            ("ΔH_mix / kJ mol^-1", 1e3 / JOULE_PER_MOL_PER_EV, Basis::Mole),
            ("energy per atom (kJ/mol)", 1e3 / JOULE_PER_MOL_PER_EV, Basis::Atom),
        ] {
            let meaning = Quantity::read(header, ENERGY, ENERGY_UNITS).and_then(|one| one.meaning);
            assert_eq!(meaning, Some((factor, basis)), "{header}");
        }
        let meaning = |header| Quantity::read(header, ENERGY, ENERGY_UNITS).map(|one| one.meaning);
        assert_eq!([meaning("energy (kWh)"), meaning("energy_error")], [Some(None), None]);
        assert_eq!(meaning("E (eV/f.u.)"), Some(None));
    }

    #[test]
    fn fraction_columns_name_their_species() {
        for header in ["x_Zn", "X(ZN)", "xZn", "Zn (at.%)", "at% Zn", "Zn fraction", "n_Zn"] {
            let species = Share::read(0, header).and_then(|share| share.species);
            assert_eq!(species, Species::from_symbol("Zn"), "{header}");
        }
        assert!(
            ["Zn", "n_atoms", "x_axis", "c_11"].iter().all(|one| Share::read(0, one).is_none())
        );
    }
}
