use std::sync::Arc;

use spinodal_plugin::{Context, Contribution, Fitted, Result, Step, SystemRequest, Term};

use crate::exported::{Exported, Subject, wrong_role};
use crate::ffi::{self, Data, Reply, Text};
use crate::fitted;
use crate::foreign::Foreign;
use crate::text::{c_json, from_json, rust_text};

pub(crate) fn offer(step: &mut ffi::Step) {
    step.terms = Some(terms);
}

unsafe extern "C" fn terms(data: Data, lent: &ffi::Fitted, request: Text, reply: &Reply) -> i32 {
    // SAFETY: the header's contract.
    let (exported, request) = unsafe { (Exported::of(data), rust_text(request)) };
    exported.serve_reading(reply, true, |context| {
        let terms = |fitted: &Fitted<'_>| match &exported.subject {
            Subject::Own(Step::Contribution(contribution)) => contribution.terms(fitted, context),
            Subject::Own(Step::Ensemble(ensemble)) => {
                ensemble.terms(fitted, &from_json(&request)?, context)
            }
            _ => Err(wrong_role()),
        };
        // SAFETY: the header's contract.
        reply.send_terms(unsafe { fitted::receive(lent, &fitted::tiles(lent)?, terms) }?);
        Ok(())
    })
}

impl Foreign {
    /// An ensemble also gets the `request`.
    pub(super) fn added_terms(
        &self,
        fitted: &Fitted<'_>,
        request: Option<&SystemRequest>,
        context: &Context,
    ) -> Result<Vec<Arc<dyn Term>>> {
        let request = c_json(&request);
        let answer = fitted::lend(fitted, &c_json(fitted.tiles), false, context, |lent| {
            // SAFETY: the header's contract.
            self.ask("terms", self.step.terms, Some(context), |terms, data, reply| unsafe {
                terms(data, lent, request.as_ptr(), reply)
            })
        })?;
        self.tried_terms(answer, fitted)
    }
}

impl Contribution for Foreign {
    fn terms(&self, fitted: &Fitted<'_>, context: &Context) -> Result<Vec<Arc<dyn Term>>> {
        self.added_terms(fitted, None, context)
    }
}
