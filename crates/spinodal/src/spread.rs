//! Spreads the tiles of any energy provider over the pipeline's executor.

use spinodal_core::{Context, EnergyProvider, Result, StepSpec};
use spinodal_jobs::{ExecutorSettings, Spread};

/// Refuses a bad `context.executor`, before any work.
pub(crate) fn check(context: &Context) -> Result<()> {
    ExecutorSettings::chosen(None, context).map(drop)
}

/// `provider` was built from `step`.
pub(crate) fn wrap(
    step: &StepSpec,
    provider: Box<dyn EnergyProvider>,
    context: &Context,
) -> Result<Box<dyn EnergyProvider>> {
    Spread::wrap(step, provider, context)
}
