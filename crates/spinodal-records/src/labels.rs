//! The columns or keys that a reader has no use for. Any of them may split the records into sets.

use std::collections::HashMap;

use spinodal_crystal::LATTICES;

/// A column with more values than this names records, not sets.
const MOST_VALUES: usize = 250;
const MOST_COLUMNS: usize = 200;

#[derive(Debug, Clone, Default)]
pub struct Labels {
    pub(crate) columns: Vec<Label>,
    places: HashMap<String, usize>,
}

#[derive(Debug, Clone)]
pub(crate) struct Label {
    pub name: String,
    /// The first is the empty text. There are none if there were too many.
    pub values: Vec<String>,
    /// For each record the place of its value; trailing empty ones are left off.
    codes: Vec<u8>,
}

impl Labels {
    pub(crate) fn note(&mut self, name: &str, record: usize, text: &str) {
        let place = match self.places.get(name) {
            Some(place) => *place,
            None if self.columns.len() == MOST_COLUMNS => return,
            None => {
                self.places.insert(name.to_owned(), self.columns.len());
                let (name, values) = (name.to_owned(), vec![String::new()]);
                self.columns.push(Label { name, values, codes: Vec::new() });
                self.columns.len() - 1
            }
        };
        let label = &mut self.columns[place];
        let code = label.values.iter().position(|known| known.eq_ignore_ascii_case(text));
        match code {
            None if label.values.is_empty() || label.values.len() > MOST_VALUES => {
                (label.values, label.codes) = Default::default();
                return;
            }
            None => label.values.push(text.to_owned()),
            Some(_) => {}
        }
        label.codes.resize(record, 0);
        label.codes.push(code.unwrap_or(label.values.len() - 1) as u8);
    }

    /// The columns with few enough values.
    pub(crate) fn iter(&self) -> impl Iterator<Item = &Label> {
        self.columns.iter().filter(|label| !label.values.is_empty())
    }
}

impl Label {
    pub fn code(&self, record: usize) -> usize {
        self.codes.get(record).map_or(0, |code| usize::from(*code))
    }

    pub fn value(&self, record: usize) -> &str {
        &self.values[self.code(record)]
    }

    /// Whether a word of its name is one of `words`.
    pub fn is_called(&self, words: &[&str]) -> bool {
        let mut own = self.name.split(|letter: char| !letter.is_alphanumeric());
        own.any(|own| words.iter().any(|word| word.eq_ignore_ascii_case(own)))
    }

    pub fn is_temperature(&self) -> bool {
        let first = self.name.split(|letter: char| !letter.is_alphanumeric()).next();
        self.is_called(&["temp", "temperature", "temperatur", "température"])
            || first.is_some_and(|first| first.eq_ignore_ascii_case("t") || first == "TK")
    }

    /// The value as a temperature in K.
    pub fn kelvin(&self, record: usize) -> Option<f64> {
        let text = self.value(record);
        let is_celsius = self.is_called(&["c", "degc", "celsius"]) || text.ends_with('C');
        let number = number_in(text.trim_end_matches(['K', 'C', '°', ' ']))?;
        Some(number + if is_celsius { 273.15 } else { 0.0 }).filter(|t| *t >= 0.0)
    }
}

pub(crate) fn number_in(text: &str) -> Option<f64> {
    text.replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite())
}

/// The lattice, or `liquid`, that the name of a phase stands for: `FCC_A1`, `B1`, `rock salt`.
pub fn lattice_named(phase: &str) -> Option<&'static str> {
    let lower = phase.to_lowercase();
    let words = || lower.split(|letter: char| !letter.is_ascii_alphanumeric());
    let joined: String = words().collect();
    let named = |word: &str| match word {
        "halite" | "nacl" => Some("rocksalt"),
        "sphalerite" | "zincblend" | "zb" => Some("zincblende"),
        "wz" => Some("wurtzite"),
        "liquid" | "liq" | "melt" => Some("liquid"),
        _ => LATTICES.into_iter().find(|name| *name == word),
    };
    // A Strukturbericht symbol counts only alone and in capitals: `a1` may be the name of a run.
    let symbols = [("A1", "fcc"), ("A2", "bcc"), ("A3", "hcp"), ("A4", "diamond")].into_iter();
    let mut symbols = symbols.chain([("B1", "rocksalt"), ("B3", "zincblende"), ("B4", "wurtzite")]);
    (named(&joined).or_else(|| words().find_map(named)))
        .or_else(|| symbols.find(|(symbol, _)| *symbol == phase).map(|(_, name)| name))
}
