//! Loading a library of plugins.

use std::path::Path;
use std::sync::Arc;

use libloading::Library;
use schemars::Schema;
use schemars::generate::SchemaSettings;
use serde::de::Error as _;
use serde_json::{Map, Value};
use spinodal_core::files::sha256_of_file;
use spinodal_core::result::Checksum;
use spinodal_core::{Error, PluginEntry, Registry, Result, Role, Step};
use spinodal_export::__private::{ASK_AUTHOR, Loaded};
use spinodal_export::ffi::{self, ABI_VERSION};

use crate::relaxed::{RelaxationKeys, RelaxedBy};

/// A table that has not ended by here never will.
const MOST_PLUGINS: usize = 1000;
const RELAXATION_KEYS: [&str; 4] = ["relax", "fmax", "max_steps", "missing"];

/// Adds the plugins of the library at `path` to `registry`. This runs the library's code, so call
/// it only for a file that the user has named.
pub fn load(path: &Path, registry: &mut Registry) -> Result<()> {
    let library = Checksum {
        name: path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
        sha256: sha256_of_file(path)?,
    };
    // With a bare file name the system would search its own folders.
    let absolute = path.canonicalize().map_err(|cause| Error::reading(path, &cause))?;
    if !registry.libraries.contains(&absolute) {
        let add = |plugin| registry.add(entry(plugin, &library)?);
        table(&absolute)
            .and_then(|plugins| plugins.into_iter().try_for_each(add))
            .map_err(|error| error.in_file(path))?;
        registry.libraries.push(absolute);
    }
    Ok(())
}

fn table(path: &Path) -> Result<Vec<&'static ffi::Plugin>> {
    // SAFETY: the user has asked for this library's code to run.
    let library = unsafe { Library::new(path) }.map_err(|cause| {
        let reason =
            std::error::Error::source(&cause).map_or(cause.to_string(), ToString::to_string);
        Error::input(
            format!("cannot load this as a library: {reason}"),
            "name a shared library that was built for this machine",
        )
    })?;
    // Never unloaded: steps, terms and thread-local destructors point into it.
    let library: &'static Library = Box::leak(Box::new(library));
    let missing = |symbol: &str| {
        let remedy = "export it as spinodal.h declares it; in Rust, add `spinodal_export::export_plugins!();`";
        Error::input(format!("the library has no symbol `{symbol}`"), remedy)
    };
    // SAFETY: every version of the header gives this symbol this type.
    let version = unsafe { library.get::<extern "C" fn() -> u32>("spinodal_abi_version") }
        .map_err(|_| missing("spinodal_abi_version"))?();
    if !(1..=ABI_VERSION).contains(&version) {
        let message = format!(
            "the library was built for version {version} of the plugin interface, and this release takes 1 to {ABI_VERSION}"
        );
        return Err(Error::input(
            message,
            "build it again with the spinodal.h or the spinodal-export of this release",
        ));
    }
    // SAFETY: each of these versions gives the symbol this type, and its entries the life of the library.
    let plugin_at = unsafe {
        library.get::<extern "C" fn(usize) -> Option<&'static ffi::Plugin>>("spinodal_plugin_at")
    };
    let plugin_at = plugin_at.map_err(|_| missing("spinodal_plugin_at"))?;
    let plugins: Vec<&ffi::Plugin> =
        (0..MOST_PLUGINS).map_while(|index| plugin_at(index)).collect();
    match plugins.is_empty() {
        true => Err(Error::input(
            "the library holds no plugin",
            "in Rust, register one with `spinodal_plugin::register!`",
        )),
        false => Ok(plugins),
    }
}

