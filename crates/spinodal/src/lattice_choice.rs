//! The lattice of a formula that was given none.

use spinodal_core::{Context, EnergyProvider, Error, Result};
use spinodal_crystal::{Formula, Parent};

/// `provider` is `None` where no energies are at hand, as for `spinodal tiles`.
pub(crate) fn choose(
    formula: &Formula,
    _provider: Option<&dyn EnergyProvider>,
    _context: &Context,
) -> Result<Parent> {
    let lattice = spinodal_crystal::common_lattice(formula).ok_or_else(|| {
        Error::input(format!("the lattice of {formula} is not known"), "name it with `--lattice`")
    })?;
    Ok(Parent::from_lattice(lattice, formula)?)
}
