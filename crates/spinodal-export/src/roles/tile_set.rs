//! The tiles that a plugin answers with.

use spinodal_plugin::crystal::Structure;
use spinodal_plugin::{Result, Tile, TileGroup, TileSet};

use crate::answer::Answer;
use crate::blame::{blame, fault, lacks};

/// Refuses a set whose lists do not fit each other, since JSON can hold what the types' users never make.
pub(super) fn of(answer: &Answer, plugin: &str) -> Result<TileSet> {
    let set: Option<TileSet> = answer.json().map_err(|error| blame(plugin, error))?;
    let set = set.ok_or_else(|| lacks(plugin, "set of tiles"))?;
    let space = &set.system.space;
    let is_composition = |group: &TileGroup| {
        group.x.len() == space.fractions()
            && group.x.iter().all(|x| *x >= -1e-9)
            && space.mixing().all(|(_, at)| (group.x[at].iter().sum::<f64>() - 1.0).abs() < 1e-6)
    };
    let is_whole = |structure: &Structure| structure.species.len() == structure.fractional.len();
    let is_sound = |tile: &Tile| {
        tile.degeneracy > 0.0
            && tile.sites > 0.0
            && tile.ideal.as_deref().is_none_or(is_whole)
            && tile.result().is_none_or(|result| {
                result.thermal.len() == set.temperatures.len()
                    && result.relaxed.as_deref().is_none_or(is_whole)
            })
    };
    let problem = if space.fractions() == 0 || set.groups.is_empty() {
        "it gives no mixed system".to_owned()
    } else if let Some(group) = set.groups.iter().find(|group| !is_composition(group)) {
        format!("{:?} are not the site fractions of a composition", group.x.0)
    } else if let Some(tile) = set.groups.iter().flat_map(|it| &it.tiles).find(|it| !is_sound(it)) {
        format!(
            "the tile {} needs a positive degeneracy and size, one place for each atom, and one \
             thermal part for each temperature",
            tile.id
        )
    } else if set.error_modes.iter().any(|mode| mode.len() != set.groups.len()) {
        "an error mode needs one shift for each group".to_owned()
    } else {
        return Ok(set);
    };
    Err(fault(plugin, problem))
}
