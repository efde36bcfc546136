//! The table of plugins that a Rust library exports.

use std::ffi::{CString, c_void};
use std::sync::LazyLock;

use serde_json::Value;
use spinodal_core::{Error, PluginEntry, Registry, Role};

use crate::ffi::{self, Reply, Text};
use crate::reply::{c_json, c_text, from_json, rust_text};

/// The entries and their texts live as long as the library.
static PLUGINS: LazyLock<Vec<ffi::Plugin>> = LazyLock::new(|| {
    let keep = |text: CString| text.into_raw().cast_const();
    let describe = |entry: &PluginEntry| ffi::Plugin {
        name: keep(c_text(&entry.name)),
        description: keep(c_text(&entry.description)),
        // The loader refuses the other roles by name.
        role: match entry.role {
            Role::EnergyProvider => ffi::ENERGY_PROVIDER,
            Role::FreeEnergyModel => ffi::FREE_ENERGY_MODEL,
            Role::Fitter => ffi::FITTER,
            Role::Correction => ffi::CORRECTION,
            _ => -1,
        },
        schema: keep(c_json(&entry.settings_schema())),
        data: Box::into_raw(Box::new(entry.clone())).cast(),
        create: Some(create),
    };
    Registry::linked().entries().into_iter().map(describe).collect()
});

pub fn plugin_at(index: usize) -> *const ffi::Plugin {
    PLUGINS.get(index).map_or(std::ptr::null(), std::ptr::from_ref)
}

unsafe extern "C" fn create(
    data: *const c_void,
    settings: Text,
    step: &mut ffi::Step,
    reply: &Reply,
) -> i32 {
    // SAFETY: `data` is an entry of the table, and the header makes `settings` a C string.
    let (entry, settings) = unsafe { (&*data.cast::<PluginEntry>(), rust_text(settings)) };
    reply.serve(|| {
        let settings: Value = from_json(&settings)?;
        let built = (entry.construct)(&mut <dyn erased_serde::Deserializer<'_>>::erase(&settings));
        // The host explains serde's own words, as it does for its linked plugins.
        *step = crate::export::step(built.map_err(|cause| Error::input(cause.to_string(), ""))?);
        Ok(())
    })
}
