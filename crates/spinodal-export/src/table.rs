//! The table of plugins that a Rust library exports.

use std::ffi::{CString, c_void};
use std::sync::LazyLock;

use serde_json::Value;
use spinodal_plugin::{Error, PluginEntry, Registry, Step};

use crate::exported::{Exported, Subject, wrong_role};
use crate::ffi::{self, Data, Owner, ROLES, Reply, Text};
use crate::roles;
use crate::text::{c_json, c_text, from_json, rust_text};

/// The entries and their texts live as long as the library.
static PLUGINS: LazyLock<Vec<ffi::Plugin>> = LazyLock::new(|| {
    let keep = |text: CString| text.into_raw().cast_const();
    let describe = |entry: &PluginEntry| ffi::Plugin {
        name: keep(c_text(&entry.name)),
        description: keep(c_text(&entry.description)),
        role: ROLES.iter().find(|(_, role)| *role == entry.role).map_or(-1, |(code, _)| *code),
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
        *step = offered(built.map_err(|cause| Error::input(cause.to_string(), ""))?);
        Ok(())
    })
}

/// The functions of the plugin's role.
fn offered(plugin: Step) -> ffi::Step {
    /// The step's `data` points to this, and so to its first field.
    #[repr(C)]
    struct Held(Exported<'static>, CString);

    let mut step = ffi::Step { check: Some(check), ..Default::default() };
    match &plugin {
        Step::Ensemble(ensemble) => roles::ensemble::offer(ensemble.as_ref(), &mut step),
        Step::EnergyProvider(provider) => roles::provider::offer(provider.as_ref(), &mut step),
        Step::EnergyTerm(_) => roles::energy_term::offer(&mut step),
        Step::FreeEnergyModel(_) => roles::model::offer(&mut step),
        Step::Fitter(fitter) => roles::fitter::offer(fitter.as_ref(), &mut step),
        Step::Contribution(_) => roles::contribution::offer(&mut step),
        Step::Correction(correction) => roles::correction::offer(correction.as_ref(), &mut step),
        Step::Analysis(_) => roles::analysis::offer(&mut step),
    }
    let effects = c_text(&plugin.plugin().effects().join("\n"));
    step.owner = Owner::new(Held(Exported::new(Subject::Own(plugin)), effects));
    // SAFETY: the owner was just made from this type.
    step.effects = unsafe { &*step.owner.data.cast::<Held>() }.1.as_ptr();
    step
}

unsafe extern "C" fn check(data: Data, request: Text, reply: &Reply) -> i32 {
    // SAFETY: the header's contract.
    let (exported, request) = unsafe { (Exported::of(data), rust_text(request)) };
    exported.serve(reply, |context| match &exported.subject {
        Subject::Own(step) => step.plugin().check(&from_json(&request)?, context),
        _ => Err(wrong_role()),
    })
}
