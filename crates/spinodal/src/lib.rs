//! At what temperature, and on what length scale, does a solid solution unmix?
//!
//! This crate links the bundled plugins, builds the default pipelines, runs them and saves what
//! they find. [`core`] has the traits for plugins of your own, and `docs/plugins.md` has examples.

pub mod cli;
mod job;
mod lattice_choice;
mod lattices;
mod linked;
mod moved;
pub mod output;
mod paths;
mod plan;
mod presets;
mod recipe;
mod sources;
mod spread;
pub mod system;

pub use job::Job;
pub use plan::Plan;
pub use presets::{Preset, PresetFile};
pub use recipe::Recipe;
pub use {spinodal_core as core, spinodal_crystal as crystal};

/// The folder below which results go, unless the user names one.
pub const DEFAULT_OUT: &str = "spinodal-out";

/// Where finished energies are kept: `SPINODAL_CACHE`, or else the user's cache folder.
pub fn default_cache() -> Option<std::path::PathBuf> {
    let given = std::env::var_os("SPINODAL_CACHE").filter(|path| !path.is_empty());
    given.map(Into::into).or_else(|| Some(dirs::cache_dir()?.join("spinodal")))
}

/// The examples of the guide are tests.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/plugins.md")]
struct Guide;
