use serde::{Deserialize, Serialize};
use spinodal_plugin::{Context, EnergyTerm, Method, Result, Solution, Solver, Step, TileSet};

use super::tile_set;
use crate::exported::{Exported, Subject, wrong_role};
use crate::ffi::{self, Data, Reply, Text};
use crate::foreign::Foreign;
use crate::text::{c_json, from_json, rust_text};
use crate::{method, solution};

#[derive(Serialize, Deserialize)]
struct Temperatures {
    solver: Solver,
    t_pocc: f64,
}

pub(crate) fn offer(step: &mut ffi::Step) {
    step.amend = Some(amend);
    step.analyse = Some(conclude);
}

unsafe extern "C" fn amend(
    data: Data,
    tiles: Text,
    method: &ffi::Step,
    temperatures: Text,
    reply: &Reply,
) -> i32 {
    // SAFETY: the header's contract; the borrowed method ends with this call.
    let (exported, tiles, lent, temperatures) = unsafe {
        (Exported::of(data), rust_text(tiles), Foreign::borrowing(method), rust_text(temperatures))
    };
    exported.serve_reading(reply, true, |context| {
        let Subject::Own(Step::EnergyTerm(term)) = &exported.subject else {
            return Err(wrong_role());
        };
        let (mut tiles, Temperatures { solver, t_pocc }) =
            (from_json(&tiles)?, from_json(&temperatures)?);
        term.amend(&mut tiles, &method::of(&lent, solver, t_pocc), context)?;
        reply.send_json(&tiles);
        Ok(())
    })
}

unsafe extern "C" fn conclude(data: Data, lent: &ffi::Solution, reply: &Reply) -> i32 {
    // SAFETY: the header's contract.
    let exported = unsafe { Exported::of(data) };
    exported.serve_reading(reply, true, |context| {
        let Subject::Own(Step::EnergyTerm(term)) = &exported.subject else {
            return Err(wrong_role());
        };
        // SAFETY: the header's contract.
        unsafe { solution::receive(lent, |solution| term.conclude(solution, context)) }
    })
}

impl EnergyTerm for Foreign {
    fn amend(&self, tiles: &mut TileSet, method: &Method<'_>, context: &Context) -> Result<()> {
        let temperatures = c_json(&Temperatures { solver: method.solver, t_pocc: method.t_pocc });
        let answer = method::lend(*method, context, |lent| {
            // SAFETY: the header's contract.
            self.ask("amend", self.step.amend, Some(context), |amend, data, reply| unsafe {
                amend(data, c_json(&*tiles).as_ptr(), lent, temperatures.as_ptr(), reply)
            })
        })?;
        *tiles = tile_set::of(&answer, self.name())?;
        Ok(())
    }

    fn conclude(&self, solution: &Solution<'_>, context: &Context) -> Result<()> {
        if self.step.analyse.is_some() {
            solution::lend(solution, c"null", context, |lent| {
                // SAFETY: the header's contract.
                self.ask(
                    "analyse",
                    self.step.analyse,
                    Some(context),
                    |conclude, data, reply| unsafe { conclude(data, lent, reply) },
                )
            })?;
        }
        Ok(())
    }
}
