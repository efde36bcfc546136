use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::units::{self, Compound, MOLECULES};
use crate::{CrystalError, nearest_name};

/// Symbols by atomic number; 0 is the vacancy.
#[rustfmt::skip]
const SYMBOLS: [&str; 104] = [
    "Va", "H", "He", "Li", "Be", "B", "C", "N", "O", "F", "Ne", "Na", "Mg", "Al", "Si", "P", "S", "Cl", "Ar",
    "K", "Ca", "Sc", "Ti", "V", "Cr", "Mn", "Fe", "Co", "Ni", "Cu", "Zn", "Ga", "Ge", "As", "Se", "Br", "Kr",
    "Rb", "Sr", "Y", "Zr", "Nb", "Mo", "Tc", "Ru", "Rh", "Pd", "Ag", "Cd", "In", "Sn", "Sb", "Te", "I", "Xe",
    "Cs", "Ba", "La", "Ce", "Pr", "Nd", "Pm", "Sm", "Eu", "Gd", "Tb", "Dy", "Ho", "Er", "Tm", "Yb", "Lu",
    "Hf", "Ta", "W", "Re", "Os", "Ir", "Pt", "Au", "Hg", "Tl", "Pb", "Bi", "Po", "At", "Rn",
    "Fr", "Ra", "Ac", "Th", "Pa", "U", "Np", "Pu", "Am", "Cm", "Bk", "Cf", "Es", "Fm", "Md", "No", "Lr",
];

/// The codes of the molecules follow those of the elements, and those of compounds come last.
const FIRST_COMPOUND: usize = SYMBOLS.len() + MOLECULES.len();

/// What a site holds: a chemical element, the vacancy `Va`, or a molecular ion such as `FA`. In the
/// space of a [`Join`](crate::Join), one of its two compounds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Species(u32);

impl Species {
    pub const VACANCY: Self = Self(0);

    pub fn from_atomic_number(number: u8) -> Option<Self> {
        (usize::from(number) < SYMBOLS.len()).then_some(Self(number.into()))
    }

    /// The species with exactly this symbol; `Vac` also names the vacancy.
    pub fn from_symbol(symbol: &str) -> Option<Self> {
        let symbol = if symbol == "Vac" { "Va" } else { symbol };
        let mut symbols = SYMBOLS.into_iter().chain(MOLECULES.map(|(name, ..)| name));
        symbols.position(|known| known == symbol).map(|code| Self(code as u32))
    }

    /// The molecular ions, each of which takes one site.
    pub fn molecules() -> impl Iterator<Item = Self> {
        (SYMBOLS.len()..FIRST_COMPOUND).map(|code| Self(code as u32))
    }

    /// False for molecules and compounds, but true for the vacancy.
    pub fn is_element(self) -> bool {
        (self.0 as usize) < SYMBOLS.len()
    }

    /// The atoms of a molecule; 1 for any other species.
    pub fn atom_count(self) -> usize {
        self.molecule().map_or(1, |(atoms, _)| atoms.into_iter().map(usize::from).sum())
    }

    /// The molecule with these numbers of C, N and H, if there is just one.
    pub fn molecule_with(atoms: [u8; 3]) -> Option<Self> {
        let mut found =
            Self::molecules().filter(|one| one.molecule().is_some_and(|own| own.0 == atoms));
        found.next().filter(|_| found.next().is_none())
    }

    /// The atoms of C, N and H in a molecule, and its ionic radius in Å.
    pub(crate) fn molecule(self) -> Option<([u8; 3], f64)> {
        let (_, atoms, radius) = MOLECULES.get((self.0 as usize).checked_sub(SYMBOLS.len())?)?;
        Some((*atoms, *radius))
    }

    /// The end of a join, from what [`parts`](Self::parts) gives.
    pub(crate) fn compound(name: &str, parts: &[(usize, Self, f64)]) -> Self {
        let parts = parts.iter().map(|&(sublattice, one, share)| (sublattice, one.0, share));
        let number = units::register(Compound { name: name.to_owned(), parts: parts.collect() });
        Self((FIRST_COMPOUND + number) as u32)
    }

    /// Of a compound: each sublattice and species on it, with the share of all sites held there.
    pub(crate) fn parts(self) -> Option<Vec<(usize, Self, f64)>> {
        let parts = &units::registered((self.0 as usize).checked_sub(FIRST_COMPOUND)?).parts;
        Some(
            parts
                .iter()
                .map(|&(sublattice, code, share)| (sublattice, Self(code), share))
                .collect(),
        )
    }

    /// 0 for the vacancy, and for what is no element.
    pub fn atomic_number(self) -> u8 {
        if self.is_element() { self.0 as u8 } else { 0 }
    }

    pub fn symbol(self) -> &'static str {
        match self.0 as usize {
            code if code < SYMBOLS.len() => SYMBOLS[code],
            code if code < FIRST_COMPOUND => MOLECULES[code - SYMBOLS.len()].0,
            code => &units::registered(code - FIRST_COMPOUND).name,
        }
    }

    pub fn is_vacancy(self) -> bool {
        self == Self::VACANCY
    }
}

impl FromStr for Species {
    type Err = CrystalError;

    fn from_str(symbol: &str) -> Result<Self, CrystalError> {
        Self::from_symbol(symbol).ok_or_else(|| {
            let rule =
                "write element symbols as in the periodic table (Cu, Ni), and Va for a vacancy";
            let same_initial = SYMBOLS.into_iter().filter(|known| {
                symbol.get(..1).is_some_and(|initial| initial.eq_ignore_ascii_case(&known[..1]))
            });
            let remedy = match nearest_name(symbol, same_initial) {
                Some(nearest) => format!("{rule}; the nearest is `{nearest}`"),
                None => rule.to_owned(),
            };
            CrystalError::new(format!("unknown element `{symbol}`"), remedy)
        })
    }
}

impl TryFrom<String> for Species {
    type Error = CrystalError;

    fn try_from(symbol: String) -> Result<Self, CrystalError> {
        let Some((name, parts)) = symbol.split_once('=') else { return symbol.parse() };
        let part = |text: &str| {
            let [sublattice, species, share] = text.split(':').collect::<Vec<_>>()[..] else {
                return None;
            };
            let sublattice = sublattice.parse::<u8>().ok()?.into();
            Some((sublattice, Self::from_symbol(species)?, share.parse().ok()?))
        };
        match parts.split(' ').map(part).collect::<Option<Vec<_>>>() {
            Some(parts) => Ok(Self::compound(name, &parts)),
            None => symbol.parse(),
        }
    }
}

/// A compound is stored with its parts, as `GaN=0:Ga:0.5 1:N:0.5`.
impl From<Species> for String {
    fn from(species: Species) -> Self {
        let Some(parts) = species.parts() else { return species.symbol().to_owned() };
        let parts: Vec<String> = parts
            .iter()
            .map(|(sublattice, one, share)| format!("{sublattice}:{one}:{share}"))
            .collect();
        format!("{species}={}", parts.join(" "))
    }
}

impl fmt::Display for Species {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.symbol())
    }
}

impl fmt::Debug for Species {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}
