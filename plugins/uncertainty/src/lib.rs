//! Error bands of the spinodal by a parametric bootstrap, and its convergence with the compositions.
//!
//! Each draw shifts the mean energy of every composition by its error, and repeats the fit, the
//! correction and the search for the top.

mod convergence;
mod noise;
mod order;
mod sections;

use std::sync::Arc;

use rayon::prelude::*;
use schemars::JsonSchema;
use serde::Deserialize;
use spinodal_core::result::{self, RunResult, SpinodalPoint, composition};
use spinodal_core::{
    Analysis, Context, Error, Fitted, FreeEnergy, Limit, Plugin, Result, Solution, Solver,
    SystemRequest, Top, register,
};
use spinodal_crystal::Composition;

pub use convergence::Convergence;
use noise::Noise;
use order::canonical_order;

const LEVEL: f64 = 0.95;
/// With fewer draws the 95% interval would be their whole range.
const DRAWS: std::ops::RangeInclusive<u64> = 39..=100_000;
/// No energy model with more noise than this, in eV per atom, says anything of a spinodal.
const MOST_NOISE: f64 = 0.2;
/// Leaving out one composition may move the top by this share without a warning.
const DECISIVE_SHARE: f64 = 0.1;
/// In a space of several dimensions, the draws look for the top among this many of the highest points.
const HIGHEST_POINTS: usize = 16;

const COVERS: &str = "The 95% intervals cover sampling error, the scatter about the fit and the stated noise of the energies. \
                      They do not cover the error of the energy model or of the \
                      correction's ansatz, which are usually larger.";
const COVERS_CALIBRATED: &str = "The 95% intervals are for what the reference would give if it computed every tile. \
                                 They do not cover the scatter about the fit, the error of the reference or that of \
                                 the correction's ansatz, which may be larger.";
/// The sections of the steps that correct the energies towards a reference.
const CALIBRATIONS: [&str; 2] = ["calibration", "confirm"];

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Uncertainty {
    /// The standard deviation of each tile's energy, independent between tiles, in eV per atom.
    #[serde(alias = "energy_noise")]
    pub noise: f64,
    /// The number of draws, 39 or more.
    pub draws: u64,
    /// The seed of the draws.
    pub seed: u64,
}

impl Default for Uncertainty {
    fn default() -> Self {
        Self { noise: 0.0, draws: 199, seed: 0 }
    }
}

register!(
    Analysis,
    "uncertainty",
    "A 95% band on the spinodal and an interval on its top",
    Uncertainty
);

impl Plugin for Uncertainty {
    fn check(&self, _: &SystemRequest, _: &Context) -> Result<()> {
        if !(0.0..=MOST_NOISE).contains(&self.noise) {
            let remedy = format!("give it in eV per atom, from 0 to {MOST_NOISE}: 1 meV is 0.001");
            return Err(Error::input(format!("the noise is {} eV per atom", self.noise), remedy)
                .in_setting("noise"));
        }
        if !DRAWS.contains(&self.draws) {
            let remedy = format!("choose {} to {}", DRAWS.start(), DRAWS.end());
            return Err(Error::input(format!("there cannot be {} draws", self.draws), remedy)
                .in_setting("draws"));
        }
        Ok(())
    }
}

/// One curve of one draw.
#[derive(Clone)]
struct Curve {
    /// At the points of the grid.
    limits: Vec<Limit>,
    /// At the equimolar point and the focus.
    named: Vec<Limit>,
    top: Option<Top>,
}

impl Curve {
    fn new(fitted: &Fitted<'_>, free_energy: &FreeEnergy, named: &[Composition]) -> Result<Self> {
        let (grid, solver) = (&fitted.grid, &fitted.method.solver);
        let limits = grid.limits(solver, free_energy)?;
        let top = match fitted.space().is_binary() {
            true => grid.top_from(&limits, solver, free_energy)?,
            // The grid holds the run's top, and a maximum changes only in second order as it moves.
            false => grid.highest(&limits),
        };
        Ok(Self {
            limits,
            named: named.iter().map(|x| solver.limit(free_energy, x)).collect::<Result<_>>()?,
            top,
        })
    }

