use serde_json::{Map, Value};
use spinodal_plugin::result::RunResult;
use spinodal_plugin::{Analysis, Context, Result, Solution, Step};

use crate::blame::{blame, fault};
use crate::exported::{Exported, Subject, wrong_role};
use crate::ffi::{self, Data, Reply};
use crate::foreign::Foreign;
use crate::solution;
use crate::text::{c_json, from_json, rust_text};

type Keys = Map<String, Value>;

pub(crate) fn offer(step: &mut ffi::Step) {
    step.analyse = Some(analyse);
}

fn keys_of(result: &RunResult) -> Result<Keys> {
    from_json(&c_json(result).to_string_lossy())
}

unsafe extern "C" fn analyse(data: Data, lent: &ffi::Solution, reply: &Reply) -> i32 {
    // SAFETY: the header's contract.
    let (exported, result) = unsafe { (Exported::of(data), rust_text(lent.result)) };
    exported.serve_reading(reply, true, |context| {
        let Subject::Own(Step::Analysis(analysis)) = &exported.subject else {
            return Err(wrong_role());
        };
        let mut result: RunResult = from_json(&result)?;
        let before = keys_of(&result)?;
        // SAFETY: the header's contract.
        unsafe {
            solution::receive(lent, |solution| analysis.analyse(solution, &mut result, context))
        }?;
        // Only what changed, so that keys of a later release, which this library drops, are kept.
        let mut changed = keys_of(&result)?;
        changed.retain(|key, value| before.get(key) != Some(value));
        reply.send_json(&changed);
        Ok(())
    })
}

impl Analysis for Foreign {
    fn analyse(
        &self,
        solution: &Solution<'_>,
        result: &mut RunResult,
        context: &Context,
    ) -> Result<()> {
        let answer = solution::lend(solution, &c_json(&*result), context, |lent| {
            // SAFETY: the header's contract.
            self.ask("analyse", self.step.analyse, Some(context), |analyse, data, reply| unsafe {
                analyse(data, lent, reply)
            })
        })?;
        let changed: Option<Keys> = answer.json().map_err(|error| blame(self.name(), error))?;
        let Some(changed) = changed.filter(|keys| !keys.is_empty()) else { return Ok(()) };
        let mut keys = keys_of(result)?;
        keys.extend(changed.clone());
        *result = from_json(&Value::Object(keys).to_string())
            .map_err(|error| blame(self.name(), error))?;
        let kept = keys_of(result)?;
        match changed.keys().find(|key| !kept.contains_key(*key)) {
            Some(key) => Err(fault(self.name(), format!("`{key}` needs a section of its own"))),
            None => Ok(()),
        }
    }
}
