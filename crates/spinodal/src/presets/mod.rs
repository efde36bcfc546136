//! Presets: pipeline files that leave the system and the energies to the command.

mod bundled;
mod condition;
mod file;
mod item;
mod typical;
mod unfold;

pub use bundled::Preset;
pub(crate) use bundled::{BUNDLED, DEFAULT_PRESET};
pub use file::PresetFile;
pub(crate) use typical::{Score, Stage, Summary, energy_name, typical_error};
pub(crate) use unfold::{Start, Unfolding, append};
