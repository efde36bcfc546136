//! Strings, arrays and JSON on their way across the boundary.

use std::borrow::Cow;
use std::ffi::{CStr, CString};
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;
use spinodal_plugin::{Error, Result};

use crate::blame::ASK_AUTHOR;
use crate::ffi::Text;

pub(crate) fn c_text(text: &str) -> CString {
    CString::new(text.replace('\0', " ")).unwrap_or_default()
}

pub(crate) fn c_path(path: &Path) -> CString {
    c_text(&path.to_string_lossy())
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

/// # Safety
/// As for [`rust_slice`], and nothing else uses the values during `'a`.
pub(crate) unsafe fn rust_slice_mut<'a, T>(start: *mut T, count: usize) -> &'a mut [T] {
    // SAFETY: the caller's promise.
    if start.is_null() { &mut [] } else { unsafe { std::slice::from_raw_parts_mut(start, count) } }
}

pub(crate) fn from_json<T: DeserializeOwned>(text: &str) -> Result<T> {
    serde_json::from_str(text).map_err(|cause| {
        Error::failure(format!("malformed JSON crossed the plugin interface: {cause}"), ASK_AUTHOR)
    })
}
