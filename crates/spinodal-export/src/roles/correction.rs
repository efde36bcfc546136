use std::sync::{Arc, PoisonError};

use spinodal_plugin::{Context, Corrected, Correction, Fitted, Result, Step};

use crate::exported::{Exported, Subject, wrong_role};
use crate::ffi::{self, Data, Reply};
use crate::fitted;
use crate::foreign::Foreign;
use crate::text::c_json;

pub(crate) fn offer(correction: &dyn Correction, step: &mut ffi::Step) {
    step.correct = Some(correct);
    step.t_pocc = correction.t_pocc().unwrap_or(0.0);
}

unsafe extern "C" fn correct(data: Data, lent: &ffi::Fitted, reply: &Reply) -> i32 {
    // SAFETY: the header's contract.
    let exported = unsafe { Exported::of(data) };
    exported.serve_reading(reply, lent.revising == 0, |context| {
        let correction = match &exported.subject {
            Subject::Own(Step::Correction(correction)) => correction.as_ref(),
            Subject::Correction(correction, _) => *correction,
            _ => return Err(wrong_role()),
        };
        let first = || exported.first.lock().unwrap_or_else(PoisonError::into_inner);
        let previous = first().clone().filter(|_| lent.revising != 0);
        let corrected = if let Some((tiles, previous)) = previous.as_deref() {
            // SAFETY: the header's contract; one of the two branches receives it.
            unsafe {
                fitted::receive(lent, tiles, |fitted| correction.revise(fitted, previous, context))
            }?
        } else {
            // SAFETY: as above.
            let tiles = unsafe { fitted::tiles(lent) }?;
            // SAFETY: as above.
            let corrected = unsafe {
                fitted::receive(lent, &tiles, |fitted| correction.correct(fitted, context))
            }?;
            *first() = Some(Arc::new((tiles, corrected.clone())));
            corrected
        };
        reply.send_terms(corrected.terms);
        reply.send_json(&corrected.details);
        Ok(())
    })
}

impl Foreign {
    fn corrected(
        &self,
        fitted: &Fitted<'_>,
        revising: bool,
        context: &Context,
    ) -> Result<Corrected> {
        let tiles = {
            let mut kept = self.tiles.lock().unwrap_or_else(PoisonError::into_inner);
            if !revising {
                *kept = Arc::new(c_json(fitted.tiles));
            }
            kept.clone()
        };
        let answer = fitted::lend(fitted, &tiles, revising, context, |lent| {
            // SAFETY: the header's contract.
            self.ask("correct", self.step.correct, Some(context), |correct, data, reply| unsafe {
                correct(data, lent, reply)
            })
        })?;
        let details = answer.json()?.unwrap_or_default();
        Ok(Corrected { terms: self.tried_terms(answer, fitted)?, details })
    }
}

impl Correction for Foreign {
    fn correct(&self, fitted: &Fitted<'_>, context: &Context) -> Result<Corrected> {
        self.corrected(fitted, false, context)
    }

    fn revise(&self, fitted: &Fitted<'_>, _: &Corrected, context: &Context) -> Result<Corrected> {
        self.corrected(fitted, true, context)
    }

    fn t_pocc(&self) -> Option<f64> {
        Some(self.step.t_pocc).filter(|t| *t > 0.0)
    }
}
