//! Presets: pipeline files that leave the system and the energies to the command.

mod bundled;
mod condition;
mod file;
mod item;
mod typical;
mod unfold;

pub(crate) use bundled::DEFAULT_PRESET;
pub use bundled::Preset;
pub use file::PresetFile;
pub(crate) use typical::{Score, Stage, Summary, energy_name, typical_error};
pub(crate) use unfold::{Start, Unfolding};
