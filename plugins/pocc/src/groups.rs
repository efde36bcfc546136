//! Collects the tiles of each composition for a pipeline.

use std::sync::Arc;

use spinodal_core::{Context, Result, Sample, Tile, TileGroup, TileState, list_some};
use spinodal_crystal::CompositionSpace;

use crate::{NamedTile, Planned, Pocc};

impl Pocc {
    pub(crate) fn groups(
        &self,
        space: &CompositionSpace,
        plan: &[Planned<'_>],
        context: &Context,
    ) -> Result<Vec<TileGroup>> {
        let (mut groups, mut sampled) = (Vec::new(), Vec::new());
        for planned in plan {
            let mut group = TileGroup::new(planned.tiling.composition(), Vec::new());
            group.is_check = planned.is_check;
            if self.samples(planned) {
                group.sample = Some(Sample { target_error: self.target_error });
                sampled.push(format!("{} ({} tiles)", space.describe(&group.x), planned.tiles));
            }
            self.stream(planned, &mut |tile| {
                group.tiles.push(pending(tile));
                context.check_interrupt()
            })?;
            groups.push(group);
        }
        if !sampled.is_empty() {
            let (most, seed, sampled) = (self.max_tiles, self.seed, list_some(&sampled, 4));
            context
                .notice(format!("sampling {sampled}: up to {most} draws by weight, seed {seed}"));
        }
        Ok(groups)
    }
}

fn pending(tile: &NamedTile<'_>) -> Tile {
    Tile {
        id: tile.id.to_owned(),
        degeneracy: tile.degeneracy as f64,
        sites: tile.supercell.site_count() as f64,
        ideal: Some(Arc::new(tile.supercell.structure(tile.labels).reduced())),
        state: TileState::Pending,
    }
}
