//! The `pocc` ensemble: at each composition, all small ordered cells with their degeneracies
//! (Yang, Oses and Curtarolo, Chem. Mater. 28, 6484), or a sample where they are too many.

mod compositions;
mod groups;
mod joins;
mod listing;
mod plan;
mod settings;
mod stream;
mod summary;

use spinodal_core::{Context, Ensemble, Error, Plugin, Result, System, SystemRequest, TileSet};
use spinodal_crystal::{Join, Parent};

pub use listing::Listing;
pub use num_bigint::BigUint;
pub use plan::{Planned, check_mixing, tile_formula};
pub use settings::{CompositionEntry, Multiples, Pocc, Size};
pub use stream::{NamedTile, Visitor};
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
            (Some(parent), _) => self.plan_of(request, parent, &context.muted()).map(drop),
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
        let mut groups =
            self.groups(&parent.space, &self.plan_of(request, parent, context)?, context)?;
        let Some(join) = join_of(request) else {
            return Ok(TileSet::new(System::on(parent.clone()), groups));
        };
        for group in &mut groups {
            group.x = join.locate(&group.x).ok_or_else(|| {
                let message =
                    format!("the tiles of {} miss the join", parent.space.describe(&group.x));
                Error::input(message, "give simpler fractions")
            })?;
        }
        Ok(TileSet::new(System { space: join.space(), parent: None }, groups))
    }
}

fn join_of(request: &SystemRequest) -> Option<Join> {
    Join::of(&request.space()?)
}

impl Pocc {
    fn plan_of<'a>(
        &self,
        request: &SystemRequest,
        parent: &'a Parent,
        context: &Context,
    ) -> Result<Vec<Planned<'a>>> {
        let Some(join) = join_of(request) else { return self.plan_run(parent, context) };
        let plan = self.whole_join(parent, &join, context)?;
        plan.iter().try_for_each(|planned| self.check_atoms(&planned.tiling))?;
        self.within_total(plan)
    }
}
