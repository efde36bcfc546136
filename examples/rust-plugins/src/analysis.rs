use schemars::JsonSchema;
use serde::Deserialize;
use spinodal_plugin::result::RunResult;
use spinodal_plugin::section::Section;
use spinodal_plugin::{Analysis, Context, Plugin, Point, Result, Solution, register};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Response {}

register!(
    Analysis,
    "response",
    "How much of an error in the energies is left after correction",
    Response
);

impl Plugin for Response {}

impl Analysis for Response {
    /// Raises the energies by a parabola, and has them fitted and corrected again.
    fn analyse(&self, solution: &Solution<'_>, _: &mut RunResult, context: &Context) -> Result<()> {
        let (fitted, middle) = (&solution.fitted, solution.fitted.space().equimolar());
        let parabola = |x: &[f64]| 1e-3 * x.iter().map(|x| x * (1.0 - x)).sum::<f64>();
        let shift = |point: &Point| parabola(&point.x);
        let shifts: Vec<f64> = fitted.statistics.points.iter().map(shift).collect();
        let raised =
            solution.revise(fitted.statistics.shifted(&shifts), &fitted.degrees, context)?;
        let [after, before] = [&raised, solution].map(|it| it.free_energy.value(&middle, 1000.0));
        let share = (after - before) / parabola(&middle);
        let section = Section::new("response", "Response to an error").data(share);
        context.publish(section.line("Response", format!("{share:.2} of an error is left")))
    }
}
