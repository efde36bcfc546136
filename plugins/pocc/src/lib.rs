//! The `pocc` ensemble: at each composition, all small ordered cells with their degeneracies
//! (Yang, Oses and Curtarolo, Chem. Mater. 28, 6484), or a sample where they are too many.

mod compositions;
mod groups;
mod listing;
mod plan;
mod settings;
mod stream;
mod summary;

use spinodal_core::{Context, Ensemble, Error, Plugin, Result, System, SystemRequest, TileSet};

pub use listing::Listing;
pub use num_bigint::BigUint;
pub use plan::{Planned, check_mixing};
pub use settings::{CompositionEntry, Multiples, Pocc, Size};
pub use stream::{NamedTile, Visitor, tile_formula};
pub use summary::Summary;

spinodal_core::register!(
    Ensemble,
    "pocc",
    "All ordered tiles of each composition with their degeneracies, or a sample of them",
    Pocc
);

impl Plugin for Pocc {
    fn check(&self, request: &SystemRequest, context: &Context) -> Result<()> {
        self.check_values()?;
        match (&request.parent, request.space()) {
            (Some(parent), _) => self.plan_run(parent, &context.muted()).map(drop),
            (None, Some(space)) => self.listed_compositions(&space).map(drop),
            (None, None) => Ok(()),
        }
    }
}

impl Ensemble for Pocc {
    fn tiles(&self, request: &SystemRequest, context: &Context) -> Result<TileSet> {
        let parent = request.parent.as_ref().ok_or_else(|| {
            let remedy = "give a formula with a lattice, or a structure file";
            Error::input("`pocc` needs a parent crystal", remedy)
        })?;
        context.cite("K. Yang, C. Oses and S. Curtarolo, Chem. Mater. 28, 6484 (2016)");
        context.cite("G. L. W. Hart and R. W. Forcade, Phys. Rev. B 77, 224115 (2008)");
        let groups = self.groups(&parent.space, &self.plan_run(parent, context)?, context)?;
        Ok(TileSet::new(System::on(parent.clone()), groups))
    }
}
