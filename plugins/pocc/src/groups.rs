//! Makes the tiles of each composition: all of them, or a sample.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::ops::ControlFlow;
use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use spinodal_core::{Context, Result, Sample, Tile, TileGroup, TileState, list_some};
use spinodal_crystal::CompositionSpace;
use spinodal_crystal::supercell::{Listed, Supercell, Tiling};

use crate::{Planned, Pocc};

/// What a tile holds, sublattice by sublattice, such as `Ti3Zr7C9Va1`.
pub fn tile_formula(tiling: &Tiling<'_>) -> String {
    tiling.contents().map(|(species, count)| format!("{species}{count}")).collect()
}

/// Names listed tiles: `Au3Pt7-04-012` is the 12th in the 4th superlattice.
#[derive(Debug, Default)]
pub struct Namer {
    superlattice: usize,
    serial: u64,
}

impl Namer {
    /// The name of the next tile of a listing.
    pub fn next(&mut self, formula: &str, tile: &Listed<'_>) -> String {
        self.serial = if tile.superlattice == self.superlattice { self.serial + 1 } else { 1 };
        self.superlattice = tile.superlattice;
        format!("{formula}-{:02}-{:03}", self.superlattice + 1, self.serial)
    }
}

impl Pocc {
    pub(crate) fn groups(
        &self,
        space: &CompositionSpace,
        plan: &[Planned<'_>],
        context: &Context,
    ) -> Result<Vec<TileGroup>> {
        let (mut groups, mut sampled) = (Vec::new(), Vec::new());
        for Planned { tiling, tiles, is_check } in plan {
            context.check_interrupt()?;
            let x = tiling.composition();
            let (tiles, sample) = if *tiles > self.max_tiles.into() {
                sampled.push(format!("{} ({tiles} tiles)", space.describe(&x)));
                (self.draw(tiling), Some(Sample { target_error: self.target_error }))
            } else {
                (list(tiling), None)
            };
            groups.push(TileGroup { sample, is_check: *is_check, ..TileGroup::new(x, tiles) });
        }
        if !sampled.is_empty() {
            let (most, seed, sampled) = (self.max_tiles, self.seed, list_some(&sampled, 4));
            context
                .notice(format!("sampling {sampled}: up to {most} draws by weight, seed {seed}"));
        }
        Ok(groups)
    }

    /// Independent draws. Repeats are merged only if all draws will be used: in a sample that ends
    /// early, a merged tile would carry the weight of draws that never took place.
    fn draw(&self, tiling: &Tiling<'_>) -> Vec<Tile> {
        let formula = tile_formula(tiling);
        let mut random = ChaCha8Rng::seed_from_u64(self.seed);
        // A stream for each composition, so that its sample does not depend on the others.
        random.set_stream(
            formula
                .bytes()
                .fold(0, |hash: u64, byte| hash.wrapping_mul(131).wrapping_add(byte.into())),
        );
        let (mut tiles, mut known) = (Vec::<Tile>::new(), BTreeMap::<_, usize>::new());
        for draw in 1..=self.max_tiles {
            let drawn = tiling.draw(|bound| random.random_range(0..bound as u64) as usize);
            match known.get(&drawn) {
                Some(&earlier) if self.target_error.is_none() => tiles[earlier].degeneracy += 1.0,
                _ => {
                    let id = format!("{formula}-s{}-{draw:03}", self.seed);
                    tiles.push(pending(id, 1, &tiling.supercell(drawn.0), &drawn.1));
                    known.insert(drawn, tiles.len() - 1);
                }
            }
        }
        tiles
    }
}

fn list(tiling: &Tiling<'_>) -> Vec<Tile> {
    let (formula, mut namer, mut tiles) = (tile_formula(tiling), Namer::default(), Vec::new());
    let ControlFlow::Continue(()) = tiling.list::<Infallible>(|tile| {
        tiles.push(pending(
            namer.next(&formula, &tile),
            tile.degeneracy,
            tile.supercell,
            tile.labels,
        ));
        ControlFlow::Continue(())
    });
    tiles
}

fn pending(id: String, degeneracy: usize, supercell: &Supercell<'_>, labels: &[u8]) -> Tile {
    Tile {
        id,
        degeneracy: degeneracy as f64,
        sites: supercell.site_count() as f64,
        ideal: Some(Arc::new(supercell.structure(labels).reduced())),
        state: TileState::Pending,
    }
}
