//! At what temperature, and on what length scale, does a solid solution unmix?
//!
//! This crate links the bundled plugins, builds the default pipelines, runs them and saves what
//! they find. [`core`] has the traits for plugins of your own.
//!
//! ```
//! use spinodal::core::Context;
//! use spinodal::core::pipeline::SystemSpec;
//! use spinodal::{Job, Recipe};
//!
//! let system = SystemSpec { formula: Some("CuNi".into()), ..SystemSpec::default() };
//! let recipe = Recipe { energy: Some("eam".into()), set: vec!["pocc.divisions=6".into()], ..Recipe::default() };
//! let context = Context::default();
//! let result = Job::predict(system, &recipe, &context)?.run(&context)?.result;
//! let top = result.critical.and_then(|critical| critical.t_uncorrected);
//! assert!(top.is_some_and(|kelvin| kelvin > 400.0));
//! # Ok::<(), spinodal::core::Error>(())
//! ```

pub mod cli;
mod job;
mod lattice_choice;
mod lattices;
mod linked;
pub mod output;
mod presets;
mod recipe;
mod spread;
pub mod system;

pub use job::Job;
pub use presets::Preset;
pub use recipe::Recipe;
pub use {spinodal_core as core, spinodal_crystal as crystal};
