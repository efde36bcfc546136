//! How T_sp answers to the mean energy at each composition.

use nalgebra::DMatrix;
use spinodal_core::{Context, Fitted, FreeEnergy, Instability, Method, Result, TileSet};

/// The curve is judged at up to this many compositions.
const MOST_TARGETS: usize = 48;

/// Which part of the curve counts.
#[derive(Clone, Copy)]
pub enum Focus {
    /// Fast energies alone may put the top in the wrong place.
    WholeCurve,
    /// Each composition counts by its T_sp, but at least half as much as the top.
    Top,
}

/// ∂T_sp(x)/∂K₁ with a row for each of some x and a column for each group.
///
/// Along the unstable direction u, δT_sp = −u·δH·u / u·(∂H/∂T)·u, and the ideal entropy is nearly
/// all of ∂H/∂T.
pub fn of_spinodal(
    tiles: &TileSet,
    focus: Focus,
    method: &Method<'_>,
    context: &Context,
) -> Result<DMatrix<f64>> {
    let fitted = method.fit(tiles, &context.muted())?;
    let (groups, degree, solver) = (tiles.groups.len(), highest_degree(&fitted)?, &method.solver);
    let regression = method.fitter.regression(
        fitted.space(),
        &fitted.statistics.fitted_compositions(),
        degree,
    )?;
    let unit = |group: usize| Vec::from_iter((0..groups).map(|other| f64::from(other == group)));
    let responses =
        (0..groups).map(|group| regression.fit(&fitted.statistics.select(&unit(group))));
    let responses = responses.collect::<Result<Vec<_>>>()?;

    let points = &fitted.grid.points;
    let points: Vec<_> =
        points.iter().step_by(points.len().div_ceil(MOST_TARGETS).max(1)).collect();
    let temperature =
        |x| Ok(solver.limit(&fitted.free_energy, x)?.temperature().unwrap_or(solver.floor));
    let temperatures: Vec<f64> = points.iter().copied().map(temperature).collect::<Result<_>>()?;
    let top = temperatures.iter().copied().fold(solver.floor, f64::max);
    let entropy = FreeEnergy::ideal(fitted.space());
    let mut rows = DMatrix::zeros(points.len(), groups);
    for (row, (x, t)) in points.into_iter().zip(temperatures).enumerate() {
        let Some(Instability { direction, .. }) = Instability::at(&fitted.free_energy, x, t) else {
            continue;
        };
        let along = |hessian: DMatrix<f64>| direction.dot(&(hessian * &direction));
        let weight = match focus {
            Focus::WholeCurve => 1.0,
            Focus::Top => (t / top).max(0.5),
        };
        let scale = -weight / along(entropy.hessian(x, 1.0));
        for (group, response) in responses.iter().enumerate() {
            rows[(row, group)] = scale * along(response.hessian(x));
        }
    }
    Ok(rows)
}

/// The corrected energies may earn a higher degree than the fast ones, so plan for that.
fn highest_degree(fitted: &Fitted<'_>) -> Result<usize> {
    let choices = fitted.method.fitter.degrees(fitted.space(), fitted.statistics.orders())?;
    let is_possible = |degrees: &&Vec<usize>| {
        fitted
            .refit(fitted.statistics.clone(), degrees)
            .is_ok_and(|refit| refit.has_spare_compositions())
    };
    Ok(choices.iter().find(is_possible).map_or(0, |degrees| degrees[0]).max(fitted.degrees[0]))
}
