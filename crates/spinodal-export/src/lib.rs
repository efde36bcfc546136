//! The traits of `spinodal-plugin` across the C interface, in both directions.
//!
//! [`export_plugins!`] makes a library that spinodal loads. The loader, and the header `spinodal.h`
//! that is the contract, are in `spinodal-abi`.

#![allow(unsafe_code, reason = "this crate is the C boundary")]

mod answer;
mod blame;
mod exported;
pub mod ffi;
mod fitted;
mod foreign;
mod function;
mod host;
mod loaded;
mod method;
mod potential;
mod reply;
mod roles;
mod solution;
mod statistics;
mod table;
mod text;

/// What the loader needs.
#[doc(hidden)]
pub mod __private {
    pub use crate::blame::ASK_AUTHOR;
    pub use crate::foreign::Foreign;
    pub use crate::loaded::Loaded;
    pub use crate::table::plugin_at;
}

/// Exports the plugins that this `cdylib` registers with `register!`.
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
            $crate::__private::plugin_at(index)
        }
    };
}
