//! All that an energy provider with a potential has to do for a batch of tiles.

use std::sync::Arc;

use rayon::prelude::*;
use spinodal_core::{
    Context, Error, Potential, Result, System, Tile, TileEnergy, TileState, files,
};
use spinodal_crystal::Structure;

use crate::vegard::Vegard;
use crate::{Cache, Calculators, Relaxation, Relaxed, off_lattice, relax};

/// Part of every cache key. Raise it when a change moves the relaxed tiles.
const ALGORITHM: u32 = 1;

/// Relaxes `tiles` in parallel, each from the lattice that Vegard's law gives it, or takes them
/// from the cache. A tile's state depends on the system, but not on the batch or the threads.
pub fn relax_tiles(
    potential: &dyn Potential,
    settings: &Relaxation,
    system: &System,
    tiles: &[&Tile],
    context: &Context,
) -> Result<Vec<TileState>> {
    let ideals = tiles.iter().map(|tile| ideal_of(tile)).collect::<Result<Vec<_>>>()?;
    let (cache, study) = (Cache::new(context, "tiles"), study_key(potential, settings, system));
    let mut states: Vec<Option<TileState>> =
        ideals.par_iter().map(|ideal| cache.get(&(&study, ideal))).collect();
    let left = states.iter().filter(|state| state.is_none()).count();
    if left < tiles.len() {
        // Not in the record of the run, so that the cache leaves no trace in the result.
        let (found, total) = (tiles.len() - left, tiles.len());
        context.observer.notice(&format!("{found} of {total} tiles come from the cache"));
    }
    if left > 0 {
        let progress = context.progress("relaxing tiles", left);
        let calculators = Calculators::new(potential);
        let prepare = |parent| calculators.with(|calculator| Vegard::new(calculator, parent));
        let guide =
            cache.get_or_compute(&study, || system.parent.as_ref().map(prepare).transpose())?;
        let pending = states.par_iter_mut().zip(&ideals).with_max_len(1);
        pending.filter(|(state, _)| state.is_none()).try_for_each(|(state, &ideal)| {
            context.check_interrupt()?;
            let start = match guide.as_ref().zip(system.parent.as_ref()) {
                Some((vegard, parent)) => vegard.start(parent, ideal),
                None => ideal.clone(),
            };
            let relaxed = calculators.with(|calculator| relax(calculator, &start, settings))?;
            cache.put(&(&study, ideal), state.insert(state_of(&start, relaxed)));
            progress.advance(1);
            Ok::<(), Error>(())
        })?;
    }
    cache.report(context);
    Ok(states.into_iter().flatten().collect())
}

fn ideal_of(tile: &Tile) -> Result<&Structure> {
    tile.ideal.as_deref().ok_or_else(|| {
        let message = format!("the tile {} has no structure to relax", tile.id);
        Error::input(message, "take the tiles from an ensemble that builds them, such as `pocc`")
    })
}

/// A hash of all but the tile on which its state depends.
fn study_key(potential: &dyn Potential, settings: &Relaxation, system: &System) -> String {
    let parent = system.parent.as_ref().map(|parent| {
        let sites = parent.sites.iter().map(|site| {
            let mut species = parent.space.sublattices[site.sublattice].species.clone();
            species.sort();
            (site.fractional, species)
        });
        (parent.cell, sites.collect::<Vec<_>>())
    });
    let key = serde_json::json!([ALGORITHM, potential.fingerprint(), settings, parent]);
    files::sha256(key.to_string().as_bytes())
}

fn state_of(start: &Structure, relaxed: Relaxed) -> TileState {
    let Relaxed { structure, evaluation, calls, converged, residual } = relaxed;
    if residual.is_infinite() {
        return TileState::Failed("the potential gave no finite energy or force".into());
    }
    if !converged {
        return TileState::Failed(format!(
            "not converged within max_steps = {}: {residual:.1e} eV/Å is left",
            calls - 1
        ));
    }
    let sites = start.len() as f64;
    TileState::Done(TileEnergy {
        energy: evaluation.energy / sites,
        volume: Some(structure.volume() / sites),
        off_lattice: off_lattice(start, &structure),
        relaxed: Some(Arc::new(structure)),
        ..TileEnergy::default()
    })
}
