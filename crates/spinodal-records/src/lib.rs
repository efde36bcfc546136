//! Plain records of computed energies, and the one stage that turns them into an ensemble.
//!
//! A reader only says what its file says. [`ensemble`] decides which records belong, what their
//! energies are per and what each weighs, and gives an [`Account`] of it.

mod account;
mod cells;
mod formulas;
mod kind;
mod labels;
mod membership;
mod parent;
mod quantity;
mod record;
mod rules;
mod sets;
mod stage;
mod units;

pub use account::{ACCOUNT_KEY, Account, LeftOut};
pub use formulas::MOST_SPECIES;
pub use kind::{DATABASE_SOURCE, TileKind};
pub use labels::{Labels, lattice_named};
pub use parent::parent_in_order;
pub use quantity::{Nature, Per, Quantity};
pub use record::{Cell, Contents, Fraction, Record, Records};
pub use rules::{CellChoice, OffLattice, Rules};
pub use stage::{Gathered, ensemble, gather};
pub use units::check_magnitudes;
