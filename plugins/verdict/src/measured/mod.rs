//! `measured`: moves the free energy towards what the user knows.

mod file;
mod measurement;
mod rows;
mod update;

use std::path::PathBuf;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::json;
use spinodal_core::result::{CorrectionDetails, labelled};
use spinodal_core::section::{Colour, Column, Dash, Layer, Marker, Section, Table};
use spinodal_core::{
    Context, Corrected, Correction, Error, Fitted, FreeEnergy, Plugin, Result, SystemRequest, Term,
    register, words,
};
use spinodal_crystal::CompositionSpace;

use self::measurement::{Kind, Measurement};
use self::update::Update;
use crate::budget::{Budget, ends};

/// A measurement that the fit misses by more standard errors than this gets a warning.
const CONTRADICTED: f64 = 3.0;

/// What is left of the error of the top.
pub struct Narrowed {
    /// One standard deviation, in K.
    pub deviation: f64,
    pub reason: String,
}

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Measured {
    /// Tables with a critical temperature, solvus or spinodal points, or mixing enthalpies.
    pub files: Vec<PathBuf>,
    /// A critical temperature in K, without a file.
    pub t_c: Option<f64>,
}

register!(
    Correction,
    "measured",
    "Moves the free energy towards a measured critical point, solvus or mixing enthalpy",
    Measured
);

impl Measured {
    fn read(&self, space: &CompositionSpace, context: &Context) -> Result<Vec<Measurement>> {
        let given = self.t_c.map(|t| Measurement::new(Kind::Critical, None, t, None, None));
        let mut all = Vec::from_iter(given.transpose().map_err(|error| error.in_setting("t_c"))?);
        for path in &self.files {
            all.extend(file::read(&context.resolve(path), space, context)?);
        }
        Ok(all)
    }
}

impl Plugin for Measured {
    fn check(&self, request: &SystemRequest, context: &Context) -> Result<()> {
        if self.files.is_empty() && self.t_c.is_none() {
            return Err(Error::input("`measured` has no measurement", "give `files` or `t_c`"));
        }
        request.space().map_or(Ok(()), |space| self.read(&space, &context.muted()).map(drop))
    }
}

impl Correction for Measured {
    fn correct(&self, fitted: &Fitted<'_>, context: &Context) -> Result<Corrected> {
        self.files.iter().try_for_each(|path| context.record_input(&context.resolve(path)))?;
        let measurements = self.read(fitted.space(), context)?;
        let before = Budget::new(fitted, &fitted.free_energy, context)?;
        let update = Update::new(fitted, &before, &measurements)?;
        let terms: Vec<Arc<dyn Term>> = update.terms();
        let free_energy = fitted.free_energy.with(terms.iter().cloned());
        let after = Budget::new(fitted, &free_energy, context)?;
        let deviation = update.deviation_of_top(fitted, &free_energy, after.centre);

        let missed = measurements
            .iter()
            .zip(&update.misses)
            .filter(|(one, miss)| miss[1].abs() > CONTRADICTED * one.error);
        let missed: Vec<String> = missed
            .map(|(one, miss)| {
                format!(
                    "{} by {:.0} {}",
                    one.describe(fitted.space()),
                    miss[1].abs(),
                    one.kind.unit()
                )
            })
            .collect();
        if !missed.is_empty() {
            let listed = spinodal_core::list_some(&missed, 4);
            context.warn("measurements_missed", format!("the fit still misses {listed}; check the units, and whether they agree with each other"));
        }
        let solver = [fitted.method.solver.floor, fitted.method.solver.ceiling];
        let state = |budget: &Budget, deviation| {
            (budget.limit.exists().then_some(budget.centre), ends(budget, deviation, solver))
        };
        let states = [state(&before, before.deviations()), state(&after, [deviation; 2])];
        context.publish(section(fitted, &measurements, &update, states)?)?;
        let plural = if measurements.len() > 1 { "s" } else { "" };
        context.share(Narrowed {
            deviation,
            reason: format!(
                "what your {} measurement{plural} leave{} open",
                measurements.len(),
                if plural.is_empty() { "s" } else { "" }
            ),
        });
        let remark = Some("Moved towards your measurements.".to_owned());
        Ok(Corrected { terms, details: CorrectionDetails { remark, ..Default::default() } })
    }

