//! The caller's side of one call across the boundary.

use serde::de::DeserializeOwned;
use spinodal_plugin::{Context, Error, Result};

use crate::ffi::{self, Data, Function, Reply, Text, WholeReply};
use crate::host;
use crate::text::{c_path, from_json, rust_slice, rust_text};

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

    fn record(&self, context: &Context) -> Result<()> {
        for warning in self.texts(ffi::WARNING) {
            let (code, message) = warning
                .split_once(": ")
                .filter(|(code, _)| !code.contains(' '))
                .unwrap_or(("plugin", warning));
            context.warn(code, message);
        }
        self.texts(ffi::NOTICE).for_each(|notice| context.notice(notice));
        self.texts(ffi::CITATION).for_each(|reference| context.cite(reference));
        for (sha256, name) in self.texts(ffi::MODEL).filter_map(|model| model.split_once(' ')) {
            context.record_model(name, sha256);
        }
        self.texts(ffi::INPUT)
            .try_for_each(|path| context.record_input(&context.resolve(path.as_ref())))?;
        self.texts(ffi::SECTION).try_for_each(|section| context.publish(from_json(section)?))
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

/// Makes a call, and passes its record on to `context`.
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
    let base = context.map(|context| c_path(&context.base)).unwrap_or_default();
    let status = host::lend(context, |host| {
        let data = (&raw mut answer).cast();
        let reply = Reply { data, base: base.as_ptr(), text, numbers, function: keep };
        let whole = WholeReply { reply, host };
        // A plugin finds the host from the address of the reply.
        let _ = (&raw const whole).expose_provenance();
        function(&whole.reply)
    });
    let recorded = context.map_or(Ok(()), |context| answer.record(context));
    answer.into_result(status).and_then(|answer| recorded.map(|()| answer))
}
