//! The effects that steps account for; see [`Plugin::effects`](crate::Plugin::effects). A plugin may
//! name others, in the same plain words.

/// The free energy of the lattice's vibrations.
pub const VIBRATIONS: &str = "vibrations";

/// The free energy that local order gains over the random alloy.
pub const SHORT_RANGE_ORDER: &str = "short-range order";

/// The bias of small tiles against the random alloy.
pub const FINITE_TILE_SIZE: &str = "finite tile size";

/// The free energy of magnetic order and disorder.
pub const MAGNETISM: &str = "magnetism";
