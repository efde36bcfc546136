//! What a run finds, as `result.json` stores it. Keys may be added, each with a default; none leaves.

mod keys;
mod queries;
mod sections;

pub use keys::*;
pub(crate) use sections::OWN_KEYS;
pub use sections::Restoration;
