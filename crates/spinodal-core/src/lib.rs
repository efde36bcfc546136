//! The traits, data, registry, pipeline runner and stability solver of spinodal.
//!
//! Data moves one way: system → tiles → energies → series → fitted free energy → corrected free
//! energy → spinodal → analyses → result. Units are eV, Å and K, and "per site" counts fixed
//! sites and vacancies too.

mod context;
mod error;
pub mod files;
pub mod math;
pub mod pipeline;
mod potential;
mod registry;
pub mod result;
mod roles;
mod screening;
mod system;
mod thermo;
mod tiles;

pub use context::{Attachment, Context, Observer, Progress, list_some};
pub use error::{Error, ErrorKind, Place, Result};
pub use pipeline::StepSpec;
pub use potential::{Calculator, Evaluation, Potential};
pub use registry::{PluginEntry, Registration, Registry, Role, Step};
pub use roles::{
    Analysis, Contribution, Corrected, Correction, EndMembers, EnergyProvider, EnergyTerm,
    Ensemble, Fitter, FreeEnergyModel, Plugin, Regression,
};
pub use screening::{MissingTiles, Outliers};
pub use system::{System, SystemRequest};
pub use thermo::free_energy::{Curvature, FreeEnergy, Surface, SurfaceTerm, Term, Weight};
pub use thermo::grid::{Grid, Top};
pub use thermo::method::{DEFAULT_T_POCC, Fitted, Method, Solution};
pub use thermo::polynomial::{Polynomial, PolynomialRegression};
pub use thermo::stability::{Instability, Limit, RootRule, Solver, exchange_directions};
pub use thermo::statistics::{Point, Series, Statistics};
pub use tiles::{Sample, Tile, TileEnergy, TileGroup, TileSet, TileState};

/// What [`register!`] expands to needs these.
#[doc(hidden)]
pub mod __private {
    pub use {erased_serde, inventory};
}

/// Boltzmann's constant, in eV/K.
pub const BOLTZMANN: f64 = 8.617_333_262e-5;

/// 1 eV per site, in J per mole of sites.
pub const JOULE_PER_MOL_PER_EV: f64 = 96_485.332_12;

/// 1 eV/Å³ in GPa.
pub const GPA_PER_EV_PER_CUBIC_ANGSTROM: f64 = 160.217_663_4;
