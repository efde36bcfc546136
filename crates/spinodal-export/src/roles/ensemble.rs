use std::sync::Arc;

use spinodal_plugin::{Context, Ensemble, Fitted, Result, Step, SystemRequest, Term, TileSet};

use super::{contribution, tile_set};
use crate::exported::{Exported, Subject, wrong_role};
use crate::ffi::{self, Data, Reply, Text};
use crate::foreign::Foreign;
use crate::text::{c_json, from_json, rust_text};

pub(crate) fn offer(ensemble: &dyn Ensemble, step: &mut ffi::Step) {
    step.tiles = Some(tiles);
    step.supplies_energies = ensemble.supplies_energies().into();
    contribution::offer(step);
}

unsafe extern "C" fn tiles(data: Data, request: Text, reply: &Reply) -> i32 {
    // SAFETY: the header's contract.
    let (exported, request) = unsafe { (Exported::of(data), rust_text(request)) };
    exported.serve(reply, |context| {
        let Subject::Own(Step::Ensemble(ensemble)) = &exported.subject else {
            return Err(wrong_role());
        };
        ensemble.tiles(&from_json(&request)?, context).map(|set| reply.send_json(&set))
    })
}

impl Ensemble for Foreign {
    fn tiles(&self, request: &SystemRequest, context: &Context) -> Result<TileSet> {
        // SAFETY: the header's contract.
        let answer =
            self.ask("tiles", self.step.tiles, Some(context), |tiles, data, reply| unsafe {
                tiles(data, c_json(request).as_ptr(), reply)
            })?;
        let mut set = tile_set::of(&answer, self.name())?;
        // Error modes follow the plugin's own order of the groups.
        if set.error_modes.is_empty() {
            set.groups = TileSet::new(set.system.clone(), set.groups).groups;
        }
        Ok(set)
    }

    fn supplies_energies(&self) -> bool {
        self.step.supplies_energies != 0
    }

    fn terms(
        &self,
        fitted: &Fitted<'_>,
        request: &SystemRequest,
        context: &Context,
    ) -> Result<Vec<Arc<dyn Term>>> {
        match self.step.terms {
            Some(_) => self.added_terms(fitted, Some(request), context),
            None => Ok(Vec::new()),
        }
    }
}
