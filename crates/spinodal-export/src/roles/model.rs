use spinodal_plugin::{Context, FreeEnergyModel, Result, Series, Step, TileSet};

use crate::blame::lacks;
use crate::exported::{Exported, Subject, wrong_role};
use crate::ffi::{self, Data, Function, Reply, Text};
use crate::foreign::Foreign;
use crate::statistics::SeriesHead;
use crate::text::{c_json, from_json, rust_text};

pub(crate) fn offer(step: &mut ffi::Step) {
    step.series = Some(series);
}

impl Exported<'_> {
    fn model(&self) -> Result<&dyn FreeEnergyModel> {
        match &self.subject {
            Subject::Own(Step::FreeEnergyModel(model)) => Ok(model.as_ref()),
            Subject::Method(method, _) => Ok(method.model),
            _ => Err(wrong_role()),
        }
    }
}

unsafe extern "C" fn series(data: Data, tiles: Text, reply: &Reply) -> i32 {
    // SAFETY: the header's contract.
    let (exported, tiles) = unsafe { (Exported::of(data), rust_text(tiles)) };
    exported.serve(reply, |context| {
        let mut heads = Vec::new();
        for series in exported.model()?.series(&from_json(&tiles)?, context)? {
            reply.send_numbers(&series.values);
            reply.send_function(Function::of_weight(&series.name, series.weight));
            heads.push(SeriesHead {
                order: series.order,
                is_cumulant: series.is_cumulant,
                values: Vec::new(),
            });
        }
        reply.send_json(&heads);
        Ok(())
    })
}

impl FreeEnergyModel for Foreign {
    fn series(&self, tiles: &TileSet, context: &Context) -> Result<Vec<Series>> {
        // SAFETY: the header's contract.
        let answer =
            self.ask("series", self.step.series, Some(context), |series, data, reply| unsafe {
                series(data, c_json(tiles).as_ptr(), reply)
            })?;
        let count = answer.numbers.len();
        let as_cumulants = || {
            (1..=count)
                .map(|order| SeriesHead { order, is_cumulant: true, values: Vec::new() })
                .collect()
        };
        let heads: Vec<SeriesHead> = answer.json()?.unwrap_or_else(as_cumulants);
        if heads.len() != count || answer.functions.len() != count {
            return Err(lacks(self.name(), "weight and numbers for each series"));
        }
        let parts = heads.into_iter().zip(answer.numbers).zip(answer.functions);
        Ok(parts
            .map(|((head, values), weight)| SeriesHead { values, ..head }.into_series(weight))
            .collect())
    }
}
