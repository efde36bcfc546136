//! Small tiles of many shapes, whose differences in energy tell the interactions.

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use spinodal_core::{Result, TileSet};
use spinodal_crystal::Parent;
use spinodal_crystal::supercell::{Supercell, superlattices};

use crate::anneal::Clusters;
use crate::cells::{Cell, fewest_mixing_sites, tile_set};
use crate::compositions;

/// Of the smallest mixing sublattice.
const MIXING_SITES: usize = 8;
const SHARES: [f64; 2] = [0.375, 0.625];
/// The tiles of a system have about so many sites in all, if that leaves each composition enough.
const SITES_IN_ALL: usize = 1200;
const TILES_OF_A_COMPOSITION: [usize; 2] = [6, 24];
const DRAWS_PER_TILE: usize = 20;

/// Different arrangements at two compositions on each edge of the space, without energies. Like
/// the random cells they are held on the lattice, as the alloy around them would hold them.
pub fn probe_tiles(parent: &Parent) -> Result<TileSet> {
    let size = MIXING_SITES.div_ceil(fewest_mixing_sites(parent)?);
    let shapes: Vec<Supercell<'_>> = (superlattices(parent, size).into_iter())
        .map(|superlattice| Supercell::reduced(parent, superlattice.hnf))
        .collect();
    let ranges = Clusters::new(parent, &shapes[0]).ranges;
    let points = compositions::on_edges(&parent.space, &SHARES);
    let [fewest, most] = TILES_OF_A_COMPOSITION;
    let wanted = (SITES_IN_ALL / (points.len() * shapes[0].site_count())).clamp(fewest, most);

    let (mut cells, mut random) = (Vec::new(), ChaCha8Rng::seed_from_u64(0));
    for x in &points {
        let mut labels = compositions::labels(&compositions::fill(x, &ranges), &ranges);
        let (mut order, mut seen) = (shapes.iter().collect::<Vec<_>>(), Vec::new());
        order.shuffle(&mut random);
        for &shape in order.iter().cycle().take(DRAWS_PER_TILE * wanted) {
            let mut start = 0;
            for run in ranges.chunk_by(|a, b| a == b) {
                labels[start..][..run.len()].shuffle(&mut random);
                start += run.len();
            }
            let key = shape.identify(&labels).key;
            if seen.len() < wanted && !seen.contains(&key) {
                seen.push(key);
                cells.push(Cell::new(shape.clone(), labels.clone(), "probe", seen.len()));
            }
        }
    }
    Ok(tile_set(parent, &cells))
}
