//! What the tiles of a set stand for.

use serde::{Deserialize, Serialize};
use spinodal_core::{TileGroup, TileSet};

/// The name of the energy source whose tiles only tabulate an assessed free energy.
pub const DATABASE_SOURCE: &str = "calphad";

/// A cell with this many mixing sites is taken for a random one.
pub(crate) const LARGE: f64 = 16.0;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum TileKind {
    /// Small ordered cells, whose mean lies off that of the random solution.
    #[default]
    Ordered,
    /// SQS or other random cells, whose mean is that of the random solution.
    Random,
    /// A complete free energy, with its vibrations and its short-range order.
    Database,
}

impl TileKind {
    /// An ordered tile of a mixed composition stands for two or more arrangements. So tiles that all
    /// count once are random cells, if they are large or alone at their composition.
    pub fn of(tiles: &TileSet) -> Self {
        if tiles.source.as_ref().is_some_and(|source| source.name == DATABASE_SOURCE) {
            return Self::Database;
        }
        let mixing: f64 = tiles.system.space.mixing().map(|(one, _)| one.share).sum();
        let is_random = |group: &&TileGroup| {
            group.tiles.iter().all(|tile| tile.degeneracy == 1.0)
                && (group.tiles.len() == 1
                    || group.tiles.iter().all(|tile| tile.sites * mixing > 0.5 * LARGE - 1e-6)
                        && group.tiles.iter().any(|tile| tile.sites * mixing > LARGE - 1e-6))
        };
        let mut mixed = tiles.groups.iter().filter(|group| !group.x.is_end_member()).peekable();
        match mixed.peek().is_some() && mixed.all(|group| is_random(&group)) {
            true => Self::Random,
            false => Self::Ordered,
        }
    }
}
