//! The pipeline file: reading it, checking it whole, and running it.

mod assemble;
mod curves;
mod energies;
mod runner;
mod schema;
mod settings;
mod spec;
mod verdict;
mod yaml;

pub use energies::compute_energies;
pub use runner::{Pipeline, RunOutput};
pub use schema::{pipeline_schema, result_schema};
pub(crate) use settings::read_settings_with;
pub use settings::{Degrees, read_settings};
pub use spec::{PIPELINE_VERSION, PipelineSpec, StepSpec, SystemSpec};
pub use yaml::{Locations, parse as parse_yaml};
