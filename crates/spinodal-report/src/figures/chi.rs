//! How the top depends on χ.

use spinodal_core::result::RunResult;

use super::common::{CORRECTED, Curve, plotted, temperature_axis, title};
use crate::Plate;
use crate::plot::{Axis, Chart, Colour, Dash, Series};
use crate::words::rounded;

const TOP: &str = "Highest T_sp (K)";

pub(super) fn scan(result: &RunResult) -> Option<Plate> {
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
