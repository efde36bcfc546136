use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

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

/// A chemical element, or the vacancy `Va`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Species(u8);

impl Species {
    pub const VACANCY: Self = Self(0);

    pub fn from_atomic_number(number: u8) -> Option<Self> {
        (usize::from(number) < SYMBOLS.len()).then_some(Self(number))
    }

    /// The species with exactly this symbol; `Vac` also names the vacancy.
    pub fn from_symbol(symbol: &str) -> Option<Self> {
        let symbol = if symbol == "Vac" { "Va" } else { symbol };
        SYMBOLS.iter().position(|known| *known == symbol).map(|number| Self(number as u8))
    }

    /// 0 for the vacancy.
    pub fn atomic_number(self) -> u8 {
        self.0
    }

    pub fn symbol(self) -> &'static str {
        SYMBOLS[usize::from(self.0)]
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
        symbol.parse()
    }
}

impl From<Species> for String {
    fn from(species: Species) -> Self {
        species.symbol().to_owned()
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
