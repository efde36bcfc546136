//! The spinodal and the phase diagram of a binary.

use spinodal_core::result::{RunResult, SpinodalPoint};

use super::outline::Outline;
use super::{
    Curve, Plate, binary_axis, gaps, measured_series, nothing_above_floor, second,
    temperature_axis, title,
};
use crate::plot::{Chart, Colour, Dash, Figure, Marker, Point, Series};
use crate::{MeasuredPoint, words};

/// A band may widen the axis up to this multiple of the curve's top.
const BAND_HEADROOM: f64 = 3.5;
const TEMPERATURE: &str = "Temperature T (K)";

pub(super) fn spinodal(result: &RunResult, measured: &[MeasuredPoint]) -> Plate {
    let curves = Curve::all(result);
    let temperatures: Vec<f64> = curves.iter().flat_map(|&c| heights(result, c)).collect();
    let mut chart = empty_chart(result, temperatures, measured)
        .with_all(curves.iter().flat_map(|&curve| spinodal_lines(result, curve)))
        .with_all(curves.iter().map(|&curve| top_marker(result, curve)))
        .with_all(overlays(result, measured));
    let mut caption = "Below the curve the solid solution is unstable, and unmixes without \
                       nucleation."
        .to_owned();
    match &result.critical {
        None => chart = chart.remark(nothing_above_floor(result)),
        Some(top) if top.unstable_at_ceiling => {
            chart = chart.remark(format!("Unstable even at {} K", result.temperature_range[1]));
        }
        Some(_) => caption += " A dot marks the critical point.",
    }
    if words::is_coherent(result) {
        caption += " The coherent curve includes the elastic energy of a modulation; the chemical \
                    one does not.";
    }
    if outline_points(result).iter().any(|p| p.extrapolated && p.t.or(p.t_uncorrected).is_some()) {
        caption += " Dotted parts lie outside the fitted compositions.";
    }
    Plate::finding("spinodal", "Spinodal temperature", caption, chart.draw())
}

/// A panel for each curve, since their bands overlap.
pub(super) fn bands(result: &RunResult) -> Option<Plate> {
    let uncertainty = result.uncertainty.as_ref().filter(|_| words::is_binary(result))?;
    let level = words::rounded(100.0 * uncertainty.level, 1);
    let panel = |&curve: &Curve| {
        let mut temperatures = heights(result, curve);
        let highest = temperatures.iter().copied().reduce(f64::max).filter(|t| t.is_finite())?;
        let ends =
            result.spinodal.iter().map(|point| curve.pick(point.band, point.band_uncorrected));
        let upper: Vec<Option<f64>> = ends.flatten().map(|[_, high]| high).collect();
        temperatures.extend(upper.iter().flatten().map(|t| t.min(BAND_HEADROOM * highest)));
        let y = temperature_axis(result, TEMPERATURE, &temperatures);
        let line = outline(result, |point| curve.t(point));
        let chart = Chart::new(curve.title(result), binary_axis(result), y)
            .with(band(result, curve).name(format!("{level}% band")))
            .with_all(line.lines("spinodal", curve.colour(), Dash::Solid));
        (!upper.is_empty()).then(|| chart.draw())
    };
    let panels: Vec<Figure> = Curve::all(result).iter().filter_map(panel).collect();
    let caption = "How far T_sp may move at each composition through statistical error alone. The \
                   errors of the energy model and of the correction come on top.";
    let plate =
        || Plate::diagnostic("uncertainty", "Error bands", caption, Figure::panels(&panels, 2));
    (!panels.is_empty()).then(plate)
}

pub(super) fn phase_diagram(result: &RunResult, measured: &[MeasuredPoint]) -> Option<Plate> {
    let mut temperatures = heights(result, Curve::Corrected);
    temperatures.extend(result.binodal.iter().map(|tie| tie.t));
    let gaps = Some(gaps::trace(&result.binodal)).filter(|gaps| !gaps.is_empty())?;
    let is_coherent = words::is_coherent(result);
    let spinodal = if is_coherent { "coherent spinodal" } else { "spinodal" };
    let chemical = outline(result, |point| point.t_chemical);
    let unstable = outline(result, |point| Curve::Corrected.t(point));
    let chart = empty_chart(result, temperatures, measured)
        .with(
            Series::area(gaps.iter().map(|gap| gap.polygon()))
                .name("metastable")
                .colour(Colour::ORANGE.towards(Colour::WHITE, 0.8)),
        )
        .with(
            Series::area(unstable.regions_below())
                .name("unstable")
                .colour(Colour::SKY.towards(Colour::WHITE, 0.5)),
        )
        .with(
            Series::line(gaps.iter().flat_map(|gap| gap.boundary()))
                .name("binodal")
                .colour(Colour::INK)
                .size(1.8),
        )
        .with_all(unstable.lines(spinodal, Colour::BLUE, Dash::Solid))
        .with_all(chemical.lines("chemical spinodal", Colour::BLUE, Dash::Dashed))
        .with(top_marker(result, Curve::Corrected))
        .with_all(overlays(result, measured));
    let caption = format!(
        "The miscibility gap of the {}free energy, by common tangent. Between binodal and {spinodal} \
         the solution unmixes only by nucleation and growth.",
        if result.correction.is_some() { "corrected " } else { "" }
    );
    Some(Plate::finding("phase-diagram", "Phase diagram", caption, chart.draw()))
}

