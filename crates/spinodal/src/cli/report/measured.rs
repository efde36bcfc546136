//! A table of measured temperatures: a composition, a temperature and optionally a label in each row.

use std::path::Path;

use spinodal_core::{Error, Result, System};
use spinodal_crystal::{Composition, CompositionSpace, Species};
use spinodal_formats::sheet::{Expectation, Row, Sheet};
use spinodal_report::MeasuredPoint;

const ZERO_CELSIUS: f64 = 273.15;
/// Rounded site fractions may miss a sum of one by this much.
const ROUNDED_SUM: f64 = 0.0101;
/// More would hide the curves, and make a page that no browser opens.
const MOST_POINTS: usize = 10_000;

const TEMPERATURE: [&str; 5] = ["t", "tc", "tsp", "temp", "temperature"];
const FORMULA: [&str; 2] = ["formula", "composition"];
const LABEL: [&str; 7] = ["label", "source", "reference", "ref", "series", "kind", "name"];
const BY_WEIGHT: [&str; 5] = ["w", "wt", "weight", "mass", "ma"];
/// The words that may stand beside a species in the header of its fraction.
const FRACTION: [&str; 13] = [
    "x",
    "y",
    "%",
    "at",
    "atomic",
    "mol",
    "mole",
    "site",
    "fraction",
    "percent",
    "of",
    "content",
    "composition",
];

/// The words of a header in lower case; `%` is a word, and `xZn` is two.
fn words(header: &str) -> Vec<String> {
    let spaced = match header.strip_prefix('x') {
        Some(rest) if rest.starts_with(char::is_uppercase) => format!("x {rest}"),
        _ => header.to_owned(),
    };
    let spaced = spaced.to_lowercase().replace('%', " % ");
    let words = spaced.split(|c: char| !c.is_alphanumeric() && !"%#".contains(c));
    words.filter(|word| !word.is_empty()).map(String::from).collect()
}

fn starts_with(header: &str, names: &[&str]) -> bool {
    words(header).first().is_some_and(|first| names.contains(&first.as_str()))
}

fn has(header: &str, names: &[&str]) -> bool {
    words(header).iter().any(|word| names.contains(&word.as_str()))
}

pub fn open(path: &Path) -> Result<Sheet> {
    let is_header = |cells: &[String]| cells.iter().any(|cell| starts_with(cell, &TEMPERATURE));
    let columns = "the columns in the first line, as in `x_Zn,T (K),label`";
    Sheet::read(path, Expectation { is_header: &is_header, columns, sheet: None })
}

pub fn read(path: &Path, space: &CompositionSpace) -> Result<Vec<MeasuredPoint>> {
    let sheet = open(path)?;
    let columns = Columns::new(&sheet.headers, space)
        .map_err(|error| error.at_line(path, sheet.header_line))?;
    let mut points = Vec::new();
    sheet.for_each_row(|row| {
        points.extend(columns.points(row)?);
        match points.len() > MOST_POINTS {
            true => {
                Err(row.error(format!("there are more than {MOST_POINTS} points"), "thin them"))
            }
            false => Ok(()),
        }
    })?;
    match points.is_empty() {
        true => Err(Error::input("the table has no rows", "add the measured points").in_file(path)),
        false => Ok(points),
    }
}

struct Columns<'a> {
    headers: &'a [String],
    system: System,
    /// Each with what turns its values into kelvin. With several, each is a series of its own.
    temperatures: Vec<(usize, f64)>,
    /// For each site fraction, its column and the value there that means 1.
    fractions: Vec<Option<(usize, f64)>>,
    formula: Option<usize>,
    label: Option<usize>,
}

impl<'a> Columns<'a> {
    fn new(headers: &'a [String], space: &CompositionSpace) -> Result<Self> {
        let system = System { space: space.clone(), parent: None };
        let (mut temperatures, mut fractions) = (Vec::new(), vec![None; space.fractions()]);
        for (column, header) in headers.iter().enumerate() {
            if starts_with(header, &TEMPERATURE) {
                if !has(header, &["error", "err", "uncertainty", "sigma", "std"]) {
                    temperatures.push((column, kelvin_offset(header)?));
                }
            } else if let Some(place) = fraction_of(header, &system)? {
                let whole = if has(header, &["%", "percent"]) { 100.0 } else { 1.0 };
                fractions[place].get_or_insert((column, whole));
            }
        }
        let is_determined = space.mixing().all(|(_, range)| {
            fractions[range].iter().filter(|column| column.is_none()).count() <= 1
        });
        let find = |names: &[&str]| headers.iter().position(|header| starts_with(header, names));
        let formula = find(&FORMULA).filter(|_| !is_determined);
        if !is_determined && formula.is_none() {
            let names: Vec<String> =
                space.labels().iter().map(|label| format!("x_{label}")).collect();
            return Err(Error::input(
                format!("the columns do not give the composition of {}", system.name()),
                format!(
                    "name them {}, of which one on each sublattice may be left out, or add a column `formula`",
                    names.join(", ")
                ),
            ));
        }
        Ok(Self { headers, system, temperatures, fractions, formula, label: find(&LABEL) })
    }

