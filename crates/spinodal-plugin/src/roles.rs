//! The roles that bring tiles or add to a run. The others are in `method_roles` and `correction`.

use std::sync::Arc;

use crate::result::RunResult;
use crate::{Context, Fitted, Method, Plugin, Result, Solution, SystemRequest, Term, TileSet};

/// Gives the tiles: by enumeration, or with their energies from finished calculations.
pub trait Ensemble: Plugin {
    fn tiles(&self, request: &SystemRequest, context: &Context) -> Result<TileSet>;

    /// Whether the tiles come with energies and a source. Otherwise the request has a parent.
    fn supplies_energies(&self) -> bool {
        false
    }

    /// Parts of the free energy that tiles cannot carry. They are added right after the fit.
    fn terms(
        &self,
        _fitted: &Fitted<'_>,
        _request: &SystemRequest,
        _context: &Context,
    ) -> Result<Vec<Arc<dyn Term>>> {
        Ok(Vec::new())
    }
}

/// Adds to the energies of finished tiles, or corrects them.
pub trait EnergyTerm: Plugin {
    fn amend(&self, tiles: &mut TileSet, method: &Method<'_>, context: &Context) -> Result<()>;

    /// Called with the final free energy before the analyses, to publish what the term has changed.
    fn conclude(&self, _solution: &Solution<'_>, _context: &Context) -> Result<()> {
        Ok(())
    }
}

/// Adds terms to the free energy before it is corrected, so both curves include them.
pub trait Contribution: Plugin {
    fn terms(&self, fitted: &Fitted<'_>, context: &Context) -> Result<Vec<Arc<dyn Term>>>;
}

/// Derives something from the corrected free energy and adds it to the result.
pub trait Analysis: Plugin {
    fn analyse(
        &self,
        solution: &Solution<'_>,
        result: &mut RunResult,
        context: &Context,
    ) -> Result<()>;
}
