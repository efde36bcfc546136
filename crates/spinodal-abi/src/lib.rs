//! Plugins that are loaded at run time; `include/spinodal.h` is their contract.
//!
//! [`load`] adds a library's plugins to a registry. [`export_plugins!`] makes such a library of a
//! crate that implements and registers the ordinary traits; it comes from `spinodal-export`, which
//! is much quicker to build.

#![allow(unsafe_code, reason = "this crate is the C boundary")]

mod library;
mod relaxed;

pub use library::load;
pub use relaxed::{RelaxationKeys, RelaxedBy};
#[doc(hidden)]
pub use spinodal_export::__private::plugin_at;
pub use spinodal_export::{export_plugins, ffi};
