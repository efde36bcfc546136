//! The callee's side of one call across the boundary.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use serde::Serialize;
use spinodal_plugin::{Attachment, Context, Error, ErrorKind, Result, Term};

use crate::blame::ASK_AUTHOR;
use crate::ffi::{self, Function, Reply, WholeReply};
use crate::text::{c_json, c_text, rust_text};

impl Reply {
    fn send_text(&self, kind: i32, text: &str) {
        // SAFETY: a reply exists only as the argument of the call that it serves.
        unsafe { (self.text)(self.data, kind, c_text(text).as_ptr()) }
    }

    pub(crate) fn send_json(&self, value: &impl Serialize) {
        self.send_text(ffi::JSON, &serde_json::to_string(value).unwrap_or_default());
    }

    pub(crate) fn send_numbers(&self, numbers: &[f64]) {
        // SAFETY: as in `send_text`.
        unsafe { (self.numbers)(self.data, numbers.as_ptr(), numbers.len()) }
    }

    pub(crate) fn send_function(&self, function: Function) {
        // SAFETY: as in `send_text`.
        unsafe { (self.function)(self.data, function) }
    }

    pub(crate) fn send_terms(&self, terms: Vec<Arc<dyn Term>>) {
        terms.into_iter().for_each(|term| self.send_function(Function::of_term(term)));
    }

    /// Does the work of a call, and turns its error or its panic into a status.
    pub(crate) fn serve(&self, work: impl FnOnce() -> Result<()>) -> i32 {
        let outcome = catch_unwind(AssertUnwindSafe(work))
            .unwrap_or_else(|panic| Err(panic_error(panic.as_ref())));
        let Err(error) = outcome else { return ffi::OK };
        let place = error.place.as_ref().map_or(String::new(), |place| format!("{place}: "));
        self.send_text(ffi::ERROR, &(place + &error.message));
        self.send_text(ffi::REMEDY, &error.remedy);
        error.setting.iter().for_each(|setting| self.send_text(ffi::SETTING, setting));
        match error.kind {
            ErrorKind::Input => ffi::BAD_INPUT,
            ErrorKind::Waiting => ffi::WAITING,
            _ => ffi::FAILURE,
        }
    }

    /// Does `work`, and sends what it added to the record of `context`. Returns its attachments.
    pub(crate) fn recording(
        &self,
        context: &Context,
        work: impl FnOnce(&Context) -> Result<()>,
    ) -> Result<Vec<Arc<Attachment>>> {
        let earlier = context.sections();
        let outcome = work(context);
        let record = context.take_record();
        for warning in &record.warnings {
            self.send_text(ffi::WARNING, &format!("{}: {}", warning.code, warning.message));
        }
        record.notices.iter().for_each(|notice| self.send_text(ffi::NOTICE, notice));
        record.citations.iter().for_each(|reference| self.send_text(ffi::CITATION, reference));
        record.inputs.iter().for_each(|input| self.send_text(ffi::INPUT, &input.name));
        for model in &record.models {
            self.send_text(ffi::MODEL, &format!("{} {}", model.sha256, model.name));
        }
        for section in &record.sections {
            if !earlier.iter().any(|known| Arc::ptr_eq(known, section)) {
                self.send_text(ffi::SECTION, &c_json(section).to_string_lossy());
            }
        }
        outcome.map(|()| record.attachments)
    }

    /// As [`Self::serve`], in a context that reaches the program. With `sections`, it holds those
    /// of the earlier steps.
    ///
    /// # Safety
    /// This is the start of a [`WholeReply`]. That of a library of version 1 is not.
    pub(crate) unsafe fn serve_with_host(
        &self,
        sections: bool,
        work: impl FnOnce(&Context) -> Result<()>,
    ) -> i32 {
        let whole =
            std::ptr::with_exposed_provenance::<WholeReply>(std::ptr::from_ref(self).addr());
        // SAFETY: the caller's promise; the host and `base` live as long as the reply.
        let (host, base) = unsafe { (&*(*whole).host, rust_text(self.base)) };
        self.serve(|| {
            host.in_context(|mut context| {
                context.base = base.as_ref().into();
                if sections {
                    host.earlier_sections()?.into_iter().try_for_each(|it| context.publish(it))?;
                }
                let files = self.recording(&context, work)?;
                files.iter().for_each(|file| host.send_file(&file.name, &file.contents));
                Ok(())
            })
        })
    }
}

fn panic_error(panic: &(dyn Any + Send)) -> Error {
    let message = panic
        .downcast_ref::<&str>()
        .copied()
        .or_else(|| panic.downcast_ref::<String>().map(String::as_str));
    Error::failure(format!("it panicked: {}", message.unwrap_or("no message")), ASK_AUTHOR)
}