    /// The corrected curve and the uncorrected one.
    fn both(solution: &Solution<'_>, named: &[Composition]) -> Result<[Self; 2]> {
        let uncorrected = Self::new(&solution.fitted, &solution.fitted.free_energy, named)?;
        let corrected = solution
            .correction
            .as_ref()
            .map(|_| Self::new(&solution.fitted, &solution.free_energy, named));
        Ok([corrected.transpose()?.unwrap_or_else(|| uncorrected.clone()), uncorrected])
    }

    fn top_limit(&self) -> Limit {
        self.top.as_ref().map_or(Limit::None, |top| top.limit)
    }
}

impl Analysis for Uncertainty {
    fn analyse(
        &self,
        solution: &Solution<'_>,
        result: &mut RunResult,
        context: &Context,
    ) -> Result<()> {
        let solution = &near_the_top(solution, result);
        let (fitted, is_binary) = (&solution.fitted, solution.fitted.space().is_binary());
        // After a calibration the question is how far the answer may be from that of the reference
        // on every tile. That one has the same scatter about its fit.
        let is_calibrated = CALIBRATIONS.iter().any(|key| context.section(key).is_some());
        let noise = Noise::new(fitted, self.noise)?;
        let noise = if is_calibrated { noise.without_scatter() } else { noise };
        let named: Vec<Composition> = result
            .equimolar
            .iter()
            .chain(&result.focus)
            .map(|point| composition(&point.x))
            .collect();
        let draw = |index| {
            context.check_interrupt()?;
            let statistics = fitted.statistics.shifted(&noise.draw(self.seed, index));
            Curve::both(&solution.revise(statistics, &fitted.degrees, context)?, &named)
        };
        let draws: Vec<[Curve; 2]> = (0..self.draws)
            .into_par_iter()
            .map(draw)
            .collect::<Vec<_>>()
            .into_iter()
            .collect::<Result<_>>()?;

        let estimate = Curve::both(solution, &named)?;
        let band = |limit: &dyn Fn(&Curve) -> Limit| {
            [0, 1].map(|curve| {
                centred_interval(
                    draws.iter().map(|draw| limit(&draw[curve])).collect(),
                    limit(&estimate[curve]),
                    &fitted.method.solver,
                )
            })
        };
        let set_band = |point: &mut SpinodalPoint, limit: &dyn Fn(&Curve) -> Limit| {
            [point.band, point.band_uncorrected] = band(limit)
        };
        for (index, point) in result.equimolar.iter_mut().chain(&mut result.focus).enumerate() {
            set_band(point, &|curve| curve.named[index]);
        }
        let mut places = result::Uncertainty::default().x;
        if is_binary {
            result
                .spinodal
                .iter_mut()
                .enumerate()
                .for_each(|(index, point)| set_band(point, &|curve| curve.limits[index]));
            for (j, label) in fitted.space().labels().into_iter().enumerate() {
                let mut fractions: Vec<f64> = draws
                    .iter()
                    .filter_map(|[corrected, _]| Some(corrected.top.as_ref()?.x[j]))
                    .collect();
                places.extend(interval(&mut fractions).map(|ends| (label, ends)));
            }
        }
        let [t, t_uncorrected] = band(&Curve::top_limit).map(Option::unwrap_or_default);
        result.uncertainty = Some(result::Uncertainty {
            level: LEVEL,
            t,
            t_uncorrected,
            x: places,
            covers: if is_calibrated { COVERS_CALIBRATED } else { COVERS }.to_owned(),
        });
        if !is_calibrated && fitted.statistics.fitted_compositions().len() <= fitted.parameters[0] {
            context.warn("no_scatter", "the fit passes through every composition, so the intervals cannot include its scatter");
        }
        warn_of_decisive_composition(solution, context)?;
        sections::uncertainty(result).map_or(Ok(()), |section| context.publish(section))
    }
}

