//! The pipeline's provider, model and fitter, lent to a plugin.

use spinodal_plugin::{Context, EnergyProvider, Method, Solver};

use crate::exported::{Exported, Subject};
use crate::ffi::{self, Owner};
use crate::foreign::Foreign;
use crate::roles::{fitter, model, provider};

pub(crate) fn lend<T>(
    method: Method<'_>,
    context: &Context,
    call: impl FnOnce(&ffi::Step) -> T,
) -> T {
    let mut step = ffi::Step::default();
    model::offer(&mut step);
    fitter::offer(method.fitter, &mut step);
    method.provider.iter().for_each(|provider| provider::offer(*provider, &mut step));
    // Dropped at the end of this function, so before the method that it borrows.
    step.owner = Owner::new(Exported::new(Subject::Method(method, context.clone())));
    call(&step)
}

/// The method behind a step that [`lend`] lent.
pub(crate) fn of(lent: &Foreign, solver: Solver, t_pocc: f64) -> Method<'_> {
    let provider = lent.step.energies.map(|_| lent as &dyn EnergyProvider);
    Method { provider, model: lent, fitter: lent, solver, t_pocc }
}
