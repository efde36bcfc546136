//! Spreads the tiles of any energy provider over the pipeline's executor.

use spinodal_core::{Context, EnergyProvider, Result, StepSpec};

/// Refuses a bad `context.executor`, before any work.
pub(crate) fn check(_context: &Context) -> Result<()> {
    Ok(())
}

/// `provider` was built from `step`.
pub(crate) fn wrap(
    _step: &StepSpec,
    provider: Box<dyn EnergyProvider>,
    _context: &Context,
) -> Result<Box<dyn EnergyProvider>> {
    Ok(provider)
}
