//! The settings that all relaxing energy providers share.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use spinodal_core::{Error, Result};

/// What moves in a relaxation at zero pressure.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum RelaxMode {
    /// The cell and the atoms.
    #[default]
    Full,
    /// The volume alone.
    Volume,
    /// Nothing: a tile stays on the lattice that Vegard's law gives.
    None,
}

/// How far to relax.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Relaxation {
    pub mode: RelaxMode,
    /// The bound on each force in eV/Å, and on each row of stress × volume per atom in eV.
    pub fmax: f64,
    pub max_steps: usize,
}

impl Default for Relaxation {
    fn default() -> Self {
        Self { mode: RelaxMode::Full, fmax: 0.005, max_steps: 500 }
    }
}

impl Relaxation {
    /// Refuses values that cannot work.
    pub fn check(&self) -> Result<()> {
        if !(self.fmax > 0.0 && self.fmax.is_finite()) {
            let message = format!("`fmax` is {}, but must be above zero", self.fmax);
            return Err(
                Error::input(message, "give a force in eV/Å, such as 0.005").in_setting("fmax")
            );
        }
        if self.max_steps == 0 {
            let remedy = "allow at least one step, or set `relax: none`";
            return Err(Error::input("`max_steps` is 0", remedy).in_setting("max_steps"));
        }
        Ok(())
    }
}

/// Declares the settings of an energy provider that relaxes with a potential.
///
/// To the given fields, each with its default after `=`, it adds the keys `relax`, `fmax`,
/// `max_steps` and `missing`, with `Default` and a method `relaxation()`. Unlike
/// `#[serde(flatten)]`, this keeps the errors for unknown keys.
#[macro_export]
macro_rules! relaxing_plugin {
    (
        $(#[$attribute:meta])*
        $visibility:vis struct $name:ident {
            $($(#[$field_attribute:meta])* $field_visibility:vis $field:ident: $type:ty = $default:expr),* $(,)?
        }
    ) => {
        $(#[$attribute])*
        #[serde(default, deny_unknown_fields)]
        $visibility struct $name {
            $($(#[$field_attribute])* $field_visibility $field: $type,)*
            /// What relaxes: cell and atoms (`full`), the `volume` alone, or nothing (`none`).
            pub relax: $crate::RelaxMode,
            /// A tile is relaxed once every force (eV/Å) and its stress × volume per atom (eV) are below this.
            pub fmax: f64,
            /// A tile that is not relaxed after this many steps has failed.
            pub max_steps: usize,
            /// Whether tiles that fail `stop` the run, or it may go on without them (`allow`).
            pub missing: $crate::__MissingTiles,
        }

        impl Default for $name {
            fn default() -> Self {
                let $crate::Relaxation { mode: relax, fmax, max_steps } = Default::default();
                Self { $($field: $default,)* relax, fmax, max_steps, missing: Default::default() }
            }
        }

        impl $name {
            pub fn relaxation(&self) -> $crate::Relaxation {
                $crate::Relaxation { mode: self.relax, fmax: self.fmax, max_steps: self.max_steps }
            }
        }
    };
}
