//! The free energy of mixing along the line from the first end member to the last.

use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::json;
use spinodal_plugin::result::RunResult;
use spinodal_plugin::section::{Axis, Chart, Column, Figure, Layer, Section, Table};
use spinodal_plugin::{Analysis, Context, Error, Plugin, Result, Solution, register};

const STEPS: usize = 100;

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct MixingCurves {
    /// In K; by default 0.8, 1 and 1.2 times the critical temperature, or else 300, 600 and 900.
    temperatures: Vec<f64>,
}

register!(Analysis, "mixing-curves", "Draws the free energy of mixing", MixingCurves);

impl Plugin for MixingCurves {}

impl Analysis for MixingCurves {
    fn analyse(
        &self,
        solution: &Solution<'_>,
        result: &mut RunResult,
        context: &Context,
    ) -> Result<()> {
        let [floor, ceiling] = result.temperature_range;
        let temperatures = match result.critical.as_ref().and_then(|top| top.t) {
            _ if !self.temperatures.is_empty() => self.temperatures.clone(),
            Some(top) => {
                [0.8, 1.0, 1.2].map(|share| (share * top).round().clamp(floor, ceiling)).into()
            }
            None => [300.0_f64, 600.0, 900.0].map(|t| t.clamp(floor, ceiling)).into(),
        };
        if let Some(t) = temperatures.iter().find(|t| !(floor..=ceiling).contains(*t)) {
            let remedy = format!("give `temperatures` from {floor} to {ceiling} K");
            return Err(Error::input(format!("the free energy is not known at {t} K"), remedy));
        }
        let (space, free_energy) = (solution.fitted.space(), solution.free_energy.chemical());
        let ends = space.end_members();
        let (first, last) = (&ends[0], &ends[ends.len() - 1]);
        // In meV per site.
        let mixing = |share: f64, t: f64| {
            let at = |x| free_energy.value(x, t);
            1e3 * (free_energy.value(&first.towards(last, share), t)
                - (1.0 - share) * at(first)
                - share * at(last))
        };

        let across = format!("Share of {}", space.describe(last));
        let mut chart = Chart::new(Axis::new(&across).range(0.0, 1.0), Axis::new("ΔF (meV/site)"));
        let columns = [("t", "T", "K"), ("share", &across, ""), ("free_energy", "ΔF", "meV/site")];
        let columns = columns.map(|(name, label, unit)| Column::new(name, label, unit));
        let mut table = Table::new("mixing_curves", "Free energy of mixing", columns).file_only();
        for &t in &temperatures {
            let shares = (0..=STEPS).map(|step| step as f64 / STEPS as f64);
            let curve: Vec<[f64; 2]> = shares.map(|share| [share, mixing(share, t)]).collect();
            table = table
                .rows(curve.iter().map(|[share, value]| [json!(t), json!(share), json!(value)]));
            chart = chart.with(Layer::line(curve).name(format!("{t} K")));
        }
        let midway: Vec<f64> = temperatures.iter().map(|&t| mixing(0.5, t)).collect();
        let caption = "Where a curve bends downwards, the solution unmixes by itself.";
        context.publish(
            Section::new("mixing_curves", "Free energy of mixing")
                .data(json!({ "temperatures": temperatures, "midway": midway }))
                .line(
                    "Mixing",
                    format!("ΔF = {:.1} meV/site midway at {} K", midway[0], temperatures[0]),
                )
                .table(table)
                .figure(
                    Figure::new("mixing_curves", "Free energy of mixing", caption).panel(chart),
                ),
        )
    }
}
