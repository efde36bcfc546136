//! Which tile each cell is.

use std::sync::Arc;

use rayon::prelude::*;
use spinodal_core::{Context, Error, Result, Tile, TileEnergy, TileState, list_some};
use spinodal_crystal::mapping::{Mapper, Mapping};
use spinodal_crystal::supercell::{MOST_SITES, TileKey};
use spinodal_crystal::{Composition, Formula, LATTICES, Parent};

use crate::reading::Cell;
use crate::slips::{self, History};
use crate::{Cells, OffLattice, system};

/// Volumes per site within this share of each other belong to unrelaxed cells.
const SAME_VOLUME: f64 = 1e-5;

/// A cell as a tile in its smallest superlattice.
pub struct Placed {
    pub tile: Tile,
    pub key: TileKey,
    pub x: Composition,
    pub is_congruent: bool,
    /// It is off the lattice, and no geometry on the lattice says which tile it was.
    pub is_guess: bool,
}

/// The cells that can be mapped; the others are named in a warning.
pub fn place(
    settings: &Cells,
    parent: &Parent,
    cells: &[Cell],
    context: &Context,
) -> Result<Vec<Placed>> {
    if let Some(cell) = cells.iter().find(|cell| cell.structure.len() > MOST_SITES) {
        let message = format!(
            "{} has {} atoms, and the limit is {MOST_SITES}",
            cell.name,
            cell.structure.len()
        );
        return Err(Error::input(message, "leave it out; tiles are small cells"));
    }
    let (mapper, progress) = (Mapper::new(parent), context.progress("mapping cells", cells.len()));
    let of_cell = |cell: &Cell| {
        context.check_interrupt()?;
        // A tile is what it started as, even if it slipped into another.
        let first = cell.initial.as_ref().and_then(|initial| mapper.map(initial));
        let history = History {
            first: first.filter(|first| settings.departure(first).is_none()),
            last: mapper.map(&cell.structure),
        };
        progress.advance(1);
        Ok(history)
    };
    let mut histories: Vec<History<'_>> = cells.par_iter().map(of_cell).collect::<Result<_>>()?;
    slips::trace(&mapper, cells, &mut histories);
    let placed: Vec<Option<Placed>> = cells
        .par_iter()
        .zip(histories)
        .map(|(cell, history)| settings.place(cell, history))
        .collect();
    let sound = placed.iter().flatten().filter(|placed| !placed.is_guess).count();
    if 2 * sound < cells.len() {
        return Err(wrong_parent(parent, cells, cells.len() - sound));
    }
    let lost = cells.iter().zip(&placed).filter(|(_, placed)| placed.is_none());
    let lost: Vec<String> = lost.map(|(cell, _)| cell.name.clone()).collect();
    if !lost.is_empty() {
        let (count, name, listed) = (lost.len(), &parent.name, list_some(&lost, 20));
        let message = format!(
            "{count} cells are off the lattice, as they fit no superlattice of {name}, and are left out: {listed}"
        );
        context.warn("off_lattice", message);
    }
    let mut placed: Vec<Placed> = placed.into_iter().flatten().collect();
    forget_unrelaxed(&mut placed, context);
    Ok(placed)
}

impl Cells {
    fn place(&self, cell: &Cell, History { first, last }: History<'_>) -> Option<Placed> {
        let origin = first.as_ref().or(last.as_ref())?;
        let arrangement = origin.arrangement.primitive();
        let identity = arrangement.identity();
        let off_lattice = match &last {
            Some(last) => self.departure(last).or_else(|| {
                let slipped =
                    first.is_some() && last.arrangement.primitive().identity() != identity;
                slipped.then(|| "it slipped into another tile".to_owned())
            }),
            None => Some("it no longer fits the lattice".to_owned()),
        };
        let is_guess = first.is_none() && off_lattice.is_some();
        let sites = origin.arrangement.supercell.site_count() as f64;
        let state = match (&cell.energy, off_lattice) {
            (Err(reason), _) => TileState::Failed(reason.clone()),
            (_, Some(how)) if self.off_lattice == OffLattice::Drop => {
                TileState::Failed(format!("off the lattice: {how}"))
            }
            (Ok(energy), off_lattice) => TileState::Done(TileEnergy {
                energy: energy / sites,
                volume: Some(cell.relaxed_volume.unwrap_or(cell.structure.volume()) / sites),
                relaxed: cell
                    .relaxed_volume
                    .is_none()
                    .then(|| Arc::new(cell.structure.without_vacancies())),
                off_lattice,
                ..TileEnergy::default()
            }),
        };
        let tile = Tile {
            id: cell.name.clone(),
            degeneracy: identity.degeneracy(self.weights) as f64,
            sites: arrangement.supercell.site_count() as f64,
            ideal: Some(Arc::new(arrangement.structure())),
            state,
        };
        let is_congruent = arrangement.is_congruent(self.congruence);
        Some(Placed {
            tile,
            key: identity.key,
            x: arrangement.composition(),
            is_congruent,
            is_guess,
        })
    }

    /// How a cell is off the lattice, if it is.
    fn departure(&self, mapping: &Mapping<'_>) -> Option<String> {
        if mapping.distortion > self.max_strain {
            return Some(format!("shape strain {:.2}", mapping.distortion));
        }
        (mapping.shift > self.max_shift)
            .then(|| format!("an atom moved by {:.2} spacings", mapping.shift))
    }
}

fn wrong_parent(parent: &Parent, cells: &[Cell], strays: usize) -> Error {
    let formula = Formula::of_space(&parent.space);
    let message =
        format!("{strays} of {} cells do not lie on {} as {formula}", cells.len(), parent.name);
    match system::best_parent(cells, &[formula], &LATTICES).filter(|best| best.name != parent.name)
    {
        Some(best) => Error::input(message, format!("they fit `--lattice {}`", best.name)),
        None => Error::input(
            message,
            "check `--system` and `--lattice`, with Va for vacancies; or raise `cells.max_strain` and `cells.max_shift`",
        ),
    }
}

/// Cells that all have one volume show the ideal geometry, whatever their energies belong to.
fn forget_unrelaxed(placed: &mut [Placed], context: &Context) {
    let volumes: Vec<f64> =
        placed.iter().filter_map(|placed| placed.tile.result()?.volume).collect();
    if volumes.iter().all(|volume| (volume / volumes[0] - 1.0).abs() < SAME_VOLUME) {
        placed
            .iter_mut()
            .filter_map(|placed| placed.tile.result_mut())
            .for_each(|result| result.relaxed = None);
        context.notice(
            "all cells have the same volume per site, so their geometries are not relaxed; the \
             wavelength uses that volume unless `cells.volume_key` names a relaxed one",
        );
    }
}
