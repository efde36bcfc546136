//! The uncorrected free energy across the boundary. The receiver fits it again through the sender's
//! fitter, and so holds the same numbers in types of its own.

use std::ffi::CStr;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use spinodal_plugin::{Context, Fitted, Grid, Point, Result, Solver, TileSet};

use crate::ffi::{self, Function};
use crate::foreign::Foreign;
use crate::function::take_terms;
use crate::method;
use crate::statistics::{self, SeriesHead};
use crate::text::{c_json, from_json, rust_slice_mut, rust_text};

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
    context: &Context,
    call: impl FnOnce(&ffi::Fitted) -> T,
) -> T {
    let numbers = c_json(&Numbers {
        points: fitted.statistics.points.clone(),
        series: statistics::heads(&fitted.statistics),
        degrees: fitted.degrees.clone(),
        solver: fitted.method.solver,
        t_pocc: fitted.method.t_pocc,
        grid: fitted.grid.clone(),
    });
    let mut functions = statistics::weights(&fitted.statistics);
    functions.extend(fitted.surfaces.iter().cloned().map(Function::of_surface));
    functions.extend(fitted.contributions.iter().cloned().map(Function::of_term));
    method::lend(fitted.method, context, |method| {
        call(&ffi::Fitted {
            tiles: tiles.as_ptr(),
            statistics: numbers.as_ptr(),
            method,
            series: fitted.statistics.series.len(),
            contributions: fitted.contributions.len(),
            functions: functions.as_mut_ptr(),
            revising: revising.into(),
        })
    })
}

/// # Safety
/// `lent` is as the header describes it.
pub(crate) unsafe fn tiles(lent: &ffi::Fitted) -> Result<TileSet> {
    // SAFETY: the caller's promise.
    from_json(&unsafe { rust_text(lent.tiles) })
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
    let (numbers, functions, sender) = unsafe {
        (
            from_json::<Numbers>(&rust_text(lent.statistics))?,
            rust_slice_mut(lent.functions, 2 * lent.series + lent.contributions),
            Foreign::borrowing(&*lent.method),
        )
    };
    let statistics = statistics::joined(numbers.points, numbers.series, functions);
    let method = method::of(&sender, numbers.solver, numbers.t_pocc);
    let mut fitted = method.fit_with(tiles, statistics, &numbers.degrees)?;
    fitted.grid = numbers.grid;
    fitted.contribute(take_terms(&mut functions[2 * lent.series..]));
    work(&fitted)
}
