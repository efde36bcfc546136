//! From the output of an attempt to a tile's energy, or to the next attempt.

use std::f64::consts::TAU;
use std::path::Path;
use std::sync::Arc;

use spinodal_atomistic::off_lattice;
use spinodal_core::{Context, Result, TileEnergy, TileState, list_some};
use spinodal_crystal::Structure;
use spinodal_formats::outputs::{
    Fingerprint, has_ended, read_packed_or_plain, warn_of_mixed_settings,
};
use spinodal_jobs::{Outcome, Review, Unfinished};

use crate::code::Code;
use crate::start::Start;

/// A cell that is further than this from the tile's shape is that of another tile.
const MOST_DISTORTION: f64 = 0.2;
/// The density of a long list of k-points is only estimated, to about this share.
const MESH_TOLERANCE: f64 = 0.3;

#[derive(Clone)]
pub struct Finished {
    /// With P V, in eV.
    energy: f64,
    has_our_mesh: bool,
    relaxed: Structure,
    /// The largest change of a length within the last attempt, relative to it.
    strain: f64,
    fingerprint: Fingerprint,
}

pub fn review(
    code: &dyn Code,
    start: &Start<'_>,
    folder: &Path,
    attempt: usize,
    may_restart: bool,
) -> Review<Finished> {
    let unfinished = |reason: String, has_ended: bool, next: Option<&Structure>| {
        let next = next.map(|structure| code.inputs(structure, start.mesh, attempt + 1));
        Review::Unfinished(Unfinished { reason, has_ended, next })
    };
    let output = match read_packed_or_plain(&folder.join(code.output())) {
        Ok(output) => output,
        Err(error) => {
            let reason = format!("{}: {}", code.output(), error.message);
            return unfinished(reason, has_ended(&folder.join(code.output())), None);
        }
    };
    let ends = output.initial.as_ref().zip(output.structure.as_ref());
    let is_this_tile = |(first, last): &(&Structure, &Structure)| {
        last.species == start.structure.species
            && (attempt > 0 || same_sites(first, &start.structure))
    };
    let Some((first, last)) = ends.filter(is_this_tile) else {
        return unfinished(
            format!("{} does not hold this tile's atoms", code.output()),
            true,
            None,
        );
    };
    if let Some(reason) = code.ignored(&start.structure, &output) {
        return unfinished(reason, !output.is_cut_short(), None);
    }
    if let Some(problem) = output.problem() {
        // A geometry at which the electrons did not converge is no place to go on from.
        let is_sound = output.is_cut_short() || output.electronic.reached() == Some(true);
        let next = output.proposed.as_ref().filter(|_| is_sound).unwrap_or(last);
        // With nothing moved, the same inputs would give the same failure.
        let has_moved = strain_between(first, next) > 1e-5
            || first.fractional.iter().zip(&next.fractional).any(|(a, b)| (a - b).amax() > 1e-5);
        return unfinished(problem.to_owned(), !output.is_cut_short(), has_moved.then_some(next));
    }
    let strain = strain_between(first, last);
    if strain > code.most_strain() && may_restart {
        let reason =
            format!("its cell changed by {:.1}%, so it needs new plane waves", 100.0 * strain);
        return unfinished(reason, true, Some(last));
    }
    let pressure = output.fingerprint.pressure().unwrap_or_else(|| code.pressure());
    let spacing = TAU / (start.mesh.iter().product::<usize>() as f64 * last.volume()).cbrt();
    Review::Done(Finished {
        energy: output.energy + pressure * last.volume(),
        has_our_mesh: (output.fingerprint.k_spacing())
            .is_none_or(|found| (found / spacing).ln().abs() < MESH_TOLERANCE),
        relaxed: last.clone(),
        strain,
        fingerprint: output.fingerprint,
    })
}

fn strain_between(first: &Structure, last: &Structure) -> f64 {
    let deformation = last.cell * first.cell.try_inverse().unwrap_or_default();
    deformation.singular_values().add_scalar(-1.0).amax()
}

/// Whether a run started from the tile, be it at another volume or from a restart by the user's
/// hand: the cell is alike, and each atom is nearer to its own site than to one of another element.
fn same_sites(run: &Structure, tile: &Structure) -> bool {
    let short = tile.reduced().cell;
    let to_short = short.try_inverse().unwrap_or_default() * tile.cell;
    let distance = |atom: usize, site: usize| {
        let shift = to_short * (run.fractional[atom] - tile.fractional[site]);
        (short * shift.map(|x| x - x.round())).norm()
    };
    strain_between(tile, &run.scaled_to_volume(tile.volume())) < MOST_DISTORTION
        && (0..tile.len()).all(|atom| {
            let mut others =
                (0..tile.len()).filter(|&site| tile.species[site] != tile.species[atom]);
            others.all(|site| distance(atom, atom) < distance(atom, site))
        })
}

/// The tiles' states, with warnings of what makes them hard to compare.
pub fn collect(
    code: &dyn Code,
    starts: &[Start<'_>],
    outcomes: &[Outcome<Finished>],
    context: &Context,
) -> Result<Vec<TileState>> {
    let pairs = || starts.iter().zip(outcomes);
    let finished = || {
        pairs().filter_map(|(start, outcome)| {
            Some((start.tile.id.as_str(), outcome.result.as_ref().ok()?))
        })
    };
    if finished().next().is_none()
        && let Some(error) =
            outcomes.first().and_then(|first| first.to_error("no DFT job has succeeded"))
    {
        return Err(error);
    }
    // What the template holds has been said, and our own meshes are alike.
    let is_as_written = finished().all(|(_, run)| {
        run.has_our_mesh && (code.held().is_some() || run.fingerprint.held().is_none())
    });
    let fingerprint = |run: &Finished| match is_as_written {
        true => run.fingerprint.clone().without_constraints_and_mesh(),
        false => run.fingerprint.clone(),
    };
    let fingerprints: Vec<_> = finished().map(|(id, run)| (id, fingerprint(run))).collect();
    warn_of_mixed_settings(fingerprints.iter().map(|(id, one)| (*id, one)), context);
    let strained = finished().filter(|(_, run)| run.strain > code.most_strain());
    let strained: Vec<String> =
        strained.map(|(id, run)| format!("{id} ({:.1}%)", 100.0 * run.strain)).collect();
    if !strained.is_empty() {
        let message = format!(
            "the cells of these tiles changed so much in their last run that the plane waves no longer fit them: {}. Raise `restarts`",
            list_some(&strained, 8)
        );
        context.warn("stale_basis", message);
    }
    Ok(pairs().map(|(start, outcome)| state_of(start, outcome)).collect())
}

fn state_of(start: &Start<'_>, outcome: &Outcome<Finished>) -> TileState {
    match &outcome.result {
        Err(reason) => TileState::Failed(format!("in {}, {reason}", outcome.folder.display())),
        Ok(run) => TileState::Done(TileEnergy {
            energy: run.energy / start.tile.sites,
            volume: Some(run.relaxed.volume() / start.tile.sites),
            relaxed: Some(Arc::new(start.restore(&run.relaxed))),
            off_lattice: off_lattice(&start.structure, &run.relaxed),
            ..TileEnergy::default()
        }),
    }
}