    fn revise(&self, _: &Fitted<'_>, previous: &Corrected, _: &Context) -> Result<Corrected> {
        Ok(previous.clone())
    }
}

/// `states` has the top and its range, before and after.
fn section(
    fitted: &Fitted<'_>,
    measurements: &[Measurement],
    update: &Update,
    states: [(Option<f64>, [Option<f64>; 2]); 2],
) -> Result<Section> {
    let (space, solver) =
        (fitted.space(), [fitted.method.solver.floor, fitted.method.solver.ceiling]);
    let [before, after] = states.map(|(t, range)| {
        format!("{} ({})", words::limit(solver, t), words::interval(solver, range))
    });
    let [state_before, state_after] = states.map(|(t, range)| json!({ "t": t, "range": range }));
    let columns = [
        ("measurement", "Measurement"),
        ("error", "Error"),
        ("miss_before", "Miss before"),
        ("miss_after", "Miss after"),
        ("unit", "Unit"),
    ];
    let pairs = || measurements.iter().zip(&update.misses);
    let tenths = |value: f64| json!((10.0 * value).round() / 10.0);
    let rows = pairs().map(|(one, miss)| {
        [
            json!(one.describe(space)),
            tenths(one.error),
            tenths(miss[0]),
            tenths(miss[1]),
            json!(one.kind.unit()),
        ]
    });
    let records = pairs().map(|(one, miss)| {
        let x = one.x.as_ref().map(|x| labelled(space, x));
        json!({ "kind": one.kind, "x": x, "value": one.value, "error": one.error, "miss_before": miss[0], "miss_after": miss[1] })
    });
    let mut section = Section::new("measured", "Your measurements")
        .data(json!({ "before": state_before, "after": state_after, "measurements": records.collect::<Vec<_>>() }))
        .line("Measured", format!("the top moves from {before} to {after}"))
        .note("A miss is the computed value less yours. For a temperature it is taken from the free energy at your point, so it is approximate where it is large.")
        .table(Table::new("measured", "How the fit meets them", columns.map(|(name, label)| Column::new(name, label, ""))).rows(rows));
    if space.is_binary() {
        section =
            section.overlay(curve(fitted, &fitted.free_energy)?.name("before your measurements"));
        for (kind, marker) in [
            (Kind::Critical, Marker::Diamond),
            (Kind::Solvus, Marker::Circle),
            (Kind::Spinodal, Marker::Square),
        ] {
            let own = measurements.iter().filter(|one| one.kind == kind);
            let points: Vec<[f64; 2]> =
                own.filter_map(|one| Some([one.x.as_ref()?[1], one.value])).collect();
            if !points.is_empty() {
                section = section.overlay(
                    Layer::points(points)
                        .name(format!("measured {}", kind.name()))
                        .marker(marker)
                        .colour(Colour::Ink),
                );
            }
        }
        for one in measurements.iter().filter(|one| one.x.is_none()) {
            section = section
                .overlay(Layer::horizontal(one.value).name("measured T_c").colour(Colour::Ink));
        }
    }
    Ok(section)
}

fn curve(fitted: &Fitted<'_>, free_energy: &FreeEnergy) -> Result<Layer> {
    let limits = fitted.grid.limits(&fitted.method.solver, free_energy)?;
    let points = fitted
        .grid
        .points
        .iter()
        .zip(limits)
        .map(|(x, limit)| [x[1], limit.temperature().unwrap_or(f64::NAN)]);
    Ok(Layer::line(points).colour(Colour::Sky).dash(Dash::Dotted))
}
