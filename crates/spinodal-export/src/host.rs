//! What the program lends a plugin for one call: progress, interruption, folders and sections.

use std::ffi::CString;
use std::sync::{Arc, OnceLock, PoisonError, RwLock};

use spinodal_plugin::section::Section;
use spinodal_plugin::{Context, Observer, Progress, Result};

use crate::ffi::{Data, Host, Text};
use crate::text::{c_json, c_path, c_text, from_json, rust_slice, rust_text};

/// What the `data` of a [`Host`] points to.
struct Lender<'a> {
    context: Option<&'a Context>,
    sections: OnceLock<CString>,
}

/// Lends `context` for the length of `call`. Without one, the services do nothing.
pub(crate) fn lend<T>(context: Option<&Context>, call: impl FnOnce(&Host) -> T) -> T {
    let lender = Lender { context, sections: OnceLock::new() };
    let cache = context.and_then(|context| context.cache.as_deref()).map(c_path);
    let out = context.map(|context| c_path(&context.out)).unwrap_or_default();
    call(&Host {
        data: (&raw const lender).cast_mut().cast(),
        cache: cache.as_ref().map_or(std::ptr::null(), |cache| cache.as_ptr()),
        out: out.as_ptr(),
        begin,
        advance,
        finish,
        interrupted,
        sections,
        attach,
    })
}

/// # Safety
/// `data` is that of a host whose call has not returned.
unsafe fn lender<'a>(data: Data) -> &'a Lender<'a> {
    // SAFETY: the caller's promise.
    unsafe { &*data.cast() }
}

type Bar = Option<Box<dyn Progress>>;

unsafe extern "C" fn begin(data: Data, label: Text, total: usize) -> Data {
    // SAFETY: the header's contract.
    let (lender, label) = unsafe { (lender(data), rust_text(label)) };
    Box::<Bar>::into_raw(Box::new(lender.context.map(|it| it.progress(&label, total)))).cast()
}

unsafe extern "C" fn advance(progress: Data, steps: usize) {
    // SAFETY: `progress` is from `begin`, and is not finished.
    unsafe { &*progress.cast::<Bar>() }.iter().for_each(|bar| bar.advance(steps));
}

unsafe extern "C" fn finish(progress: Data) {
    // SAFETY: `progress` is from `begin`, and is finished once.
    drop(unsafe { Box::from_raw(progress.cast::<Bar>()) });
}

unsafe extern "C" fn interrupted(data: Data) -> i32 {
    // SAFETY: the header's contract.
    unsafe { lender(data) }.context.is_some_and(|context| context.observer.interrupted()).into()
}

unsafe extern "C" fn sections(data: Data) -> Text {
    // SAFETY: the header's contract.
    let Lender { context, sections } = unsafe { lender(data) };
    sections.get_or_init(|| c_json(&context.map(Context::sections).unwrap_or_default())).as_ptr()
}

unsafe extern "C" fn attach(data: Data, name: Text, bytes: *const u8, count: usize) {
    // SAFETY: the header's contract.
    let (lender, name, bytes) =
        unsafe { (lender(data), rust_text(name), rust_slice(bytes, count)) };
    lender.context.iter().for_each(|context| context.attach(&name, bytes.to_vec()));
}

impl Host {
    /// Runs `work` in a context that reaches this host. A copy of it that outlives the call is silent.
    pub(crate) fn in_context<T>(&self, work: impl FnOnce(Context) -> T) -> T {
        struct Until(Arc<Borrowed>);
        impl Drop for Until {
            fn drop(&mut self) {
                *self.0.0.write().unwrap_or_else(PoisonError::into_inner) = None;
            }
        }
        let until = Until(Arc::new(Borrowed(RwLock::new(Some(*self)))));
        let mut context = Context::default();
        // SAFETY: these strings live as long as the host.
        let [cache, out] = [self.cache, self.out].map(|path| unsafe { rust_text(path) });
        context.cache = (!self.cache.is_null()).then(|| cache.as_ref().into());
        (context.out, context.observer) = (out.as_ref().into(), until.0.clone());
        work(context)
    }

    /// What the earlier steps have published.
    pub(crate) fn earlier_sections(&self) -> Result<Vec<Section>> {
        // SAFETY: a host exists only as a part of the reply that it came with.
        from_json(&unsafe { rust_text((self.sections)(self.data)) })
    }

    pub(crate) fn send_file(&self, name: &str, bytes: &[u8]) {
        // SAFETY: as in `earlier_sections`.
        unsafe { (self.attach)(self.data, c_text(name).as_ptr(), bytes.as_ptr(), bytes.len()) }
    }
}

/// The host, while its call lasts.
struct Borrowed(RwLock<Option<Host>>);

impl Observer for Borrowed {
    fn progress(&self, label: &str, total: usize) -> Box<dyn Progress> {
        let host = self.0.read().unwrap_or_else(PoisonError::into_inner);
        // SAFETY: the call cannot end while the lock is held.
        let begun =
            |host: Host| (host, unsafe { (host.begin)(host.data, c_text(label).as_ptr(), total) });
        Box::new(Begun(host.map(begun)))
    }

    fn interrupted(&self) -> bool {
        let host = self.0.read().unwrap_or_else(PoisonError::into_inner);
        // SAFETY: as in `progress`.
        host.is_some_and(|host| unsafe { (host.interrupted)(host.data) } != 0)
    }
}

struct Begun(Option<(Host, Data)>);

// SAFETY: the header lets any thread advance and finish a progress.
unsafe impl Send for Begun {}
// SAFETY: and several advance it at once.
unsafe impl Sync for Begun {}

impl Progress for Begun {
    fn advance(&self, steps: usize) {
        // SAFETY: a progress is valid until it is finished, also after its call.
        self.0.iter().for_each(|(host, progress)| unsafe { (host.advance)(*progress, steps) });
    }
}

impl Drop for Begun {
    fn drop(&mut self) {
        // SAFETY: as in `advance`; this is its only owner.
        self.0.iter().for_each(|(host, progress)| unsafe { (host.finish)(*progress) });
    }
}
