//! The role of a correction.

use std::sync::Arc;

use crate::result::CorrectionDetails;
use crate::{Context, Fitted, Plugin, Result, Term};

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
