//! Cell, atom, mixing site or formula unit: from the settings, the header, the custom, and the data.

use std::collections::BTreeMap;

use spinodal_core::{Context, Error, Result, System};

use super::evidence::{MOST_POINTS, Point, SizeTest, median, mixing_span};
use super::spot::{Spot, formula_unit};
use crate::quantity::{Nature, Per, Quantity};
use crate::record::{Record, Records};
use crate::rules::Rules;

/// Mixing energies that span more eV than this are not per atom: the top would pass 7000 K.
const MOST_PER_ATOM: f64 = 0.3;
/// Those that span less, in eV per site, give a top below 70 K.
const TINY_SPAN: f64 = 3e-3;
/// Totals above this many eV in size are seldom those of one atom.
const MOST_COHESION: f64 = 15.0;

pub(super) struct Question<'a> {
    pub records: &'a Records,
    pub spots: &'a [Option<Spot>],
    pub system: &'a System,
    pub rules: &'a Rules,
    pub context: &'a Context,
}

impl Question<'_> {
    fn spots(&self) -> impl Iterator<Item = &Spot> {
        self.spots.iter().flatten()
    }

    fn has_sizes(&self) -> bool {
        self.spots().all(|spot| spot.sites.is_some())
    }

    /// Whether every row is one formula unit, as Ca0.5Sr0.5O is.
    fn are_formula_units(&self) -> bool {
        let unit = formula_unit(self.system);
        self.spots().all(|spot| spot.sites.is_some_and(|sites| (sites / unit - 1.0).abs() < 0.02))
    }

    /// Whether an atom, a site and a formula unit are the same.
    fn is_simple(&self) -> bool {
        self.system.space.sublattices.len() == 1
            && self.spots().all(|spot| spot.atoms_per_site == 1.0)
    }

    /// What the energies are per, and how that is known.
    pub fn energy_basis(&self) -> Result<(Per, String)> {
        let quantity = &self.records.energy;
        let is_total = quantity.nature == Nature::Total;
        let settled = |per, why: &str| Ok((per, why.to_owned()));
        match (self.rules.per, quantity.per, quantity.custom) {
            (Some(per), ..) => settled(per, &format!("as `{}.per` says", self.rules.step)),
            (_, Some(per), _) => settled(per, "as the file says"),
            (.., Some((Per::PrimitiveCell, program))) => {
                settled(Per::PrimitiveCell, &format!("as {program} gives it"))
            }
            _ if self.are_formula_units() && !self.is_simple() => {
                settled(Per::FormulaUnit, "which each formula is")
            }
            _ if quantity.is_molar => self.molar_basis(),
            _ if is_total && self.has_sizes() => settled(Per::Cell, "as total energies are"),
            _ if self.are_formula_units() => settled(Per::Atom, "as each formula adds up to one"),
            _ if self.has_sizes() => self.relative_basis(),
            _ => Err(self.open(
                "fractions do not give a tile's size",
                &[Per::Atom, Per::FormulaUnit],
                true,
            )),
        }
    }

    fn molar_basis(&self) -> Result<(Per, String)> {
        let has_formulas =
            self.records.contents.iter().all(|contents| !contents.amounts.is_empty());
        let is_percent = self.spots().all(|spot| spot.sites == Some(100.0));
        if self.records.energy.nature == Nature::Total && has_formulas && !is_percent {
            // `enthalpy (kJ/mol)` of the cells is a total, unless its end members are at zero.
            if !self.looks_relative() {
                return Ok((Per::Cell, "as total energies are".to_owned()));
            }
        }
        if let Some(found) = self.by_size_test().filter(|(per, _)| *per == Per::Cell) {
            return Ok(found);
        }
        match self.is_simple() {
            true => Ok((Per::Atom, "as is usual for alloys".to_owned())),
            false => {
                let why = "minerals and ceramics are given per mole of formula units, and CALPHAD's phases per mole of atoms";
                Err(self.open(why, &[Per::FormulaUnit, Per::Atom], false))
            }
        }
    }

    /// For energies of mixing or formation in eV, of cells whose size is known.
    fn relative_basis(&self) -> Result<(Per, String)> {
        let span = self.span_if_per_atom();
        let found = self.by_size_test().or_else(|| {
            (span > MOST_PER_ATOM)
                .then(|| (Per::Cell, "since it would be too large for anything less".to_owned()))
        });
        match (found, self.records.energy.custom) {
            (Some((Per::Atom, why)), None) if !self.is_simple() => Err(self.open(
                &format!("it is not per cell, {why}"),
                &[Per::Atom, Per::FormulaUnit],
                false,
            )),
            (Some(found), _) => Ok(found),
            (None, Some((per, program))) => {
                let (name, flag) = (&self.records.energy.name, self.rules.flag("per", "cell"));
                let message = format!(
                    "`{name}` is taken per atom, as {program} gives it, though neither its name nor the data \
                     prove that; if it is for the whole cell, say {flag}"
                );
                self.context.warn("assumed_per_atom", message);
                Ok((per, format!("as {program} gives it")))
            }
            (None, None) => Err(self.open(
                "the data allow both",
                &[Per::Atom, Per::Cell, Per::FormulaUnit],
                false,
            )),
        }
    }

    /// Cells of several sizes show whether the values grow with them.
    fn by_size_test(&self) -> Option<(Per, String)> {
        let test = SizeTest::of(
            &self.points(|record| record.energy.clone().ok(), &self.divisors(Per::Cell)?),
        )?;
        let why = |gain: f64| {
            format!("since it then scatters {:.0} times less about a smooth curve", gain.min(1e6))
        };
        match test.gain_if_per_atom {
            gain if gain > 3.0 => Some((Per::Atom, why(gain))),
            gain if gain < 1.0 / 3.0 => Some((Per::Cell, why(gain.recip()))),
            _ => None,
        }
    }

    fn raw_energies(&self) -> Vec<Point<'_>> {
        self.points(|record| record.energy.clone().ok(), &vec![1.0; self.spots.len()])
    }

    fn span_if_per_atom(&self) -> f64 {
        mixing_span(&self.raw_energies())
    }

    /// Whether the end members, of which there are some, are at zero.
    fn looks_relative(&self) -> bool {
        let points = self.raw_energies();
        let largest = points.iter().map(|point| point.value.abs()).fold(0.0, f64::max);
        let mut ends = points.iter().filter(|point| point.x.is_end_member()).peekable();
        ends.peek().is_some() && ends.all(|point| point.value.abs() < 0.02 * largest)
    }

    /// The refusal of energies that could be per any of `readings`.
    fn open(&self, why: &str, readings: &[Per], lacks_size: bool) -> Error {
        let (name, is_molar) = (&self.records.energy.name, self.records.energy.is_molar);
        let readings =
            || readings.iter().filter(|per| **per != Per::FormulaUnit || !self.is_simple());
        let words: Vec<String> = (readings().chain(lacks_size.then_some(&Per::Cell)))
            .map(|per| format!("per {}", per.in_words()))
            .collect();
        let header = |per: &Per| format!("`{}`", renamed(name, *per));
        let headers = readings().map(header).collect::<Vec<_>>().join(" or ");
        let flag = self
            .rules
            .flag("per", &readings().next().map_or(String::new(), |per| per.as_setting()));
        let size = if lacks_size { "; if it is for whole cells, add a column `atoms`" } else { "" };
        let system = if is_molar { format!(" of {}", self.system.name()) } else { String::new() };
        Error::input(
            format!("`{name}` may be {}{system}: {why}", words.join(" or ")),
            format!("name it {headers}, or say which as in {flag}{size}"),
        )
    }

    pub fn volume_basis(&self, energy: Per) -> Result<Per> {
        let quantity = &self.records.volume;
        Ok(match quantity.per.or(quantity.custom.map(|(per, _)| per)) {
            Some(per) => per,
            None if !quantity.is_molar => Per::Cell,
            None if self.records.energy.is_molar => energy,
            None if self.is_simple() => Per::Atom,
            None => Per::FormulaUnit,
        })
    }

    fn divisors(&self, per: Per) -> Option<Vec<f64>> {
        self.sites_in(per, &self.records.energy).ok()
    }

    /// For each of the contents, the sites that its value is shared among.
    pub fn sites_in(&self, per: Per, quantity: &Quantity) -> Result<Vec<f64>> {
        let sites = |spot: &Option<Spot>| {
            spot.as_ref().map_or(Ok(1.0), |spot| spot.sites_in(per, self.system))
        };
        self.spots.iter().map(sites).collect::<Result<_, _>>().map_err(|lacking| {
            let (name, per_atom) = (&quantity.name, renamed(&quantity.name, Per::Atom));
            let remedy = match per {
                Per::Cell => format!(
                    "add a column `atoms`, or if the values are per atom, name it `{per_atom}`"
                ),
                _ => "give the values per atom or per formula unit, and say so in the header"
                    .to_owned(),
            };
            Error::input(format!("`{name}` is per {}, but {lacking}", per.in_words()), remedy)
        })
    }

    /// The median of the values over their divisors, for each composition and size.
    fn points(&self, value: impl Fn(&Record) -> Option<f64>, divisors: &[f64]) -> Vec<Point<'_>> {
        let stride = self.spots.len() / (8 * MOST_POINTS) + 1;
        let mut alike: BTreeMap<_, (&Spot, Vec<f64>)> = BTreeMap::new();
        let mut by_contents = vec![Vec::new(); self.spots.len()];
        for record in self.records.list.iter().filter(|record| record.contents % stride == 0) {
            by_contents[record.contents]
                .extend(value(record).map(|own| own / divisors[record.contents]));
        }
        for (spot, values) in self.spots.iter().zip(by_contents) {
            if let Some(spot) = spot {
                let key = (super::composition_key(&spot.x), spot.sites.map(f64::to_bits));
                alike.entry(key).or_insert((spot, Vec::new())).1.extend(values);
            }
        }
        let point = |(spot, values): (_, Vec<f64>)| {
            let Spot { x, sites, .. }: &Spot = spot;
            Some(Point { x, size: sites.unwrap_or(1.0), value: median(values)? })
        };
        alike.into_values().filter_map(point).collect()
    }

    /// Stops where the data contradict the reading, and warns where they put it in doubt.
    pub fn check(&self, per: Per, divisors: &[f64], volume_divisors: &[f64]) -> Result<()> {
        let (quantity, name) = (&self.records.energy, &self.records.energy.name);
        let points = self.points(|record| record.energy.clone().ok(), divisors);
        let either = |per: Per| {
            format!(
                "name it `{}` or say {}",
                renamed(name, per),
                self.rules.flag("per", &per.as_setting())
            )
        };
        if let Some(doubt) = SizeTest::of(&points).and_then(|test| test.doubt("energy", 0.1)) {
            let (mut message, mut remedy) = (
                doubt.message,
                format!("if they are, {}; and check the formulas", either(doubt.per)),
            );
            if doubt.per == Per::Atom && self.may_be_reduced() {
                let size =
                    "add a column `atoms` with the size of each cell, or give its full formula";
                let is_large =
                    self.raw_energies().iter().any(|point| point.value.abs() > MOST_COHESION);
                if self.records.formulas_are_reduced || is_large {
                    message = format!(
                        "the formulas are reduced, and so do not give the size of the cell that `{name}` belongs to"
                    );
                    remedy = format!(
                        "{size}; only if the values are those of one atom, {}",
                        either(Per::Atom)
                    );
                } else {
                    remedy = format!(
                        "if they are, {}; if they are totals beside a reduced formula, {size}",
                        either(Per::Atom)
                    );
                }
            }
            if doubt.is_proof {
                return Err(Error::input(message, remedy));
            }
            self.context.warn("per_atom_mix_up", format!("{message}; {remedy}"));
        } else if per == Per::Cell && quantity.per.or(self.rules.per).is_none() {
            let (span, raw) = (mixing_span(&points), self.span_if_per_atom());
            if span < TINY_SPAN
                && (4.0 * TINY_SPAN..MOST_PER_ATOM).contains(&raw)
                && self.looks_relative()
            {
                let message = format!(
                    "`{name}` may be per atom: taken for the whole cell, the mixing energies span only {:.1} meV \
                     per site. If it is, {}",
                    1e3 * span,
                    either(Per::Atom)
                );
                self.context.warn("per_atom_mix_up", message);
            }
        }
        let volumes = self.points(|record| record.volume, volume_divisors);
        SizeTest::of(&volumes)
            .and_then(|test| test.doubt("volume", 0.0))
            .map_or(Ok(()), |doubt| doubt.report("volume", self.context))
    }

    /// Whether no formula could be divided further, and nothing else gives the size of the cells.
    fn may_be_reduced(&self) -> bool {
        let divisor = |mut a: u64, mut b: u64| {
            while b > 0 {
                (a, b) = (b, a % b);
            }
            a
        };
        let is_reduced = |amounts: &[(_, f64)]| {
            amounts.iter().fold(0, |all, one| divisor(all, one.1 as u64)) <= 2
        };
        (self.records.contents.iter())
            .all(|one| one.cell.is_none() && one.atoms.is_none() && is_reduced(&one.amounts))
    }
}

/// A header that says what it is per, such as `Hmix per atom (kJ/mol)`.
pub(super) fn renamed(name: &str, per: Per) -> String {
    let (stem, unit) = name.split_at(name.find(['(', '[']).unwrap_or(name.len()));
    let stem = stem.trim_end();
    let stem = ["_per_", " per "]
        .iter()
        .find_map(|mark| stem.split_once(mark))
        .map_or(stem, |(stem, _)| stem);
    let unit = unit.replace("/atom", "").replace("/f.u.", "").replace("/cell", "");
    match unit.is_empty() && !stem.contains(' ') {
        true => format!("{stem}_per_{}", per.as_setting()),
        false => format!("{stem} per {} {unit}", per.in_words()).trim_end().to_owned(),
    }
}