fn empty_chart(
    result: &RunResult,
    mut temperatures: Vec<f64>,
    measured: &[MeasuredPoint],
) -> Chart {
    temperatures.extend(measured.iter().map(|point| point.t));
    temperatures.extend(result.sample.iter().map(|sample| sample.t));
    let axis = temperature_axis(result, TEMPERATURE, &temperatures);
    Chart::new(title(result), binary_axis(result), axis)
}

/// The temperatures that the axis must hold for this curve.
fn heights(result: &RunResult, curve: Curve) -> Vec<f64> {
    let points = result.spinodal.iter().chain(&result.focus);
    let heights = points.flat_map(|point| [curve.t(point), chemical(curve, point)]);
    heights.chain([curve.top(result).map(|(_, t)| t)]).flatten().collect()
}

fn chemical(curve: Curve, point: &SpinodalPoint) -> Option<f64> {
    curve.pick(point.t_chemical, point.t_chemical_uncorrected)
}

/// The user's sample and measurements.
fn overlays(result: &RunResult, measured: &[MeasuredPoint]) -> Vec<Series> {
    let mut series = measured_series(measured, |point| point.x.last().copied());
    let asked = match (&result.sample, &result.focus) {
        (Some(sample), _) => Series::points([[second(&sample.x), sample.t]])
            .name("your sample")
            .marker(Marker::Star)
            .colour(Colour::INK),
        (None, Some(focus)) => {
            Series::vertical(second(&focus.x)).name("your composition").dash(Dash::DashDot)
        }
        (None, None) => return series,
    };
    series.push(asked);
    series
}

fn top_marker(result: &RunResult, curve: Curve) -> Series {
    let top = curve.top(result);
    Series::points(top.map(|(x, t)| [second(x), t]))
        .colour(curve.colour())
        .labels(top.map(|(_, t)| format!("{t:.0} K")))
        .notes([format!("critical point, {}", curve.name(result, "spinodal"))])
}

fn spinodal_lines(result: &RunResult, curve: Curve) -> Vec<Series> {
    let name = |kind: &str| match result.correction {
        Some(_) => format!("{kind}, {}", curve.adjective()),
        None => kind.to_owned(),
    };
    let main = outline(result, |point| curve.t(point));
    if !words::is_coherent(result) {
        let dash = curve.pick(Dash::Solid, Dash::Dashed);
        return main.lines(curve.name(result, "spinodal"), curve.colour(), dash).into();
    }
    let chemical = outline(result, |point| chemical(curve, point));
    let both = [(main, "coherent", Dash::Solid), (chemical, "chemical", Dash::Dashed)];
    both.iter()
        .flat_map(|(one, kind, dash)| one.lines(&name(kind), curve.colour(), *dash))
        .collect()
}

fn outline_points(result: &RunResult) -> &[SpinodalPoint] {
    if result.spinodal_curve.is_empty() { &result.spinodal } else { &result.spinodal_curve }
}

fn outline(result: &RunResult, t: impl Fn(&SpinodalPoint) -> Option<f64>) -> Outline {
    Outline::new(result, outline_points(result), |point| (second(&point.x), t(point)))
}

fn band(result: &RunResult, curve: Curve) -> Series {
    let [floor, ceiling] = result.temperature_range;
    let ends = |point: &SpinodalPoint| {
        let [low, high] = curve.pick(point.band, point.band_uncorrected)?;
        // A missing upper end lies above the ceiling where there is a curve, else below the floor.
        let high = high.or(low.or(curve.t(point)).map(|_| ceiling))?;
        Some([low.unwrap_or(floor), high].map(|t| [second(&point.x), t]))
    };
    let ends: Vec<Option<[Point; 2]>> = result.spinodal.iter().map(ends).collect();
    let polygon = |run: &[Option<[Point; 2]>]| {
        let side = |end: usize| run.iter().flatten().map(move |ends| ends[end]);
        side(0).chain(side(1).rev()).collect()
    };
    let colour = curve.colour().towards(Colour::WHITE, 0.8);
    Series::area(ends.split(Option::is_none).map(polygon)).colour(colour)
}
