//! Energies from Nequix, a universal equivariant network (Koker et al., arXiv 2508.16067).
//!
//! `file` reads the authors' models, `network` rearranges their weights, `graph` finds a structure's
//! bonds, and `calculator` runs the kernels of `spinodal-equivariant` over them.
//! `store` and `download` install models.

mod calculator;
mod committee;
mod download;
mod file;
mod graph;
mod locality;
mod model;
mod network;
mod plugin;
mod published;
mod store;

pub use download::AUTHORS_ADDRESS;
pub use model::{Model, chosen_instructions};
pub use plugin::Nequix;
pub use published::{DEFAULT_MODEL, INSTALL_COMMAND, PUBLISHED, Published};
pub use spinodal_equivariant::Instructions;
pub use store::{Store, is_installed};
