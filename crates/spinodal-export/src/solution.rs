//! The corrected free energy across the boundary.

use std::ffi::CStr;
use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use spinodal_plugin::crystal::Composition;
use spinodal_plugin::{Context, Corrected, Correction, Fitted, FreeEnergy, Result, Solution, Term};

use crate::exported::{Exported, Subject};
use crate::ffi::{self, Function, Owner};
use crate::fitted;
use crate::foreign::Foreign;
use crate::function::take_terms;
use crate::roles::correction;
use crate::text::{c_json, from_json, rust_slice_mut, rust_text};

/// Lends `solution` and the JSON of the result for one call.
pub(crate) fn lend<T>(
    solution: &Solution<'_>,
    result: &CStr,
    context: &Context,
    call: impl FnOnce(&ffi::Solution) -> T,
) -> T {
    let fit = &solution.fitted;
    // Dropped at the end of this function, so before the correction that it borrows.
    let correction = solution.correction.as_ref().map(|(plugin, corrected)| {
        let (mut step, subject) =
            (ffi::Step::default(), Subject::Correction(*plugin, context.clone()));
        let first = Some(Arc::new((fit.tiles.clone(), corrected.clone()))).into();
        correction::offer(*plugin, &mut step);
        step.owner = Owner::new(Exported { subject, first });
        step
    });
    let corrected = solution.correction.clone().map(|(_, it)| it).unwrap_or_default();
    let details = c_json(&corrected.details);
    let mut terms: Vec<Function> = corrected.terms.into_iter().map(Function::of_term).collect();
    fitted::lend(fit, &c_json(fit.tiles), false, context, |fitted| {
        call(&ffi::Solution {
            result: result.as_ptr(),
            free_energy: Function::of_term(Arc::new(Whole(solution.free_energy.clone()))),
            fitted,
            correction: correction.as_ref().map_or(std::ptr::null(), std::ptr::from_ref),
            details: details.as_ptr(),
            count: terms.len(),
            terms: terms.as_mut_ptr(),
        })
    })
}

/// Rebuilds what [`lend`] lent, for the length of `work`.
///
/// # Safety
/// `lent` is as the header describes it, and is received once.
pub(crate) unsafe fn receive(
    lent: &ffi::Solution,
    work: impl FnOnce(&Solution<'_>) -> Result<()>,
) -> Result<()> {
    // SAFETY: the caller's promise; the borrowed correction ends with this call.
    let (fit, correction, terms, details) = unsafe {
        (
            &*lent.fitted,
            lent.correction.as_ref().map(|step| Foreign::borrowing(step)),
            rust_slice_mut(lent.terms, lent.count),
            rust_text(lent.details),
        )
    };
    let corrected = Corrected { terms: take_terms(terms), details: from_json(&details)? };
    let work = |fitted: &Fitted<'_>| {
        let correction = correction.as_ref().map(|step| (step as &dyn Correction, corrected));
        work(&Solution::new(fitted.clone(), correction))
    };
    // SAFETY: the caller's promise.
    unsafe { fitted::receive(fit, &fitted::tiles(fit)?, work) }
}

/// The sum of all terms.
struct Whole(FreeEnergy);

impl Term for Whole {
    fn name(&self) -> &str {
        "free energy"
    }

    fn value(&self, x: &Composition, t: f64) -> f64 {
        self.0.value(x, t)
    }

    fn gradient(&self, x: &Composition, t: f64) -> DVector<f64> {
        self.0.gradient(x, t)
    }

    fn hessian(&self, x: &Composition, t: f64) -> DMatrix<f64> {
        self.0.hessian(x, t)
    }
}
