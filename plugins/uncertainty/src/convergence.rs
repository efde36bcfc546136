//! The top against the number of compositions in the fit.

use schemars::JsonSchema;
use serde::Deserialize;
use spinodal_core::result::{ConvergenceRow, RunResult};
use spinodal_core::{Analysis, Context, Error, Plugin, Result, Solution, register};

use crate::order::canonical_order;
use crate::sections;

const FEWEST_COMPOSITIONS: usize = 3;
const MOST_ROWS: usize = 12;

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Convergence {}

register!(
    Analysis,
    "convergence",
    "The top of a binary when fewer of its compositions are fitted",
    Convergence
);

impl Plugin for Convergence {}

impl Analysis for Convergence {
    /// Each row fits evenly spaced compositions with the run's degrees, or the next that they determine.
    fn analyse(
        &self,
        solution: &Solution<'_>,
        result: &mut RunResult,
        context: &Context,
    ) -> Result<()> {
        let fitted = &solution.fitted;
        if !fitted.space().is_binary() {
            return Err(Error::input(
                "convergence is shown for two mixing species only",
                "remove the step `convergence`",
            ));
        }
        let mut used = canonical_order(fitted);
        used.retain(|&index| fitted.statistics.points[index].in_fit);
        let choices = fitted.method.fitter.degrees(fitted.space(), fitted.statistics.orders())?;
        for count in
            (FEWEST_COMPOSITIONS..=used.len()).rev().step_by(used.len().div_ceil(MOST_ROWS).max(1))
        {
            let mut statistics = fitted.statistics.clone();
            statistics.points.iter_mut().for_each(|point| point.in_fit = false);
            for step in 0..count {
                let place = (step * (used.len() - 1)) as f64 / (count - 1) as f64;
                statistics.points[used[place.round() as usize]].in_fit = true;
            }
            let mut lower = choices.iter().skip_while(|degrees| **degrees != fitted.degrees);
            if let Some(revised) =
                lower.find_map(|degrees| solution.revise(statistics.clone(), degrees, context).ok())
            {
                let [t, t_uncorrected] = revised.top_temperatures()?;
                result
                    .convergence
                    .insert(0, ConvergenceRow { compositions: count, t, t_uncorrected });
            }
        }
        sections::convergence(result).map_or(Ok(()), |section| context.publish(section))
    }
}
