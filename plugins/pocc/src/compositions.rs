//! The compositions that get tiles.

use std::collections::BTreeMap;
use std::ops::Range;

use spinodal_core::{Error, Result, System};
use spinodal_crystal::{Composition, CompositionSpace};

use crate::{CompositionEntry, Pocc};

const MOST_COMPOSITIONS: f64 = 10_000.0;

impl Pocc {
    /// Those of the setting `compositions`.
    pub(crate) fn listed_compositions(&self, space: &CompositionSpace) -> Result<Vec<Composition>> {
        let system = System { space: space.clone(), parent: None };
        let read = |(index, entry): (usize, &CompositionEntry)| {
            let x = match entry {
                CompositionEntry::Fraction(x) => system.locate(&x.to_string()),
                CompositionEntry::Formula(text) => system.locate(text),
                CompositionEntry::Fractions(fractions) => by_label(space, fractions),
            };
            x.map_err(|error| error.in_setting(&format!("compositions.{index}")))
        };
        self.compositions.iter().enumerate().map(read).collect()
    }
}

fn by_label(space: &CompositionSpace, fractions: &BTreeMap<String, f64>) -> Result<Composition> {
    let labels = space.labels();
    if let Some(unknown) = fractions.keys().find(|label| !labels.contains(label)) {
        let known: Vec<&str> = labels.iter().map(String::as_str).collect();
        return Err(Error::unknown_name("mixing species", unknown, &known));
    }
    let mut x: Vec<f64> =
        labels.iter().map(|label| *fractions.get(label).unwrap_or(&0.0)).collect();
    for (_, range) in space.mixing() {
        let part = &mut x[range.clone()];
        let sum: f64 = part.iter().sum();
        if !(0.9899..1.0101).contains(&sum) || part.iter().any(|x| *x < 0.0) {
            let message = format!("{} have the fractions {part:?}", labels[range].join(", "));
            return Err(Error::input(message, "give fractions of 0 or more that sum to 1"));
        }
        part.iter_mut().for_each(|x| *x /= sum);
    }
    Ok(Composition(x))
}

/// Every composition of multiples of 1/`divisions`.
pub(crate) fn grid(space: &CompositionSpace, divisions: usize) -> Result<Vec<Composition>> {
    let on_simplex = |(_, range): (_, Range<usize>)| -> f64 {
        (1..range.len()).map(|k| (divisions + k) as f64 / k as f64).product()
    };
    check_number(space.mixing().map(on_simplex).product())
        .map_err(|error| error.in_setting("divisions"))?;
    Ok(space.lattice_points(divisions))
}

fn check_number(compositions: f64) -> Result<()> {
    match compositions.round() <= MOST_COMPOSITIONS {
        true => Ok(()),
        false => Err(Error::input(
            format!(
                "there would be {compositions:.0} compositions, and the limit is {MOST_COMPOSITIONS}"
            ),
            "take fewer `divisions` or species, or list `compositions`",
        )),
    }
}

/// A mixing sublattice, for the default compositions.
struct Mixing {
    range: Range<usize>,
    /// The sites that must hold a composition, if the tiles have a fixed size.
    sites: Option<usize>,
}

impl Mixing {
    /// The fraction nearest to `x` that the sites hold.
    fn nearest(&self, x: f64) -> f64 {
        self.sites.map_or(x, |sites| (x * sites as f64).round() / sites as f64)
    }

    /// From `base`, which is pure here, towards each later species by each of `steps`, and as far
    /// back from that species.
    fn pairs(&self, base: &Composition, steps: &[f64]) -> Vec<Composition> {
        let first = self.range.clone().find(|&index| base[index] > 0.5).unwrap_or(self.range.end);
        let mut points = Vec::new();
        for second in first + 1..self.range.end {
            for x in steps.iter().map(|&step| self.nearest(step)) {
                for fractions in [(x, 1.0 - x), (1.0 - x, x)] {
                    let mut point = base.clone();
                    (point.0[first], point.0[second]) = fractions;
                    points.push(point);
                }
            }
        }
        points
    }

    /// Inside a triangle, where two of the three fractions are one of `steps`.
    fn triples(&self, steps: &[f64]) -> Vec<Composition> {
        let equal = steps.iter().map(|&step| self.nearest(step)).filter(|x| *x < 0.5);
        let point = |x: f64, odd: usize| {
            Composition((0..3).map(|index| if index == odd { 1.0 - 2.0 * x } else { x }).collect())
        };
        equal.flat_map(|x| (0..3).map(move |odd| point(x, odd))).collect()
    }
}

/// Tenths for a binary. Otherwise what a Redlich-Kister fit needs, all in fifths, so that every tile
/// has five cells and the same finite-size bias: each pair beside each choice of occupants elsewhere,
/// the inside of each reciprocal square, and that of a ternary. Some points may repeat.
///
/// `sites` has, for each mixing sublattice, the sites of a tile of fixed size.
pub(crate) fn defaults(
    space: &CompositionSpace,
    sites: impl Iterator<Item = Option<usize>>,
) -> Result<Vec<Composition>> {
    let mixing: Vec<Mixing> =
        space.mixing().zip(sites).map(|((_, range), sites)| Mixing { range, sites }).collect();
    let steps: &[f64] = if space.is_binary() { &[0.1, 0.2, 0.3, 0.4, 0.5] } else { &[0.2, 0.4] };
    // The middle of a square tells most, but has four times the tiles of its corners.
    let inside = [if space.dimension() == 2 { 0.4 } else { 0.2 }];
    check_number(mixing.iter().map(|one| one.range.len() as f64).product())?;
    let mut points = Vec::new();
    for end in space.end_members() {
        for (index, sublattice) in mixing.iter().enumerate() {
            points.extend(sublattice.pairs(&end, steps));
            for edge in sublattice.pairs(&end, &inside) {
                points.extend(
                    mixing[index + 1..].iter().flat_map(|other| other.pairs(&edge, &inside)),
                );
            }
        }
        check_number(points.len() as f64)?;
    }
    if space.fractions() == 3 {
        points.extend(mixing[0].triples(steps));
    }
    Ok(points)
}
