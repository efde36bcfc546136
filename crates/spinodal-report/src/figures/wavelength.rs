//! The wavelength against the undercooling.

use spinodal_core::result::{Fractions, RunResult};

use super::{Curve, Plate, composition_label, title, title_at};
use crate::answer::quoted_wavelength;
use crate::plot::{Axis, Chart, Colour, Dash, Label, Marker, Series};
use crate::words;

pub(super) fn plate(result: &RunResult) -> Option<Plate> {
    let mut rows = &result.wavelength_curve;
    let mut places = words::distinct(rows.iter().map(|row| &row.x));
    if places.is_empty() {
        (rows, places) = (&result.wavelength, vec![&quoted_wavelength(result)?.x]);
    }
    let heading = match places[..] {
        [only] => title_at(result, only),
        _ => title(result),
    };
    let x = Axis::new("Undercooling T_sp − T (K)").starting_at(0.0);
    let mut chart = Chart::new(heading, x, Axis::new("Wavelength λ (nm)").logarithmic());
    for (index, &x) in places.iter().enumerate() {
        for &curve in Curve::all(result) {
            let points: Vec<_> = (rows.iter().filter(|row| row.x == *x))
                .filter_map(|row| {
                    Some([row.undercooling, curve.pick(row.lambda_nm, row.lambda_uncorrected_nm)?])
                })
                .collect();
            let line = Series::line(points).dash(curve.pick(Dash::Solid, Dash::Dashed));
            let line =
                if result.wavelength_curve.is_empty() { line.marker(Marker::Circle) } else { line };
            chart = chart.with(match (places.len(), &result.correction) {
                (1, None) => line,
                (1, Some(_)) => line.colour(curve.colour()).name(curve.adjective()),
                _ => line.colour(Colour::nth(2 * index)).name(name(result, x, curve)),
            });
        }
    }
    let caption = "The period of the modulation that grows fastest, early in the decomposition. \
                   Undercooling is counted from each curve's own T_sp.";
    Some(Plate::finding("wavelength", "Wavelength", caption, chart.draw()))
}

fn name(result: &RunResult, x: &Fractions, curve: Curve) -> Label {
    match result.correction {
        Some(_) => composition_label(x) + ", " + curve.adjective(),
        None => composition_label(x),
    }
}
