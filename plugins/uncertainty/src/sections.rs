//! The intervals, the bands and the convergence, in words and figures.

use spinodal_core::result::{ConvergenceRow, RunResult, SpinodalPoint};
use spinodal_core::section::{Axis, Chart, Colour, Dash, Figure, Layer, Marker, Section, Shape};
use spinodal_core::words;

/// A band may widen the axis up to this multiple of the curve's top.
const BAND_HEADROOM: f64 = 3.5;
const UNCERTAINTY: &str = "uncertainty";
const CONVERGENCE: &str = "convergence";

spinodal_core::restore_section!(UNCERTAINTY, uncertainty);
spinodal_core::restore_section!(CONVERGENCE, convergence);

pub fn uncertainty(result: &RunResult) -> Option<Section> {
    let intervals = result.uncertainty.as_ref()?;
    let level = words::rounded(100.0 * intervals.level, 1);
    let in_words = |ends: [Option<f64>; 2]| {
        (ends != [None, None]).then(|| {
            format!("{level}% interval {}", words::interval(result.temperature_range, ends))
        })
    };
    let mut section = Section::new(UNCERTAINTY, "Error bars").inline().note(&intervals.covers);
    section.beside_top = in_words(intervals.t);
    section.beside_uncorrected_top = in_words(intervals.t_uncorrected);

    // A panel for each curve, since their bands overlap.
    let panels: Vec<Chart> = match result.correction {
        Some(_) => [(true, "corrected"), (false, "uncorrected")]
            .into_iter()
            .filter_map(|(is_corrected, title)| {
                Some(band(result, is_corrected, &level)?.title(title))
            })
            .collect(),
        None => band(result, true, &level).into_iter().collect(),
    };
    let caption = "How far T_sp may move at each composition through statistical error alone. The \
                   errors of the energy model and of the correction come on top.";
    let figure = Figure::new(UNCERTAINTY, "Error bands", caption).diagnostic();
    let figure = panels.into_iter().fold(figure, Figure::panel);
    Some(if figure.panels.is_empty() { section } else { section.figure(figure) })
}

/// `None` without a band, or where the curve has no top between floor and ceiling.
fn band(result: &RunResult, is_corrected: bool, level: &str) -> Option<Chart> {
    let [floor, ceiling] = result.temperature_range;
    let top = result.critical.as_ref()?;
    let (top, colour, shape) = match is_corrected {
        true => (top.t?, Colour::Blue, Shape::Spinodal),
        false => (top.t_uncorrected?, Colour::Vermilion, Shape::UncorrectedSpinodal),
    };
    let row = |point: &SpinodalPoint| {
        let ([low, high], t) = match is_corrected {
            true => (point.band?, point.t),
            false => (point.band_uncorrected?, point.t_uncorrected),
        };
        // A missing upper end lies above the ceiling where there is a curve, else below the floor.
        let high = high.or(low.or(t).map(|_| ceiling))?;
        Some([*point.x.last()?.1, low.unwrap_or(floor), high])
    };
    let band = Layer::band(result.spinodal.iter().map(|point| row(point).unwrap_or([f64::NAN; 3])));
    let mut chart = Chart::diagram();
    let known = band.points.iter().filter_map(|[_, t]| t.filter(|t| *t < ceiling));
    chart.y.high = Some(known.reduce(f64::max)?.min(BAND_HEADROOM * top).max(top));
    Some(chart.with(band.name(format!("{level}% band")).colour(colour)).with(Layer::new(shape, [])))
}

pub fn convergence(result: &RunResult) -> Option<Section> {
    let rows = &result.convergence;
    rows.iter().find_map(|row| row.t.or(row.t_uncorrected))?;
    let line = |t: fn(&ConvergenceRow) -> Option<f64>| {
        Layer::line(rows.iter().map(|row| [row.compositions as f64, t(row).unwrap_or(f64::NAN)]))
    };
    let corrected = line(|row| row.t).colour(Colour::Blue).marker(Marker::Circle);
    let uncorrected = line(|row| row.t_uncorrected).colour(Colour::Vermilion).dash(Dash::Dashed);
    let y = Axis::new("Highest T_sp (K)").starting_at(result.temperature_range[0]);
    let chart = Chart::new(Axis::new("Number of fitted compositions").whole(), y);
    let chart = match result.correction {
        Some(_) => chart
            .with(corrected.name("corrected"))
            .with(uncorrected.marker(Marker::Square).name("uncorrected")),
        None => chart.with(corrected),
    };
    let caption = "The top when only some of the compositions are fitted. If it still moves at the \
                   right, compute more compositions.";
    let title = "Convergence with the grid";
    let figure = Figure::new(CONVERGENCE, title, caption).diagnostic().panel(chart);
    Some(Section::new(CONVERGENCE, title).inline().figure(figure))
}
