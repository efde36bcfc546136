//! One trait for each role that a plugin can have.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use spinodal_crystal::{Composition, CompositionSpace, Species};

use crate::result::{CorrectionDetails, EnergySource, RunResult};
use crate::{
    Context, Fitted, Method, MissingTiles, Potential, Result, Series, Solution, Statistics,
    Surface, System, SystemRequest, Term, Tile, TileSet, TileState,
};

/// What every step can do.
pub trait Plugin: Send + Sync {
    /// Refuses settings that cannot work, before any step runs. Keep it quick and free of side effects.
    fn check(&self, _request: &SystemRequest, _context: &Context) -> Result<()> {
        Ok(())
    }

    /// What the step accounts for with its settings, such as [`VIBRATIONS`](crate::effect::VIBRATIONS).
    /// Two steps that name one effect get a warning.
    fn effects(&self) -> Vec<String> {
        Vec::new()
    }
}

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

/// Relaxes tiles.
pub trait EnergyProvider: Plugin {
    /// Describes the energies, and records the model and what to cite in the context.
    fn source(&self, system: &System, context: &Context) -> Result<EnergySource>;

    /// One finished or failed state for each tile. A tile's state must not depend on the other tiles.
    fn evaluate(
        &self,
        system: &System,
        tiles: &[&Tile],
        context: &Context,
    ) -> Result<Vec<TileState>>;

    /// The potential behind the energies, for steps that need forces; DFT has none.
    fn potential(
        &self,
        _elements: &[Species],
        _context: &Context,
    ) -> Result<Option<Arc<dyn Potential>>> {
        Ok(None)
    }

    fn missing_tiles(&self) -> MissingTiles {
        MissingTiles::Stop
    }

    /// Whether the provider hands its work to the pipeline's executor by itself.
    fn runs_own_jobs(&self) -> bool {
        false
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

/// Turns the energies at each composition into the series of the free energy.
pub trait FreeEnergyModel: Plugin {
    /// The first series is the mean energy K₁, with the weight 1.
    fn series(&self, tiles: &TileSet, context: &Context) -> Result<Vec<Series>>;
}

/// Whether the pure end members take part in the fits.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum EndMembers {
    /// They are only the zero of the mixing energy.
    #[default]
    Omit,
    Fit,
    /// Only if the other compositions do not determine the fit.
    IfNeeded,
}

/// Turns values at some compositions into a smooth function of composition.
pub trait Fitter: Plugin {
    /// The degrees to try, the preferred first; each choice has one for each of the `orders`
    /// cumulants. Among several the core takes the first that is well determined and well behaved.
    fn degrees(&self, space: &CompositionSpace, orders: usize) -> Result<Vec<Vec<usize>>>;

    /// The degrees to try for these very data; by default those of [`Self::degrees`].
    fn degrees_for(&self, tiles: &TileSet, statistics: &Statistics) -> Result<Vec<Vec<usize>>> {
        self.degrees(&tiles.system.space, statistics.orders())
    }

    /// Prepares fits of `degree` at `points`, or fails if those do not determine one.
    fn regression(
        &self,
        space: &CompositionSpace,
        points: &[Composition],
        degree: usize,
    ) -> Result<Box<dyn Regression>>;

    fn end_members(&self) -> EndMembers {
        EndMembers::Omit
    }
}

/// A fit whose compositions are fixed.
pub trait Regression: Send + Sync {
    /// The number of free coefficients.
    fn parameters(&self) -> usize;

    /// `values` has one entry for each composition.
    fn fit(&self, values: &[f64]) -> Result<Arc<dyn Surface>>;
}

/// Adds terms to the free energy before it is corrected, so both curves include them.
pub trait Contribution: Plugin {
    fn terms(&self, fitted: &Fitted<'_>, context: &Context) -> Result<Vec<Arc<dyn Term>>>;
}

/// What a correction adds to the free energy, and what it tells of itself.
#[derive(Clone, Default)]
pub struct Corrected {
    pub terms: Vec<Arc<dyn Term>>,
    pub details: CorrectionDetails,
}

/// Turns the uncorrected free energy into the corrected one. In a chain of corrections,
/// `fitted.free_energy` is what the one before left.
pub trait Correction: Plugin {
    fn correct(&self, fitted: &Fitted<'_>, context: &Context) -> Result<Corrected>;

    /// The correction for slightly other statistics or degrees; the tiles are unchanged. Error bars
    /// call it hundreds of times, so a costly correction should reuse what it can of `previous`.
    fn revise(
        &self,
        fitted: &Fitted<'_>,
        _previous: &Corrected,
        context: &Context,
    ) -> Result<Corrected> {
        self.correct(fitted, context)
    }

    /// The temperature of all ensemble averages in K, if the correction sets it.
    fn t_pocc(&self) -> Option<f64> {
        None
    }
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
