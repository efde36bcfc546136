//! Which tiles go on to the statistics: failed ones, outliers and those off the lattice.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Context, Error, Result, TileSet, TileState, list_some};

/// Modified z-scores from here on are outliers (Iglewicz and Hoaglin, 1993).
const OUTLIER_SCORE: f64 = 3.5;
/// The upper quartile of the standard normal distribution.
const NORMAL_QUARTILE: f64 = 0.6745;

/// What to do about tiles that are missing or failed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum MissingTiles {
    /// List them and stop.
    #[default]
    Stop,
    /// Go on without them, and report the share of the weight that is lost.
    Allow,
}

/// What to do about tiles whose energy has a modified z-score of 3.5 or more in their composition.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Outliers {
    #[default]
    Keep,
    Drop,
}

impl TileSet {
    /// Stops at tiles without an energy, or drops them with a warning. `step` is the step whose
    /// setting `missing` decides.
    pub fn settle_missing(
        &mut self,
        policy: MissingTiles,
        step: &str,
        context: &Context,
    ) -> Result<()> {
        let (mut missing, mut losses) = (Vec::new(), Vec::new());
        for group in &self.groups {
            let mut lost = 0.0;
            for tile in group.tiles.iter().filter(|tile| tile.result().is_none()) {
                let reason = if let TileState::Failed(reason) = &tile.state {
                    reason
                } else {
                    "not computed"
                };
                missing.push(format!("{} ({reason})", tile.id));
                lost += tile.degeneracy;
            }
            if lost > 0.0 {
                let place = self.system.space.describe(&group.x);
                losses.push(format!("{:.1}% at {place}", 100.0 * lost / group.degeneracy_sum()));
            }
        }
        if missing.is_empty() {
            return Ok(());
        }
        let summary =
            format!("{} of {} tiles have no usable energy", missing.len(), self.tile_count());
        if policy == MissingTiles::Stop {
            return Err(Error::input(
                format!("{summary}:\n    {}", missing.join("\n    ")),
                format!("mend them, or go on without them with `--set {step}.missing=allow`"),
            ));
        }
        let (listed, losses) = (list_some(&missing, 20), losses.join(", "));
        context.warn(
            "missing_tiles",
            format!("{summary} and are left out: {listed}. Weight lost: {losses}"),
        );
        self.groups.iter_mut().for_each(|group| group.tiles.retain(|tile| tile.result().is_some()));
        self.groups.retain(|group| !group.tiles.is_empty());
        Ok(())
    }

    /// Drops the tiles with |0.6745 (E − median) / MAD| ≥ 3.5 in their composition, with a warning.
    pub fn settle_outliers(&mut self, policy: Outliers, context: &Context) {
        if policy == Outliers::Keep {
            return;
        }
        let mut dropped = Vec::new();
        for group in &mut self.groups {
            let energies: Vec<f64> = group.finished().map(|(_, result)| result.energy).collect();
            let centre = median(energies.clone());
            let spread = median(energies.iter().map(|energy| (energy - centre).abs()).collect());
            group.tiles.retain(|tile| {
                let score = tile
                    .result()
                    .map_or(0.0, |result| NORMAL_QUARTILE * (result.energy - centre) / spread);
                let is_outlier = spread > 0.0 && score.abs() >= OUTLIER_SCORE;
                if is_outlier {
                    dropped.push(format!("{} (z = {score:.1})", tile.id));
                }
                !is_outlier
            });
        }
        if !dropped.is_empty() {
            let listed = list_some(&dropped, 20);
            context.warn(
                "outliers_dropped",
                format!("{} tiles are dropped as outliers: {listed}", dropped.len()),
            );
        }
    }

    #[doc(hidden)]
    pub fn report_off_lattice(&self, context: &Context) {
        let tiles = self.groups.iter().flat_map(|group| group.finished());
        let strayed: Vec<String> = tiles
            .filter_map(|(tile, result)| {
                Some(format!("{} ({})", tile.id, result.off_lattice.as_ref()?))
            })
            .collect();
        if !strayed.is_empty() {
            let (count, total, listed) = (strayed.len(), self.tile_count(), list_some(&strayed, 8));
            context.warn(
                "off_lattice",
                format!(
                    "{count} of {total} tiles left the parent lattice as they relaxed, so their energies \
                     belong to another crystal: {listed}. They are kept, and marked in tiles.csv"
                ),
            );
        }
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    match values.len() {
        0 => 0.0,
        count => 0.5 * (values[(count - 1) / 2] + values[count / 2]),
    }
}
