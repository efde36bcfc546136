//! From placed rows to the tiles of each composition.

use std::collections::HashMap;

use spinodal_core::{
    Context, Sample, System, Tile, TileEnergy, TileGroup, TileSet, TileState, list_some,
};

use crate::kind::TileKind;
use crate::record::Records;
use crate::units::{Spot, composition_key};

/// Every row is a tile, with the weight that it states. The energies are per site.
pub(crate) fn tiles(
    records: Records,
    system: System,
    spots: &[Option<Spot>],
    context: &Context,
) -> TileSet {
    let (mut groups, mut indices, mut shifts) =
        (Vec::<TileGroup>::new(), HashMap::new(), HashMap::new());
    let mut by_contents: Vec<Vec<Tile>> = vec![Vec::new(); spots.len()];
    let mut counts = vec![0; spots.len()];
    records.list.iter().for_each(|record| counts[record.contents] += 1);
    by_contents.iter_mut().zip(counts).for_each(|(tiles, count)| tiles.reserve_exact(count));
    for record in records.list {
        let sites = spots[record.contents].as_ref().and_then(|spot| spot.sites).unwrap_or(1.0);
        let more = record.more.map(|more| *more).unwrap_or_default();
        let state = record.energy.map_or_else(TileState::Failed, |energy| {
            TileState::Done(TileEnergy { energy, volume: record.volume, ..more })
        });
        let tile =
            Tile { id: record.name, degeneracy: record.degeneracy, sites, ideal: None, state };
        by_contents[record.contents].push(tile);
    }
    for ((mut tiles, spot), contents) in by_contents.into_iter().zip(spots).zip(records.contents) {
        let Some(Spot { x, .. }) = spot else { continue };
        if !contents.error_modes.is_empty() {
            shifts.insert(composition_key(x), contents.error_modes);
        }
        let index = *indices.entry(composition_key(x)).or_insert(groups.len());
        match groups.get_mut(index) {
            Some(group) => group.tiles.append(&mut tiles),
            None => groups.push(TileGroup::new(x.clone(), tiles)),
        }
        let group = &mut groups[index];
        group.is_check |= contents.is_check;
        group.sample = group.sample.or(contents.is_sample.then(Sample::default));
    }
    let mut set = TileSet::new(system, groups);
    set.temperatures = records.temperatures;
    let shift = |mode: usize, group: &TileGroup| {
        shifts.get(&composition_key(&group.x)).and_then(|own| own.get(mode).copied()).unwrap_or(0.0)
    };
    set.error_modes = (0..shifts.values().map(Vec::len).max().unwrap_or(0))
        .map(|mode| set.groups.iter().map(|group| shift(mode, group)).collect())
        .collect();
    make_ids_unique(&mut set, context);
    match (records.degeneracy, TileKind::of(&set)) {
        (Some(name), _) if name.eq_ignore_ascii_case("degeneracy") => {}
        (Some(name), _) => context.notice(format!("the column `{name}` is read as the degeneracy")),
        (_, TileKind::Random) => context.notice(
            "the rows are taken as random cells (SQS), which count equally; for ordered tiles add a column `degeneracy`",
        ),
        _ => context.warn(
            "no_degeneracy",
            "the table has no column `degeneracy`, so every tile counts once. That is right for \
             random samples; otherwise add how many arrangements each tile stands for",
        ),
    }
    set
}

/// Numbers ids that recur, and warns of rows that seem to stand twice.
fn make_ids_unique(set: &mut TileSet, context: &Context) {
    let (mut first, mut repeats, mut doubled) = (HashMap::new(), Vec::new(), Vec::new());
    first.reserve(set.tile_count());
    for (group, own) in set.groups.iter().enumerate() {
        for (index, tile) in own.tiles.iter().enumerate() {
            let place = *first.entry(tile.id.as_str()).or_insert((group, index));
            if place != (group, index) {
                repeats.push((group, index));
                if place.0 == group && own.tiles[place.1] == *tile {
                    doubled.push(tile.id.clone());
                }
            }
        }
    }
    let mut number = 1;
    let mut rename = |id: &str| loop {
        number += 1;
        let new = format!("{id} ({number})");
        if !first.contains_key(new.as_str()) {
            return new;
        }
    };
    let ids: Vec<String> =
        repeats.iter().map(|&(group, index)| rename(&set.groups[group].tiles[index].id)).collect();
    for ((group, index), id) in repeats.into_iter().zip(ids) {
        set.groups[group].tiles[index].id = id;
    }
    if !doubled.is_empty() {
        let listed = list_some(&doubled, 8);
        let message =
            format!("these rows stand twice and count twice; remove the copies: {listed}");
        context.warn("doubled_rows", message);
    }
}