fn entry(plugin: &'static ffi::Plugin, library: &Checksum) -> Result<PluginEntry> {
    let plugin = Loaded::new(plugin, library);
    let (name, description) = (plugin.name.clone(), plugin.description.clone());
    if name.is_empty() || !name.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c)) {
        return Err(Error::input(
            format!("a plugin is named `{name}`"),
            "name it with letters, digits, - and _",
        ));
    }
    let role = plugin.role().ok_or_else(|| {
        Error::input(
            format!("the role of `{name}` is unknown"),
            "give it one of those in spinodal.h",
        )
    })?;
    let malformed = || Error::input(format!("the schema of `{name}` is malformed"), ASK_AUTHOR);
    let schema = if plugin.schema.is_empty() { "{}" } else { &plugin.schema };
    let mut schema: Map<String, Value> = serde_json::from_str(schema).map_err(|_| malformed())?;
    if plugin.is_potential() {
        let shared = SchemaSettings::draft07().with(|settings| settings.inline_subschemas = true);
        let shared = shared.into_generator().into_root_schema_for::<RelaxationKeys>().to_value();
        let properties =
            schema.entry("properties").or_insert_with(|| Map::new().into()).as_object_mut();
        let properties = properties.ok_or_else(malformed)?;
        properties
            .extend(RELAXATION_KEYS.map(|key| (key.to_owned(), shared["properties"][key].clone())));
    }
    let known_keys = schema
        .get("properties")
        .and_then(Value::as_object)
        .map(|keys| keys.keys().cloned().collect::<Vec<_>>());
    let known_keys = known_keys.filter(|_| {
        schema.get("additionalProperties") == Some(&false.into()) && plugin.is_potential()
    });
    Ok(PluginEntry {
        name,
        role,
        description,
        schema: Arc::new(move |_| Schema::from(schema.clone())),
        construct: Arc::new(move |settings| {
            let settings: Map<String, Value> = erased_serde::deserialize(settings)?;
            if let Some(known) = &known_keys
                && let Some(unknown) = settings.keys().find(|key| !known.contains(key))
            {
                return Err(erased_serde::Error::custom(format!(
                    "unknown field `{unknown}`, expected `{}`",
                    known.join("`, `")
                )));
            }
            create(&plugin, role, settings)
        }),
    })
}

fn create(
    plugin: &Loaded,
    role: Role,
    settings: Map<String, Value>,
) -> Result<Step, erased_serde::Error> {
    let is_ours = |(key, _): &(String, Value)| {
        plugin.is_potential() && RELAXATION_KEYS.contains(&key.as_str())
    };
    let (relaxation, own): (Map<String, Value>, Map<String, Value>) =
        settings.into_iter().partition(is_ours);
    let created = plugin.create(Value::Object(own).to_string());
    let foreign = Box::new(created.map_err(|error| erased_serde::Error::custom(error.message))?);
    Ok(match role {
        Role::Ensemble => Step::Ensemble(foreign),
        Role::EnergyProvider if plugin.is_potential() => {
            let keys =
                serde_json::from_value(relaxation.into()).map_err(erased_serde::Error::custom)?;
            Step::EnergyProvider(Box::new(RelaxedBy { provider: *foreign, keys }))
        }
        Role::EnergyProvider => Step::EnergyProvider(foreign),
        Role::EnergyTerm => Step::EnergyTerm(foreign),
        Role::FreeEnergyModel => Step::FreeEnergyModel(foreign),
        Role::Fitter => Step::Fitter(foreign),
        Role::Contribution => Step::Contribution(foreign),
        Role::Correction => Step::Correction(foreign),
        Role::Analysis => Step::Analysis(foreign),
    })
}

#[cfg(test)]
mod tests {
    use spinodal_core::{Context, Fitter, Plugin, Regression, StepSpec, register};
    use spinodal_crystal::{Composition, CompositionSpace, Formula};

    use super::*;

    #[derive(serde::Deserialize, schemars::JsonSchema)]
    struct Faulty {}

    register!(Fitter, "faulty", "Panics", Faulty);

    impl Plugin for Faulty {}

    impl Fitter for Faulty {
        fn degrees(&self, _: &CompositionSpace, orders: usize) -> Result<Vec<Vec<usize>>> {
            panic!("no degrees for {orders} cumulants")
        }

        fn regression(
            &self,
            _: &CompositionSpace,
            _: &[Composition],
            _: usize,
        ) -> Result<Box<dyn Regression>> {
            Err(Error::input("too few", "add some"))
        }
    }

    #[test]
    fn a_panic_and_an_error_cross_the_boundary_as_errors() {
        // SAFETY: the table lives as long as the program.
        let plugin = unsafe { crate::plugin_at(0).as_ref() }.unwrap();
        let mut registry = Registry::default();
        registry
            .add(entry(plugin, &Checksum { name: "test".into(), sha256: String::new() }).unwrap())
            .unwrap();
        let Ok(Step::Fitter(fitter)) = registry.build(&StepSpec::named("faulty")) else {
            panic!("it is a fitter")
        };
        fitter.check(&Default::default(), &Context::default()).unwrap();

        let space = "CuNi".parse::<Formula>().unwrap().space();
        let panic = fitter.degrees(&space, 2).unwrap_err();
        assert_eq!(
            panic.message,
            "in the plugin `faulty`: it panicked: no degrees for 2 cumulants"
        );
        assert_eq!(
            fitter.regression(&space, &[], 1).err(),
            Some(Error::input("in the plugin `faulty`: too few", "add some"))
        );
    }
}
