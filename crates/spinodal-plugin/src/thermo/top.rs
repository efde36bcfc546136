//! The search for the maximum of T_sp.

use rayon::prelude::*;
use spinodal_crystal::Composition;

use super::grid::species_pairs;
use crate::{Fitted, FreeEnergy, Grid, Limit, Result, Solution, Solver, Top};

/// The climb to the maximum ends with steps of this size in a site fraction.
const FINEST_STEP: f64 = 1e-6;
const MOST_CLIMBING_MOVES: usize = 2000;

impl Grid {
    /// The limit of stability at each point.
    pub fn limits(&self, solver: &Solver, free_energy: &FreeEnergy) -> Result<Vec<Limit>> {
        let limits: Vec<Result<Limit>> =
            self.points.par_iter().with_min_len(64).map(|x| solver.limit(free_energy, x)).collect();
        limits.into_iter().collect()
    }

    /// The maximum of T_sp, refined between the points; `None` if no point has one.
    pub fn top(&self, solver: &Solver, free_energy: &FreeEnergy) -> Result<Option<Top>> {
        self.top_from(&self.limits(solver, free_energy)?, solver, free_energy)
    }

    /// As [`Self::top`], where the `limits` of the points are known.
    pub fn top_from(
        &self,
        limits: &[Limit],
        solver: &Solver,
        free_energy: &FreeEnergy,
    ) -> Result<Option<Top>> {
        let above: Vec<&Composition> = self
            .points
            .iter()
            .zip(limits)
            .filter(|(_, limit)| **limit == Limit::AboveCeiling)
            .map(|(x, _)| x)
            .collect();
        if let Some(&middle) = above.get(above.len() / 2) {
            return Ok(Some(Top { x: middle.clone(), limit: Limit::AboveCeiling }));
        }
        self.highest(limits).map(|start| self.climb(start, solver, free_energy)).transpose()
    }

    /// A compass search that exchanges two species at a time, and so can end on an edge.
    pub fn climb(&self, mut top: Top, solver: &Solver, free_energy: &FreeEnergy) -> Result<Top> {
        let space = free_energy.space();
        let mut step = 0.5 * self.spacing;
        for _ in 0..MOST_CLIMBING_MOVES {
            let mut moved = false;
            for (from, to) in species_pairs(space).flat_map(|(i, j)| [(i, j), (j, i)]) {
                // Only a binary is held to the fitted range.
                let lowest = if space.is_binary() { self.bounds[from].0 } else { 0.0 };
                let amount = step.min(top.x[from] - lowest);
                if amount <= 0.0 {
                    continue;
                }
                let mut x = top.x.clone();
                x.0[to] += amount;
                x.0[from] = if x[from] - amount < 1e-12 { 0.0 } else { x[from] - amount };
                let limit = solver.limit(free_energy, &x)?;
                if is_clearly_higher(limit, top.limit) {
                    (top, moved) = (Top { x, limit }, true);
                }
            }
            if !moved {
                step *= 0.25;
            }
            if step < FINEST_STEP {
                break;
            }
        }
        Ok(top)
    }
}

/// Gains within the solver's tolerance would let the climb wander on a flat ridge.
fn is_clearly_higher(new: Limit, old: Limit) -> bool {
    match (new, old) {
        (Limit::At(new), Limit::At(old)) => new > old + 1e-8,
        _ => new > old,
    }
}

impl Fitted<'_> {
    /// The maximum of T_sp of any free energy, on this grid.
    pub fn top_of(&self, free_energy: &FreeEnergy) -> Result<Option<Top>> {
        self.grid.top(&self.method.solver, free_energy)
    }
}

impl Solution<'_> {
    /// The highest T_sp with the correction and without it, in K.
    pub fn top_temperatures(&self) -> Result<[Option<f64>; 2]> {
        let top = |free_energy| -> Result<_> {
            Ok(self.fitted.top_of(free_energy)?.and_then(|top| top.limit.temperature()))
        };
        Ok([top(&self.free_energy)?, top(&self.fitted.free_energy)?])
    }
}
