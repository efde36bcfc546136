//! The C interface of plugins that are loaded at run time; `include/spinodal.h` is its contract.
//!
//! [`load`] adds a library's plugins to a registry. [`export_plugins!`] makes such a library of a
//! crate that implements and registers the ordinary traits.

#![allow(unsafe_code, reason = "this crate is the C boundary")]

mod export;
pub mod ffi;
mod fitted;
mod function;
mod import;
mod library;
mod potential;
mod relaxed;
mod reply;
mod table;

pub use library::load;
pub use relaxed::{RelaxationKeys, RelaxedBy};
#[doc(hidden)]
pub use table::plugin_at;

/// Exports the energy providers, free-energy models, fitters and corrections that this `cdylib`
/// registers with `spinodal_core::register!`.
#[macro_export]
macro_rules! export_plugins {
    () => {
        #[allow(unsafe_code, reason = "the loader looks for this symbol")]
        #[unsafe(no_mangle)]
        pub extern "C" fn spinodal_abi_version() -> u32 {
            $crate::ffi::ABI_VERSION
        }

        #[allow(unsafe_code, reason = "the loader looks for this symbol")]
        #[unsafe(no_mangle)]
        pub extern "C" fn spinodal_plugin_at(index: usize) -> *const $crate::ffi::Plugin {
            $crate::plugin_at(index)
        }
    };
}
