//! One call across the boundary: how the caller collects the answer, and how the callee gives it.

use std::any::Any;
use std::borrow::Cow;
use std::ffi::{CStr, CString};
use std::panic::{AssertUnwindSafe, catch_unwind};

use serde::Serialize;
use serde::de::DeserializeOwned;
use spinodal_core::{Context, Error, ErrorKind, Result};

use crate::ffi::{self, Data, Function, Reply, Text};

pub(crate) const ASK_AUTHOR: &str = "report this to the author of the plugin";

pub(crate) fn c_text(text: &str) -> CString {
    CString::new(text.replace('\0', " ")).unwrap_or_default()
}

pub(crate) fn c_json(value: &impl Serialize) -> CString {
    c_text(&serde_json::to_string(value).unwrap_or_default())
}

/// # Safety
/// `text` is null, or a C string that lives for `'a`.
pub(crate) unsafe fn rust_text<'a>(text: Text) -> Cow<'a, str> {
    // SAFETY: the caller's promise.
    if text.is_null() { "".into() } else { unsafe { CStr::from_ptr(text) }.to_string_lossy() }
}

/// # Safety
/// `start` is null, or points to `count` values that live for `'a`.
pub(crate) unsafe fn rust_slice<'a, T>(start: *const T, count: usize) -> &'a [T] {
    // SAFETY: the caller's promise.
    if start.is_null() { &[] } else { unsafe { std::slice::from_raw_parts(start, count) } }
}

pub(crate) fn from_json<T: DeserializeOwned>(text: &str) -> Result<T> {
    serde_json::from_str(text).map_err(|cause| {
        Error::failure(format!("malformed JSON crossed the plugin interface: {cause}"), ASK_AUTHOR)
    })
}

/// All that a callee sent.
#[derive(Default)]
pub(crate) struct Answer {
    texts: Vec<(i32, String)>,
    pub numbers: Vec<Vec<f64>>,
    pub functions: Vec<Function>,
}

impl Answer {
    fn texts(&self, kind: i32) -> impl Iterator<Item = &str> {
        self.texts.iter().filter(move |(sent, _)| *sent == kind).map(|(_, text)| text.as_str())
    }

    pub fn json<T: DeserializeOwned>(&self) -> Result<Option<T>> {
        self.texts(ffi::JSON).last().map(from_json).transpose()
    }

    fn into_result(self, status: i32) -> Result<Self> {
        let message = self
            .texts(ffi::ERROR)
            .last()
            .map_or_else(|| format!("it failed with status {status}"), str::to_owned);
        let remedy =
            self.texts(ffi::REMEDY).last().unwrap_or("see the documentation of the plugin");
        let mut error = match status {
            ffi::OK => return Ok(self),
            ffi::BAD_INPUT => Error::input(message, remedy),
            ffi::WAITING => Error::waiting(message, remedy),
            _ => Error::failure(message, remedy),
        };
        error.setting = self.texts(ffi::SETTING).last().map(Box::from);
        Err(error)
    }
}

/// Makes a call, and passes its warnings, notices and citations on to `context`.
pub(crate) fn call(
    context: Option<&Context>,
    function: impl FnOnce(&Reply) -> i32,
) -> Result<Answer> {
    unsafe extern "C" fn text(data: Data, kind: i32, text: Text) {
        // SAFETY: `data` is the answer below, and the header confines a reply to its call and thread.
        unsafe { (*data.cast::<Answer>()).texts.push((kind, rust_text(text).into_owned())) }
    }
    unsafe extern "C" fn numbers(data: Data, numbers: *const f64, count: usize) {
        // SAFETY: as for `text`.
        unsafe { (*data.cast::<Answer>()).numbers.push(rust_slice(numbers, count).to_vec()) }
    }
    unsafe extern "C" fn keep(data: Data, function: Function) {
        // SAFETY: as for `text`.
        unsafe { (*data.cast::<Answer>()).functions.push(function) }
    }
    let mut answer = Answer::default();
    let base = context.map(|context| c_text(&context.base.to_string_lossy())).unwrap_or_default();
    let status = function(&Reply {
        data: (&raw mut answer).cast(),
        base: base.as_ptr(),
        text,
        numbers,
        function: keep,
    });
    if let Some(context) = context {
        for warning in answer.texts(ffi::WARNING) {
            let (code, message) = warning
                .split_once(": ")
                .filter(|(code, _)| !code.contains(' '))
                .unwrap_or(("plugin", warning));
            context.warn(code, message);
        }
        answer.texts(ffi::NOTICE).for_each(|notice| context.notice(notice));
        answer.texts(ffi::CITATION).for_each(|reference| context.cite(reference));
    }
    answer.into_result(status)
}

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

    /// As [`Self::serve`], with a context whose record goes back to the caller.
    pub(crate) fn serve_in_context(&self, work: impl FnOnce(&Context) -> Result<()>) -> i32 {
        let mut context = Context::default();
        // SAFETY: `base` is a string that lives as long as the reply.
        context.base = unsafe { rust_text(self.base) }.as_ref().into();
        let status = self.serve(|| work(&context));
        context.warnings().iter().for_each(|warning| {
            self.send_text(ffi::WARNING, &format!("{}: {}", warning.code, warning.message))
        });
        context.notices().iter().for_each(|notice| self.send_text(ffi::NOTICE, notice));
        context.citations().iter().for_each(|reference| self.send_text(ffi::CITATION, reference));
        status
    }
}

fn panic_error(panic: &(dyn Any + Send)) -> Error {
    let message = panic
        .downcast_ref::<&str>()
        .copied()
        .or_else(|| panic.downcast_ref::<String>().map(String::as_str));
    Error::failure(format!("it panicked: {}", message.unwrap_or("no message")), ASK_AUTHOR)
}
