//! How the top depends on χ and on the number of compositions.

use spinodal_core::result::RunResult;

use super::{CORRECTED, Curve, Plate, plotted, temperature_axis, title};
use crate::plot::{Axis, Chart, Colour, Dash, Marker, Series};
use crate::words::rounded;

const TOP: &str = "Highest T_sp (K)";

pub(super) fn chi_scan(result: &RunResult) -> Option<Plate> {
    let details = &result.correction.as_ref()?.details;
    let temperatures: Vec<f64> = details.scan.iter().filter_map(|row| row.t).collect();
    if temperatures.is_empty() {
        return None;
    }
    let x = Axis::new("Share χ of the self-interaction energy").starting_at(0.0);
    let scan = details.scan.iter().map(|row| [row.chi, plotted(result, row.t)]);
    let mark = |chi: Option<f64>, symbol: &str| {
        chi.map(|chi| Series::vertical(chi).name(format!("{symbol} = {}", rounded(chi, 4))))
    };
    let chosen = details.chi_mix.zip(Curve::Corrected.top(result).map(|(_, t)| t));
    let chart = Chart::new(title(result), x, temperature_axis(result, TOP, &temperatures))
        .with_all(
            mark(details.chi_mix, "χ_mix").map(|rule| rule.colour(CORRECTED).dash(Dash::Dashed)),
        )
        .with_all(
            mark(details.chi_star, "χ*").map(|rule| rule.colour(Colour::INK).dash(Dash::Dotted)),
        )
        .with(Series::line(scan).colour(Colour::INK))
        .with(
            Series::points(chosen.map(<[f64; 2]>::from))
                .colour(CORRECTED)
                .labels(chosen.map(|(_, t)| format!("{t:.0} K"))),
        );
    let caption = "The spinodal sinks as more of the self-interaction energy is taken off, and at χ* \
                   it has left the range of temperatures. The corrected results are those at χ_mix.";
    Some(Plate::diagnostic("chi", "The top against χ", caption, chart.draw()))
}

pub(super) fn convergence(result: &RunResult) -> Option<Plate> {
    let rows = &result.convergence;
    let temperatures: Vec<f64> =
        rows.iter().flat_map(|row| [row.t, row.t_uncorrected]).flatten().collect();
    if temperatures.is_empty() {
        return None;
    }
    let line = |&curve: &Curve| {
        let t = |row: &spinodal_core::result::ConvergenceRow| curve.pick(row.t, row.t_uncorrected);
        let line =
            Series::line(rows.iter().map(|row| [row.compositions as f64, plotted(result, t(row))]))
                .colour(curve.colour())
                .dash(curve.pick(Dash::Solid, Dash::Dashed))
                .marker(curve.pick(Marker::Circle, Marker::Square));
        if result.correction.is_some() { line.name(curve.adjective()) } else { line }
    };
    let x = Axis::new("Number of fitted compositions").whole();
    let chart = Chart::new(title(result), x, temperature_axis(result, TOP, &temperatures))
        .with_all(Curve::all(result).iter().map(line));
    let caption = "The top when only some of the compositions are fitted. If it still moves at the \
                   right, compute more compositions.";
    Some(Plate::diagnostic("convergence", "Convergence with the grid", caption, chart.draw()))
}
