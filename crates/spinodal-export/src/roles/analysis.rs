use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use serde_json::{Map, Value};
use spinodal_plugin::crystal::Composition;
use spinodal_plugin::result::RunResult;
use spinodal_plugin::{
    Analysis, Context, Corrected, Correction, Fitted, FreeEnergy, Result, Solution, Step, Term,
};

use super::correction;
use crate::blame::{blame, fault};
use crate::exported::{Exported, Subject, wrong_role};
use crate::ffi::{self, Data, Function, Owner, Reply};
use crate::fitted;
use crate::foreign::Foreign;
use crate::function::take_terms;
use crate::text::{c_json, from_json, rust_slice_mut, rust_text};

type Keys = Map<String, Value>;

pub(crate) fn offer(step: &mut ffi::Step) {
    step.analyse = Some(analyse);
}

fn keys_of(result: &RunResult) -> Result<Keys> {
    from_json(&c_json(result).to_string_lossy())
}

unsafe extern "C" fn analyse(data: Data, lent: &ffi::Solution, reply: &Reply) -> i32 {
    // SAFETY: the header's contract; the borrowed correction ends with this call.
    let (exported, fit, correction, terms, [details, result]) = unsafe {
        (
            Exported::of(data),
            &*lent.fitted,
            lent.correction.as_ref().map(|step| Foreign::borrowing(step)),
            rust_slice_mut(lent.terms, lent.count),
            [lent.details, lent.result].map(|text| rust_text(text)),
        )
    };
    exported.serve_reading(reply, true, |context| {
        let Subject::Own(Step::Analysis(analysis)) = &exported.subject else {
            return Err(wrong_role());
        };
        let corrected = Corrected { terms: take_terms(terms), details: from_json(&details)? };
        let mut result: RunResult = from_json(&result)?;
        let before = keys_of(&result)?;
        let work = |fitted: &Fitted<'_>| {
            let correction = correction.as_ref().map(|step| (step as &dyn Correction, corrected));
            analysis.analyse(&Solution::new(fitted.clone(), correction), &mut result, context)
        };
        // SAFETY: the header's contract.
        unsafe { fitted::receive(fit, &fitted::tiles(fit)?, work) }?;
        // Only what changed, so that keys of a later release, which this library drops, are kept.
        let mut changed = keys_of(&result)?;
        changed.retain(|key, value| before.get(key) != Some(value));
        reply.send_json(&changed);
        Ok(())
    })
}

impl Analysis for Foreign {
    fn analyse(
        &self,
        solution: &Solution<'_>,
        result: &mut RunResult,
        context: &Context,
    ) -> Result<()> {
        let (fit, json) = (&solution.fitted, c_json(&*result));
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
        let answer = fitted::lend(fit, &c_json(fit.tiles), false, context, |fitted| {
            let lent = ffi::Solution {
                result: json.as_ptr(),
                free_energy: Function::of_term(Arc::new(Whole(solution.free_energy.clone()))),
                fitted,
                correction: correction.as_ref().map_or(std::ptr::null(), std::ptr::from_ref),
                details: details.as_ptr(),
                count: terms.len(),
                terms: terms.as_mut_ptr(),
            };
            // SAFETY: the header's contract.
            self.ask("analyse", self.step.analyse, Some(context), |analyse, data, reply| unsafe {
                analyse(data, &lent, reply)
            })
        })?;
        let changed: Option<Keys> = answer.json().map_err(|error| blame(self.name(), error))?;
        let Some(changed) = changed.filter(|keys| !keys.is_empty()) else { return Ok(()) };
        let mut keys = keys_of(result)?;
        keys.extend(changed.clone());
        *result = from_json(&Value::Object(keys).to_string())
            .map_err(|error| blame(self.name(), error))?;
        let kept = keys_of(result)?;
        match changed.keys().find(|key| !kept.contains_key(*key)) {
            Some(key) => Err(fault(self.name(), format!("`{key}` needs a section of its own"))),
            None => Ok(()),
        }
    }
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
