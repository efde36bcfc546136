//! The tiles of one composition and size, in numbers.

use std::collections::BTreeMap;

use num_bigint::BigUint;
use spinodal_core::{Error, Result};
use spinodal_crystal::supercell::Listed;
use spinodal_crystal::{Composition, Parent, Species};

use crate::Planned;

#[derive(Debug, Clone)]
pub struct Summary {
    pub x: Composition,
    /// What a tile holds, sublattice by sublattice, vacancies included.
    pub contents: Vec<(Species, usize)>,
    pub cells: usize,
    pub superlattices: usize,
    pub tiles: BigUint,
    pub degeneracy_sum: BigUint,
    /// Before symmetry: the superlattices, and the arrangements in each.
    pub unreduced: Option<(usize, BigUint)>,
}

impl Planned<'_> {
    pub fn summary(&self) -> Summary {
        let (tiling, superlattices) = (&self.tiling, self.tiling.superlattices());
        let all = superlattices.iter().map(|superlattice| superlattice.multiplicity).sum();
        Summary {
            x: tiling.composition(),
            contents: tiling.contents().collect(),
            cells: tiling.cells(),
            superlattices: superlattices.len(),
            tiles: self.tiles.clone(),
            degeneracy_sum: tiling.degeneracy_sum(),
            unreduced: Some((all, tiling.arrangements())),
        }
    }
}

/// Tallies crystals of one size by composition as they pass.
pub(crate) struct Census {
    cells: usize,
    /// A composition's key is a number with one digit for each species: its count. This has, for
    /// each mixing site of the supercell, the place value of each label.
    place_values: Vec<Vec<u128>>,
    tallies: BTreeMap<u128, Tally>,
}

#[derive(Default)]
struct Tally {
    x: Vec<f64>,
    contents: Vec<(Species, usize)>,
    last_superlattice: Option<usize>,
    superlattices: usize,
    tiles: u64,
    degeneracy_sum: u64,
}

impl Census {
    pub fn new(parent: &Parent, cells: usize) -> Result<Self> {
        let too_many =
            || Error::input("the species are too many to list", "take fewer species or cells");
        let (mut place_values, mut next) = (Vec::new(), 1_u128);
        let mut of_sublattice = vec![Vec::new(); parent.space.sublattices.len()];
        for (index, sublattice) in parent.space.sublattices.iter().enumerate() {
            for _ in sublattice.species.iter().filter(|_| sublattice.mixes()) {
                of_sublattice[index].push(next);
                let base = cells * parent.sites_of(index) + 1;
                next = next.checked_mul(base as u128).ok_or_else(too_many)?;
            }
        }
        for values in parent.sites.iter().map(|site| &of_sublattice[site.sublattice]) {
            place_values.extend(
                std::iter::repeat_n(values, cells).filter(|values| !values.is_empty()).cloned(),
            );
        }
        Ok(Self { cells, place_values, tallies: BTreeMap::new() })
    }

    pub fn add(&mut self, tile: &Listed<'_>) {
        let digits = tile.labels.iter().zip(&self.place_values);
        let key = digits.map(|(&label, values)| values[usize::from(label)]).sum();
        let tally = self.tallies.entry(key).or_insert_with(|| Tally {
            x: tile.supercell.composition(tile.labels).0,
            contents: tile.supercell.contents(tile.labels),
            ..Tally::default()
        });
        let is_new = tally.last_superlattice.replace(tile.superlattice) != Some(tile.superlattice);
        tally.superlattices += usize::from(is_new);
        tally.tiles += 1;
        tally.degeneracy_sum += tile.degeneracy as u64;
    }

    pub fn summaries(self) -> impl Iterator<Item = Summary> {
        let cells = self.cells;
        self.tallies.into_values().map(move |tally| Summary {
            x: Composition(tally.x),
            contents: tally.contents,
            cells,
            superlattices: tally.superlattices,
            tiles: tally.tiles.into(),
            degeneracy_sum: tally.degeneracy_sum.into(),
            unreduced: None,
        })
    }
}