    fn points(&self, row: &Row<'_>) -> Result<Vec<MeasuredPoint>> {
        let x = match self.formula {
            Some(column) => self.system.locate(row.text(column))?,
            None => self.composition(row)?,
        };
        let has_several = self.temperatures.len() > 1;
        let point = |&(column, offset): &(usize, f64)| {
            let t = row.number(column)? + offset;
            if t <= 0.0 {
                let remedy = "for degrees Celsius, name the column `T (°C)`";
                return Err(row.error(format!("{t} K is no temperature"), remedy));
            }
            let parts = [
                self.label.map(|label| row.text(label)),
                has_several.then(|| self.headers[column].as_str()),
            ];
            let parts: Vec<&str> =
                parts.into_iter().flatten().filter(|part| !part.is_empty()).collect();
            Ok(MeasuredPoint { x: x.clone(), t: (t * 1e6).round() / 1e6, label: parts.join(", ") })
        };
        let filled = self
            .temperatures
            .iter()
            .filter(|(column, _)| !has_several || !row.text(*column).is_empty());
        filled.map(point).collect()
    }

    fn composition(&self, row: &Row<'_>) -> Result<Composition> {
        let mut x = Vec::new();
        for (_, range) in self.system.space.mixing() {
            let read = |&(column, whole): &(usize, f64)| Ok(row.number(column)? / whole);
            let given: Vec<Option<f64>> = self.fractions[range]
                .iter()
                .map(|column| column.as_ref().map(read).transpose())
                .collect::<Result<_>>()?;
            let rest = 1.0 - given.iter().flatten().sum::<f64>();
            let is_whole =
                if given.contains(&None) { rest > -ROUNDED_SUM } else { rest.abs() < ROUNDED_SUM };
            if !is_whole || given.iter().flatten().any(|fraction| !(0.0..=1.0).contains(fraction)) {
                return Err(row.error(
                    "site fractions must lie between 0 and 1, and sum to 1 on each sublattice",
                    "for percentages, put % in the header, as in `x_Zn (%)`",
                ));
            }
            x.extend(given.iter().map(|fraction| fraction.unwrap_or(rest.max(0.0))));
        }
        Ok(Composition(x))
    }
}

/// `T_c` is a critical temperature, so Celsius needs its degree sign, its name or brackets.
fn kelvin_offset(header: &str) -> Result<f64> {
    let lower = header.to_lowercase().replace(' ', "");
    let is_in = |unit: char, name: &str| {
        let forms = ["°_", "º_", "deg_", "(_)", "[_]", "/_"]
            .map(|form| form.replace('_', &unit.to_string()));
        lower.contains(name) || forms.iter().any(|form| lower.contains(form))
    };
    if is_in('f', "fahrenheit") {
        return Err(Error::input(
            format!("the column `{header}` is in Fahrenheit"),
            "convert it to K or °C",
        ));
    }
    Ok(if is_in('c', "celsius") || lower.contains('℃') { ZERO_CELSIUS } else { 0.0 })
}

/// The place in a composition of the site fraction that a header names, if it names one.
fn fraction_of(header: &str, system: &System) -> Result<Option<usize>> {
    let (words, space) = (words(header), &system.space);
    let is_known =
        |word: &&String| FRACTION.contains(&word.as_str()) || BY_WEIGHT.contains(&word.as_str());
    let labels: Vec<String> = space.labels().iter().map(|label| label.to_lowercase()).collect();
    // Y, W and At are elements as well as words of a header.
    let named = words.iter().rposition(|word| labels.contains(word));
    let others: Vec<&String> = (words.iter().enumerate())
        .filter(|(index, _)| Some(*index) != named)
        .map(|(_, word)| word)
        .collect();
    let unknown: Vec<&String> = others.iter().copied().filter(|word| !is_known(word)).collect();
    let refuse = |problem: &str, remedy: &str| {
        Err(Error::input(format!("the column `{header}` {problem}"), remedy))
    };
    let place = match (named, &unknown[..]) {
        (Some(index), []) => labels.iter().position(|label| *label == words[index]),
        (None, []) if space.is_binary() && has(header, &["x"]) => Some(1),
        (None, [symbol]) if has(header, &["x"]) && is_element(symbol) => {
            let remedy = format!("check that the file belongs to {}", system.name());
            return refuse("names no mixing species of this system", &remedy);
        }
        _ => return Ok(None),
    };
    let says = |names: &[&str]| others.iter().any(|word| names.contains(&word.as_str()));
    if says(&BY_WEIGHT) {
        return refuse("is by weight", "convert it to site fractions");
    }
    if says(&["at", "atomic"]) && space.sublattices.len() > 1 {
        let remedy =
            "give the share of its own sublattice, under a header such as `x_Zr` or `Zr (mol%)`";
        return refuse("may count the atoms of all sublattices, or those of one", remedy);
    }
    Ok(place)
}

fn is_element(word: &str) -> bool {
    (1..=118)
        .filter_map(Species::from_atomic_number)
        .any(|one| one.symbol().eq_ignore_ascii_case(word))
}
