//! What the `data` of a C step points to, where Rust code serves it.

use std::sync::{Arc, Mutex};

use spinodal_plugin::{
    Context, Corrected, Correction, Error, Method, Observer, Progress, Result, Step, TileSet,
};

use crate::blame::ASK_AUTHOR;
use crate::ffi::{Data, Reply};

pub(crate) enum Subject<'a> {
    /// A plugin of this library.
    Own(Step),
    /// Steps of the pipeline, lent to a plugin for one call with the context that they work in.
    Method(Method<'a>, Context),
    Correction(&'a dyn Correction, Context),
}

pub(crate) struct Exported<'a> {
    pub subject: Subject<'a>,
    /// What a correction was last given and gave, for its revisions.
    pub first: Mutex<Option<Arc<(TileSet, Corrected)>>>,
}

pub(crate) fn wrong_role() -> Error {
    Error::failure("a step was called in a role that it does not have", ASK_AUTHOR)
}

impl<'a> Exported<'a> {
    pub fn new(subject: Subject<'a>) -> Self {
        Self { subject, first: Mutex::default() }
    }

    /// # Safety
    /// `data` is that of a step made from an `Exported`, and is not yet released.
    pub unsafe fn of(data: Data) -> &'a Self {
        // SAFETY: the caller's promise.
        unsafe { &*data.cast() }
    }

    /// Serves a call in a context whose record goes back to the caller.
    pub fn serve(&self, reply: &Reply, work: impl FnOnce(&Context) -> Result<()>) -> i32 {
        self.serve_reading(reply, false, work)
    }

    /// The same; with `sections`, the context holds those of the earlier steps.
    pub fn serve_reading(
        &self,
        reply: &Reply,
        sections: bool,
        work: impl FnOnce(&Context) -> Result<()>,
    ) -> i32 {
        match &self.subject {
            // SAFETY: only the program calls a plugin, and its replies are whole.
            Subject::Own(_) => unsafe { reply.serve_with_host(sections, work) },
            Subject::Method(_, lent) | Subject::Correction(_, lent) => {
                let mut context = lent.muted();
                context.observer = Arc::new(ProgressOnly(lent.observer.clone()));
                reply.serve(|| reply.recording(&context, work).map(drop))
            }
        }
    }
}

/// Warnings go back to the plugin that called, which decides whether the user sees them.
struct ProgressOnly(Arc<dyn Observer>);

impl Observer for ProgressOnly {
    fn progress(&self, label: &str, total: usize) -> Box<dyn Progress> {
        self.0.progress(label, total)
    }

    fn interrupted(&self) -> bool {
        self.0.interrupted()
    }
}