/// The solution on a grid small enough for hundreds of draws: a binary's own, else the highest points.
fn near_the_top<'a>(solution: &Solution<'a>, result: &RunResult) -> Solution<'a> {
    let mut solution = solution.clone();
    if !solution.fitted.space().is_binary() {
        let mut ranked: Vec<&SpinodalPoint> = result.spinodal.iter().collect();
        ranked.sort_by(|a, b| {
            b.t_uncorrected.unwrap_or(0.0).total_cmp(&a.t_uncorrected.unwrap_or(0.0))
        });
        let tops = result
            .critical
            .iter()
            .flat_map(|critical| critical.x_uncorrected.iter().chain([&critical.x]));
        let points = ranked
            .iter()
            .take(HIGHEST_POINTS)
            .map(|point| &point.x)
            .chain(tops)
            .map(composition)
            .collect();
        Arc::make_mut(&mut solution.fitted.grid).points = points;
    }
    solution
}

/// The interval of the draws, moved so that their median falls on the estimate. Noise lifts the
/// highest of several rival maxima, in the data as in each draw, and must not count twice.
/// An end beyond the solver's range is open.
fn centred_interval(
    mut draws: Vec<Limit>,
    estimate: Limit,
    solver: &Solver,
) -> Option<[Option<f64>; 2]> {
    let ends = interval(&mut draws)?;
    let bias = draws[draws.len() / 2]
        .temperature()
        .zip(estimate.temperature())
        .map_or(0.0, |(median, estimate)| median - estimate);
    Some(ends.map(|end| {
        Some(end.temperature()? - bias).filter(|t| (solver.floor..=solver.ceiling).contains(t))
    }))
}

/// Sorts the draws, and gives the two between which one more would fall with the probability [`LEVEL`].
fn interval<T: Copy + PartialOrd>(draws: &mut [T]) -> Option<[T; 2]> {
    draws.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    let outside =
        (((draws.len() + 1) as f64 * 0.5 * (1.0 - LEVEL) + 1e-9) as usize).saturating_sub(1);
    Some([*draws.get(outside)?, draws[draws.len() - 1 - outside]])
}

fn warn_of_decisive_composition(solution: &Solution<'_>, context: &Context) -> Result<()> {
    let fitted = &solution.fitted;
    let height = |solution: &Solution<'_>| -> Result<Option<f64>> {
        Ok(Curve::new(&solution.fitted, &solution.free_energy, &[])?.top_limit().temperature())
    };
    let Some(top) = height(solution)? else { return Ok(()) };
    let mut changes = Vec::new();
    for index in
        canonical_order(fitted).into_iter().filter(|&index| fitted.statistics.points[index].in_fit)
    {
        let mut statistics = fitted.statistics.clone();
        statistics.points[index].in_fit = false;
        // A fit that cannot spare a composition has its own warning.
        if let Ok(without) = solution.revise(statistics, &fitted.degrees, context) {
            changes.push((index, height(&without)?));
        }
    }
    let change =
        |without: Option<f64>| (without.unwrap_or(fitted.method.solver.floor) / top - 1.0).abs();
    let largest = changes.into_iter().max_by(|a, b| change(a.1).total_cmp(&change(b.1)));
    if let Some((index, without)) = largest.filter(|(_, without)| change(*without) > DECISIVE_SHARE)
    {
        let group = &fitted.tiles.groups[index];
        let (place, tiles) = (fitted.space().describe(&group.x), group.tiles.len());
        let outcome =
            without.map_or("there is no top".to_owned(), |t| format!("the top is {t:.0} K"));
        let message = format!(
            "one composition decides the result: without {place} and its {tiles} tiles {outcome}, not {top:.0} K. \
             Tiles of one size at every composition (`pocc.size`) or more compositions steady the fit"
        );
        context.warn("decisive_composition", message);
    }
    Ok(())
}
