//! Tiles one after another, with their names: all of a composition, a sample, or all small crystals.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::ops::ControlFlow;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use spinodal_crystal::supercell::{
    Listed, Supercell, Tiling, Weights, derivative_structures, superlattices,
};
use spinodal_crystal::{Parent, Species};

use crate::{Planned, Pocc};

#[derive(Debug, Clone, Copy)]
pub struct NamedTile<'a> {
    /// `Au3Pt7-04-012` is the 12th tile of the 4th superlattice, and `Au3Pt7-s0-012` the 12th draw
    /// with the seed 0.
    pub id: &'a str,
    pub degeneracy: usize,
    pub supercell: &'a Supercell<'a>,
    pub labels: &'a [u8],
}

/// What a tile holds, sublattice by sublattice, such as `Ti3Zr7C9Va1`.
pub fn tile_formula(contents: impl Iterator<Item = (Species, usize)>) -> String {
    contents.map(|(species, count)| format!("{species}{count}")).collect()
}

impl Pocc {
    /// Visits every tile of a composition, or a sample if they are more than `max_tiles`.
    pub fn stream<E>(
        &self,
        planned: &Planned<'_>,
        mut visit: impl FnMut(&NamedTile<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (tiling, formula) = (&planned.tiling, tile_formula(planned.tiling.contents()));
        if !self.samples(planned) {
            let mut namer = Namer::new(formula);
            return finished(tiling.list(|tile| namer.pass(tile, &mut visit)));
        }
        self.draws(tiling, &formula).iter().try_for_each(|draw| {
            visit(&NamedTile {
                id: &format!("{formula}-s{}-{:03}", self.seed, draw.number),
                degeneracy: draw.times,
                supercell: &tiling.supercell(draw.superlattice),
                labels: &draw.labels,
            })
        })
    }

    /// Independent draws. Repeats are merged only if all draws will be used: in a sample that ends
    /// early, a merged tile would carry the weight of draws that never took place.
    fn draws(&self, tiling: &Tiling<'_>, formula: &str) -> Vec<Draw> {
        let mut random = ChaCha8Rng::seed_from_u64(self.seed);
        // A stream for each composition, so that its sample does not depend on the others.
        let mix = |hash: u64, byte: u8| hash.wrapping_mul(131).wrapping_add(byte.into());
        random.set_stream(formula.bytes().fold(0, mix));
        let (mut draws, mut known) = (Vec::<Draw>::new(), BTreeMap::new());
        for number in 1..=self.max_tiles {
            let drawn = tiling.draw(|bound| random.random_range(0..bound as u64) as usize);
            let first = *known.entry(drawn.clone()).or_insert(draws.len());
            match draws.get_mut(first).filter(|_| self.target_error.is_none()) {
                Some(earlier) => earlier.times += 1,
                None => {
                    draws.push(Draw { number, times: 1, superlattice: drawn.0, labels: drawn.1 })
                }
            }
        }
        draws
    }
}

struct Draw {
    number: usize,
    times: usize,
    superlattice: usize,
    labels: Vec<u8>,
}

/// Visits every crystal of up to `most_cells` primitive cells once, whatever its composition.
/// `n10-04-012` is the 12th in the 4th superlattice of 10 cells.
pub fn crystals_up_to<E>(
    parent: &Parent,
    most_cells: usize,
    weights: Weights,
    mut visit: impl FnMut(&NamedTile<'_>) -> Result<(), E>,
) -> Result<(), E> {
    (1..=most_cells).try_for_each(|cells| {
        let (mut namer, superlattices) =
            (Namer::new(format!("n{cells}")), superlattices(parent, cells));
        finished(derivative_structures(parent, cells, |tile| {
            let degeneracy =
                tile.degeneracy * weights.of(superlattices[tile.superlattice].multiplicity);
            namer.pass(Listed { degeneracy, ..tile }, &mut visit)
        }))
    })
}

fn finished<E>(flow: ControlFlow<E>) -> Result<(), E> {
    flow.break_value().map_or(Ok(()), Err)
}

/// Numbers the tiles of a listing within their superlattice.
struct Namer {
    prefix: String,
    superlattice: Option<usize>,
    serial: u64,
    id: String,
    /// The part of `id` before the serial number.
    stem: usize,
}

impl Namer {
    fn new(prefix: String) -> Self {
        Self { prefix, superlattice: None, serial: 0, id: String::new(), stem: 0 }
    }

    fn pass<E>(
        &mut self,
        tile: Listed<'_>,
        visit: &mut impl FnMut(&NamedTile<'_>) -> Result<(), E>,
    ) -> ControlFlow<E> {
        let Listed { supercell, superlattice, labels, degeneracy, .. } = tile;
        if self.superlattice.replace(superlattice) != Some(superlattice) {
            self.id = format!("{}-{:02}-", self.prefix, superlattice + 1);
            (self.stem, self.serial) = (self.id.len(), 0);
        }
        self.serial += 1;
        self.id.truncate(self.stem);
        let _ = write!(self.id, "{:03}", self.serial);
        let outcome = visit(&NamedTile { id: &self.id, degeneracy, supercell, labels });
        outcome.map_or_else(ControlFlow::Break, ControlFlow::Continue)
    }
}
