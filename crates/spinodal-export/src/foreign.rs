//! A C step, which the files in `roles` put behind the ordinary traits.

use std::ffi::CString;
use std::sync::{Arc, Mutex};

use spinodal_plugin::result::Checksum;
use spinodal_plugin::{Context, Fitted, Plugin, Result, SystemRequest, Term};

use crate::answer::{Answer, call};
use crate::blame::{blame, fault, lacks};
use crate::ffi::{self, Data, Owner, Reply};
use crate::function::take_terms;
use crate::text::{c_json, rust_text};

/// What is known of a loaded plugin beside its functions.
#[derive(Clone)]
pub(crate) struct Origin {
    pub name: String,
    pub description: String,
    pub library: Checksum,
    /// JSON.
    pub settings: String,
}

#[derive(Clone)]
pub struct Foreign {
    pub(crate) step: Arc<ffi::Step>,
    /// `None` for the pipeline's own steps, as a library sees them.
    pub(crate) origin: Option<Origin>,
    /// The JSON of the tiles, which a correction's revisions share.
    pub(crate) tiles: Arc<Mutex<Arc<CString>>>,
}

impl Foreign {
    pub(crate) fn new(step: ffi::Step, origin: Option<Origin>) -> Self {
        Self { step: Arc::new(step), origin, tiles: Arc::default() }
    }

    /// # Safety
    /// Neither the result nor a regression from it may outlive `step`.
    pub(crate) unsafe fn borrowing(step: &ffi::Step) -> Self {
        Self::new(
            ffi::Step { owner: Owner { data: step.owner.data, release: None }, ..*step },
            None,
        )
    }

    /// A term has no way to report a failure later, so each is tried once here.
    pub(crate) fn tried_terms(
        &self,
        mut answer: Answer,
        fitted: &Fitted<'_>,
    ) -> Result<Vec<Arc<dyn Term>>> {
        let (terms, x) = (take_terms(&mut answer.functions), fitted.space().equimolar());
        match terms
            .iter()
            .find(|term| term.hessian(&x, fitted.method.solver.ceiling).sum().is_nan())
        {
            Some(term) => {
                Err(fault(self.name(), format!("its term `{}` failed or panicked", term.name())))
            }
            None => Ok(terms),
        }
    }

    pub(crate) fn name(&self) -> &str {
        self.origin.as_ref().map_or("of the pipeline", |origin| &origin.name)
    }

    /// Calls one of the step's functions, which must be there.
    pub(crate) fn ask<F>(
        &self,
        what: &str,
        function: Option<F>,
        context: Option<&Context>,
        with: impl FnOnce(F, Data, &Reply) -> i32,
    ) -> Result<Answer> {
        let function = function.ok_or_else(|| lacks(self.name(), what))?;
        let answer = call(context, |reply| with(function, self.step.owner.data, reply));
        answer
            .map_err(|error| if self.origin.is_some() { blame(self.name(), error) } else { error })
    }
}

impl Plugin for Foreign {
    fn check(&self, request: &SystemRequest, context: &Context) -> Result<()> {
        self.origin
            .iter()
            .for_each(|origin| context.record_model(&origin.library.name, &origin.library.sha256));
        if self.step.check.is_some() {
            // SAFETY: the arguments are as the header describes them.
            self.ask("check", self.step.check, Some(context), |check, data, reply| unsafe {
                check(data, c_json(request).as_ptr(), reply)
            })?;
        }
        Ok(())
    }

    fn effects(&self) -> Vec<String> {
        // SAFETY: the header keeps `effects` alive until the step is released.
        unsafe { rust_text(self.step.effects) }.lines().map(str::to_owned).collect()
    }
}
