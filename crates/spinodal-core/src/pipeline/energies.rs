//! The energy step: complete groups at once, samples in rounds until they are precise enough.

use crate::{Context, EnergyProvider, Error, Result, Tile, TileGroup, TileSet, TileState};

/// The first round of a sample is large enough to estimate its variance.
const FIRST_DRAWS: usize = 48;
const FURTHER_DRAWS: usize = 32;

/// Gives every tile a finished or failed state, and drops the draws that a sample did not need.
pub fn compute_energies(
    provider: &dyn EnergyProvider,
    set: &mut TileSet,
    context: &Context,
) -> Result<()> {
    set.source = Some(provider.source(&set.system, context)?);
    let mut computed = vec![0; set.groups.len()];
    loop {
        let round: Vec<(usize, usize)> = (set.groups.iter().zip(&mut computed).enumerate())
            .flat_map(|(index, (group, computed))| {
                let start = *computed;
                *computed = wanted(group, start);
                (start..*computed).map(move |tile| (index, tile))
            })
            .collect();
        if round.is_empty() {
            break;
        }
        let tiles: Vec<&Tile> =
            round.iter().map(|&(group, tile)| &set.groups[group].tiles[tile]).collect();
        let states = provider.evaluate(&set.system, &tiles, context)?;
        if states.len() != tiles.len() {
            let message = format!(
                "the energy provider gave {} results for {} tiles",
                states.len(),
                tiles.len()
            );
            return Err(Error::failure(message, "report this to the author of the plugin"));
        }
        for (&(group, tile), state) in round.iter().zip(states) {
            set.groups[group].tiles[tile].state = match state {
                TileState::Done(result) if !result.energy.is_finite() => {
                    TileState::Failed("its energy is not finite".into())
                }
                state => state,
            };
        }
    }
    set.groups
        .iter_mut()
        .zip(computed)
        .for_each(|(group, computed)| group.tiles.truncate(computed));
    Ok(())
}

/// How many of a group's tiles should be computed after this round.
fn wanted(group: &TileGroup, computed: usize) -> usize {
    let Some(target) = group.sample.and_then(|sample| sample.target_error) else {
        return group.tiles.len();
    };
    let more = match group.standard_error() {
        _ if computed == 0 => FIRST_DRAWS,
        Some(error) if error <= target => 0,
        _ => FURTHER_DRAWS,
    };
    (computed + more).min(group.tiles.len())
}
