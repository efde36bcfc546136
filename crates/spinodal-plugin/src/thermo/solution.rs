//! The corrected free energy.

use crate::{Context, Corrected, Correction, Fitted, FreeEnergy, Result, Statistics};

/// The free energy before and after the correction.
#[derive(Clone)]
#[non_exhaustive]
pub struct Solution<'a> {
    pub fitted: Fitted<'a>,
    pub correction: Option<(&'a dyn Correction, Corrected)>,
    /// The corrected free energy; without a correction, the fitted one.
    pub free_energy: FreeEnergy,
}

impl<'a> Solution<'a> {
    pub fn new(fitted: Fitted<'a>, correction: Option<(&'a dyn Correction, Corrected)>) -> Self {
        let terms = correction.iter().flat_map(|(_, corrected)| corrected.terms.iter().cloned());
        Self { free_energy: fitted.free_energy.with(terms), fitted, correction }
    }

    /// What would have come of other statistics or degrees, with the correction found anew.
    pub fn revise(
        &self,
        statistics: Statistics,
        degrees: &[usize],
        context: &Context,
    ) -> Result<Self> {
        let fitted = self.fitted.refit(statistics, degrees)?;
        let correction = match &self.correction {
            Some((plugin, previous)) => {
                Some((*plugin, plugin.revise(&fitted, previous, &context.muted())?))
            }
            None => None,
        };
        Ok(Self::new(fitted, correction))
    }
}
