//! What the user is told of the vibrations.

use serde_json::{Map, Value, json};
use spinodal_core::{BOLTZMANN, Context, TileSet};

use crate::excess::ExcessModel;
use crate::phonons::{Curve, Phonons, REPORTED};

/// At the temperatures [`REPORTED`].
fn reported(curve: &Curve) -> &[f64] {
    &curve.as_slice()[curve.len() - REPORTED.len()..]
}

/// −ΔF/ΔT between those, in k per site.
fn entropy(curve: &Curve) -> f64 {
    let values = reported(curve);
    (values[0] - values[1]) / (BOLTZMANN * (REPORTED[1] - REPORTED[0]))
}

/// Gives a notice, and attaches `vibrations.json`.
pub fn report(set: &TileSet, phonons: &Phonons, model: &ExcessModel, context: &Context) {
    let space = &set.system.space;
    let fractions = |x: &[f64]| {
        space.labels().into_iter().zip(x.iter().map(|&x| x.into())).collect::<Map<_, _>>()
    };
    let mean_excess = |index: usize| -> Curve {
        let group = &set.groups[index];
        let weighted = group
            .tiles
            .iter()
            .enumerate()
            .map(|(tile, own)| model.excess((index, tile)) * own.degeneracy);
        weighted.sum::<Curve>() / group.degeneracy_sum()
    };
    let means: Vec<_> = set
        .groups
        .iter()
        .map(|group| &group.x)
        .zip((0..set.groups.len()).map(mean_excess))
        .collect();
    let has_excess = !phonons.end_members.is_empty();

    let ends = phonons
        .end_members
        .iter()
        .map(|(x, curve)| json!({"x": fractions(x), "free_energy": reported(curve)}));
    let row = |x, excess: &Curve| {
        let whole = phonons.mixture(space, x, excess.len()) + excess;
        json!({
            "x": fractions(x),
            "free_energy": reported(&whole),
            "excess": has_excess.then(|| reported(excess)),
            "excess_entropy": has_excess.then(|| entropy(excess)),
        })
    };
    let tiles = phonons.probes.iter().map(|(probe, excess)| {
        let mut row = row(&probe.x, excess);
        row["id"] = probe.tile.id.as_str().into();
        row
    });
    let file = json!({
        "format_version": 1,
        "temperatures": REPORTED,
        "end_members": ends.collect::<Value>(),
        "tiles": tiles.collect::<Value>(),
        "compositions": means.iter().map(|(x, excess)| row(x, excess)).collect::<Value>(),
    });
    context.attach("vibrations.json", format!("{file:#}\n").into_bytes());

    let largest = means.iter().max_by(|a, b| entropy(&a.1).abs().total_cmp(&entropy(&b.1).abs()));
    if let Some((x, excess)) = largest.filter(|_| has_excess) {
        let basis = if model.is_fitted { "fitted to" } else { "from" };
        context.notice(format!(
            "vibrations add up to {:+.3} k per site to the entropy of mixing (at {}), {basis} the phonons of {} tiles",
            entropy(excess),
            space.describe(x),
            phonons.probes.len(),
        ));
    }
}
