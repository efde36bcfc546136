//! The runs of `confirm`: from the potential's geometry to the difference of the two energies.

use std::collections::BTreeMap;

use spinodal_atomistic::{HELD_SUFFIX, is_held};
use spinodal_core::{Context, Method, Result, System, Tile, TileEnergy, TileState, list_some};
use spinodal_crystal::Structure;

use crate::model::Observation;
use crate::reference::Reference;

/// A cell whose lengths changed more unequally than this has not kept its shape.
const SAME_SHAPE: f64 = 1e-4;

/// The reference's energy less the potential's, for the `picks` among `cells` that succeed.
pub fn compute(
    picks: &[usize],
    cells: &[&Tile],
    reference: &Reference,
    system: &System,
    method: &Method<'_>,
    context: &Context,
) -> Result<Vec<Observation>> {
    let is_potential = reference.is_potential(system, context)?;
    let starts: Vec<Tile> = picks.iter().map(|&cell| start_of(cells[cell], is_potential)).collect();
    if reference.computes() {
        context.notice(announcement(&starts, &reference.source.description));
    }
    let mut results = reference.results(picks, &starts, system, context)?;
    let left =
        results.extract_if(.., |(cell, run)| is_held(cells[*cell]) && run.off_lattice.is_some());
    let left: Vec<String> = left
        .map(|(cell, run)| format!("{} ({})", cells[cell].id, run.off_lattice.unwrap_or_default()))
        .collect();
    if !left.is_empty() {
        let message = format!(
            "these runs left the lattice that their cells stand for, and are not used: {}. A template \
             that holds the shape (ISIF = 8, or calculation = 'relax') keeps them on it",
            list_some(&left, 10)
        );
        context.warn("off_lattice", message);
    }

    // Like is compared with like. Where DFT has freed the shape of a held cell, so does the potential.
    let alike = |(cell, run): &(usize, TileEnergy)| {
        let (cell, start) =
            (cells[*cell], cells[*cell].result().and_then(|fast| fast.relaxed.as_ref()));
        let is_freed = !is_potential
            && start.zip(run.relaxed.as_ref()).is_some_and(|(a, b)| has_other_shape(a, b));
        let id = cell.id.strip_suffix(HELD_SUFFIX).filter(|_| is_freed).unwrap_or(&cell.id);
        Tile { id: id.to_owned(), state: TileState::Pending, ..cell.clone() }
    };
    let again: Vec<Tile> = results.iter().map(alike).collect();
    // The potential is asked anew, and mostly answers from the cache, since earlier steps may have
    // added to the cells' energies.
    let fast = match method.provider.filter(|_| !again.is_empty()) {
        Some(provider) => provider.evaluate(system, &Vec::from_iter(&again), &context.muted())?,
        None => Vec::new(),
    };
    let observe = |(place, (tile, run)): (usize, &(usize, TileEnergy))| {
        let fast = match fast.get(place) {
            Some(TileState::Done(fast)) if fast.off_lattice.is_none() => fast,
            _ => cells[*tile].result()?,
        };
        Some(Observation { tile: *tile, difference: run.energy - fast.energy })
    };
    Ok(results.iter().enumerate().filter_map(observe).collect())
}

/// The cell at the potential's geometry. That has no vacancies, which a potential needs to see.
fn start_of(cell: &Tile, is_potential: bool) -> Tile {
    let relaxed = cell.result().and_then(|fast| fast.relaxed.clone());
    let relaxed = relaxed.filter(|relaxed| !is_potential || relaxed.len() as f64 == cell.sites);
    Tile {
        ideal: relaxed.or_else(|| cell.ideal.clone()),
        state: TileState::Pending,
        ..cell.clone()
    }
}

fn has_other_shape(start: &Structure, end: &Structure) -> bool {
    let stretches = (end.cell * start.cell.try_inverse().unwrap_or_default()).singular_values();
    stretches.max() - stretches.min() > SAME_SHAPE
}

/// Such as `10 runs of VASP, …: 2 of 1 atom, 8 of 30 atoms`.
fn announcement(starts: &[Tile], program: &str) -> String {
    let mut sizes = BTreeMap::new();
    for start in starts.iter().filter_map(|start| start.ideal.as_ref()) {
        *sizes.entry(start.without_vacancies().len()).or_insert(0) += 1;
    }
    let sizes = sizes.iter().map(|(atoms, count)| {
        format!("{count} of {atoms} atom{}", if *atoms == 1 { "" } else { "s" })
    });
    format!(
        "confirming with {} runs ({}) of {program}",
        starts.len(),
        Vec::from_iter(sizes).join(", ")
    )
}
