//! What the user is told of the medium and its softest direction.

use nalgebra::Vector3;
use spinodal_core::{Context, Fitted, GPA_PER_EV_PER_CUBIC_ANGSTROM, Result, list_some};
use spinodal_crystal::Composition;

use crate::modulation::CoherencyTerm;

/// Directions within this sine of one with small indices are named by those.
const NAMING_TOLERANCE: f64 = 2e-3;

pub fn report(term: &CoherencyTerm, fitted: &Fitted<'_>, context: &Context) -> Result<()> {
    let (space, solver) = (fitted.space(), &fitted.method.solver);
    let limits = fitted.grid.limits(solver, &fitted.free_energy)?;
    let unstable: Vec<String> = (fitted.grid.points.iter().zip(&limits))
        .filter(|(x, limit)| limit.exists() && term.medium.at(x).is_unstable)
        .map(|(x, _)| space.describe(x))
        .collect();
    if !unstable.is_empty() {
        context.warn(
            "elastic_instability",
            format!(
                "the fitted elastic constants are those of an unstable crystal at {}. Its soft strains \
                 count as free of cost; lower `coherent.elastic_degree`, or give `coherent.constants`",
                list_some(&unstable, 4)
            ),
        );
    }
    let top = fitted.grid.top_from(&limits, solver, &fitted.free_energy)?;
    if let (None, Some(top)) = (term.direction, top) {
        let (direction, place) = (term.modulation(&top.x).direction, space.describe(&top.x));
        context.notice(format!("the softest direction at {place} is {}", name(&direction)));
    }
    context.attach("coherency.csv", table(term, fitted).into_bytes());
    Ok(())
}

/// Such as `[1 1 0]`.
fn name(direction: &Vector3<f64>) -> String {
    let scaled = direction / direction[direction.iamax()];
    let is_parallel = |v: &Vector3<f64>| v.normalize().cross(direction).norm() < NAMING_TOLERANCE;
    let indices = (1..=4).map(|k| (scaled * f64::from(k)).map(f64::round)).find(is_parallel);
    let shown = indices.unwrap_or_else(|| scaled.map(|entry| (entry * 1e3).round() / 1e3));
    format!("[{} {} {}]", shown.x + 0.0, shown.y + 0.0, shown.z + 0.0)
}

/// At each fitted composition: volume, direction and the upper triangle of the stiffness.
fn table(term: &CoherencyTerm, fitted: &Fitted<'_>) -> String {
    let upper = || (0..6).flat_map(|i| (i..6).map(move |j| (i, j)));
    let header = (fitted.space().labels().into_iter().map(|label| format!("x_{label}")))
        .chain(["volume_per_atom", "n_x", "n_y", "n_z"].map(String::from))
        .chain(upper().map(|(i, j)| format!("c{}{}_gpa", i + 1, j + 1)));
    let row = |x: &Composition| -> Vec<String> {
        let (local, n) = (term.medium.at(x), term.modulation(x).direction);
        let stiffness = term.medium.stiffness.value(x) * GPA_PER_EV_PER_CUBIC_ANGSTROM;
        let values = x.iter().copied().chain([local.volume, n.x, n.y, n.z]);
        let values = values.chain(upper().map(|place| stiffness[place]));
        values.map(|value| ((value * 1e4).round() / 1e4 + 0.0).to_string()).collect()
    };
    let points = fitted.statistics.fitted_compositions();
    let rows = std::iter::once(header.collect()).chain(points.iter().map(row));
    rows.map(|cells| cells.join(",") + "\n").collect()
}
