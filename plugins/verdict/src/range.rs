//! `expected-range`: where the true critical temperature should lie.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;
use spinodal_core::result::RunResult;
use spinodal_core::section::{Column, Section, Table};
use spinodal_core::{Analysis, Context, Plugin, Result, Solution, register, words};

use crate::budget::{Budget, Doubt, ends};
use crate::calibration::{DEVIATE, ErrorParts, LEVEL, around};
use crate::measured::Narrowed;

pub const KEY: &str = "expected_range";
/// A cause is named as a reason if it has this share of the largest one's error.
const NAMED_SHARE: f64 = 0.25;

/// An 80% range for the true critical temperature, with its reasons. It has no settings.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ExpectedRange {}

register!(
    Analysis,
    "expected-range",
    "An 80% range for the true critical temperature, with its reasons",
    ExpectedRange
);

impl Plugin for ExpectedRange {}

/// The data of the section.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Range {
    pub level: f64,
    /// K; null for an open end.
    pub t: [Option<f64>; 2],
    /// The weightiest first.
    pub reasons: Vec<String>,
    pub parts: ErrorParts,
}

/// The range that one cause would give, about the top.
fn alone(budget: &Budget, doubt: &Doubt) -> String {
    let [down, up] =
        around(100.0, [doubt.kelvin / budget.centre; 2]).map(|end| (end - 100.0).abs());
    match (budget.limit.exists(), doubt.only_lowers) {
        (false, _) => format!("{:.0} K", DEVIATE * doubt.kelvin),
        (true, true) => format!("up to {down:.0}% lower"),
        (true, false) => format!("−{down:.0} to +{up:.0}%"),
    }
}

impl Analysis for ExpectedRange {
    fn analyse(
        &self,
        solution: &Solution<'_>,
        result: &mut RunResult,
        context: &Context,
    ) -> Result<()> {
        let budget = Budget::new(&solution.fitted, &solution.free_energy, context)?;
        let narrowed = context.shared::<Narrowed>();
        let deviations =
            narrowed.as_ref().map_or(budget.deviations(), |narrowed| [narrowed.deviation; 2]);
        let least = NAMED_SHARE * budget.doubts.first().map_or(0.0, |doubt| doubt.kelvin);
        let named = budget.doubts.iter().filter(|doubt| doubt.kelvin >= least);
        let reasons = match &narrowed {
            Some(narrowed) => vec![narrowed.reason.clone()],
            None => {
                named.map(|doubt| format!("{} ({})", doubt.reason, alone(&budget, doubt))).collect()
            }
        };
        let t = ends(&budget, deviations, result.temperature_range);
        let range = Range { level: LEVEL, t, reasons, parts: budget.parts };

        let columns = [
            Column::new("cause", "Cause", ""),
            Column::new("alone", "What it alone would allow", ""),
        ];
        let rows =
            budget.doubts.iter().map(|doubt| [json!(doubt.reason), json!(alone(&budget, doubt))]);
        let title =
            if narrowed.is_some() { "The errors without your measurements" } else { "The errors" };
        let section = Section::new(KEY, "Expected range")
            .data(json!(range))
            .line("80% range", range.in_words(result.temperature_range))
            .note(
                "The true critical temperature should lie in this range four times in five. The errors add in \
                 quadrature. It is calibrated on measured binaries with the preset `best` and two Nequix models.",
            )
            .table(Table::new("expected_range", title, columns).rows(rows));
        context.publish(section.inline())
    }
}

impl Range {
    pub fn in_words(&self, solver: [f64; 2]) -> String {
        match self.t.map(|end| end.map(rounded)) {
            [None, Some(high)] => format!("no gap above {high:.0} K"),
            ends => words::interval(solver, ends),
        }
    }
}

/// To 10 K, which is all that an estimate can tell.
pub fn rounded(t: f64) -> f64 {
    (t / 10.0).round() * 10.0
}
