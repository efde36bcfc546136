//! The uncorrected free energy across the boundary. The receiver fits it again through the sender's
//! fitter, and so holds the same numbers in types of its own.

use std::ffi::CStr;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use spinodal_core::{
    Fitted, Grid, Method, Point, Result, Series, Solver, Statistics, Term, TileSet,
};

use crate::ffi::{self, Function};
use crate::import::Foreign;
use crate::reply::{c_json, from_json, rust_text};

/// What the JSON holds of a series; its weight is a function.
#[derive(Serialize, Deserialize)]
pub(crate) struct SeriesHead {
    pub order: usize,
    pub is_cumulant: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub values: Vec<f64>,
}

impl SeriesHead {
    pub fn into_series(self, weight: Function) -> Series {
        let weight = weight.import();
        let Self { order, is_cumulant, values } = self;
        Series {
            name: weight.name().to_owned(),
            order,
            values,
            weight: weight.into_weight(),
            is_cumulant,
        }
    }
}

#[derive(Serialize, Deserialize)]
struct Numbers {
    points: Vec<Point>,
    series: Vec<SeriesHead>,
    degrees: Vec<usize>,
    solver: Solver,
    t_pocc: f64,
    grid: Arc<Grid>,
}

/// Lends `fitted`, whose tiles are `tiles` in JSON, for one call.
pub(crate) fn lend<T>(
    fitted: &Fitted<'_>,
    tiles: &CStr,
    revising: bool,
    call: impl FnOnce(&ffi::Fitted) -> T,
) -> T {
    let series = &fitted.statistics.series;
    let head = |series: &Series| SeriesHead {
        order: series.order,
        is_cumulant: series.is_cumulant,
        values: series.values.clone(),
    };
    let statistics = c_json(&Numbers {
        points: fitted.statistics.points.clone(),
        series: series.iter().map(head).collect(),
        degrees: fitted.degrees.clone(),
        solver: fitted.method.solver,
        t_pocc: fitted.method.t_pocc,
        grid: fitted.grid.clone(),
    });
    let weights =
        series.iter().map(|series| Function::of_weight(&series.name, series.weight.clone()));
    let surfaces = fitted.surfaces.iter().cloned().map(Function::of_surface);
    let mut functions: Vec<Function> = weights
        .chain(surfaces)
        .chain(fitted.contributions.iter().cloned().map(Function::of_term))
        .collect();
    // Dropped at the end of this function, so before the method that it borrows.
    let method = crate::export::method(fitted.method);
    call(&ffi::Fitted {
        tiles: tiles.as_ptr(),
        statistics: statistics.as_ptr(),
        method: &method,
        series: series.len(),
        contributions: fitted.contributions.len(),
        functions: functions.as_mut_ptr(),
        revising: revising.into(),
    })
}

/// Rebuilds what [`lend`] lent, for the length of `work`.
///
/// # Safety
/// `lent` is as the header describes it, and is received once.
pub(crate) unsafe fn receive<T>(
    lent: &ffi::Fitted,
    tiles: &TileSet,
    work: impl FnOnce(&Fitted<'_>) -> Result<T>,
) -> Result<T> {
    // SAFETY: the caller's promise; `functions` has this many entries.
    let (numbers, functions, host) = unsafe {
        let functions =
            std::slice::from_raw_parts_mut(lent.functions, 2 * lent.series + lent.contributions);
        (
            from_json::<Numbers>(&rust_text(lent.statistics))?,
            functions,
            Foreign::borrowing(&*lent.method),
        )
    };
    let series = numbers
        .series
        .into_iter()
        .zip(functions.iter_mut())
        .map(|(head, weight)| head.into_series(std::mem::take(weight)));
    let statistics = Statistics { points: numbers.points, series: series.collect() };
    let method = Method {
        provider: None,
        model: &host,
        fitter: &host,
        solver: numbers.solver,
        t_pocc: numbers.t_pocc,
    };
    let mut fitted = method.fit_with(tiles, statistics, &numbers.degrees)?;
    fitted.grid = numbers.grid;
    fitted.contribute(
        functions[2 * lent.series..]
            .iter_mut()
            .map(|term| std::mem::take(term).import() as Arc<dyn Term>)
            .collect(),
    );
    work(&fitted)
}
