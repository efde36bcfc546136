//! The spinodal and the phase diagram of a binary.

use spinodal_core::result::{RunResult, SpinodalPoint};

use super::{
    Curve, Plate, binary_axis, gaps, measured_series, nothing_above_floor, plotted, second,
    temperature_axis, title,
};
use crate::plot::{Chart, Colour, Dash, Marker, Point, Series};
use crate::{MeasuredPoint, words};

/// A band may widen the axis up to this multiple of the highest curve.
const BAND_HEADROOM: f64 = 1.3;

pub(super) fn spinodal(result: &RunResult, measured: &[MeasuredPoint]) -> Plate {
    let curves = Curve::all(result);
    let mut temperatures: Vec<f64> = curves.iter().flat_map(|&c| heights(result, c)).collect();
    let highest = temperatures.iter().copied().fold(0.0, f64::max);
    let bands = result.spinodal.iter().flat_map(|point| [point.band, point.band_uncorrected]);
    temperatures.extend(bands.filter_map(|band| Some(band?[1]?.min(BAND_HEADROOM * highest))));
    let mut chart = empty_chart(result, temperatures, measured)
        .with_all(curves.iter().flat_map(|&curve| band(result, curve)))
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
    if let Some(uncertainty) = &result.uncertainty {
        let level = words::rounded(100.0 * uncertainty.level, 1);
        caption += &format!(" Shading is the {level}% band of statistical error.");
    }
    Plate::finding("spinodal", "Spinodal temperature", caption, chart.draw())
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
            Series::area(regions_below(&unstable, result.temperature_range[0]))
                .name("unstable")
                .colour(Colour::SKY.towards(Colour::WHITE, 0.5)),
        )
        .with(
            Series::line(gaps.iter().flat_map(|gap| gap.boundary()))
                .name("binodal")
                .colour(Colour::INK)
                .size(1.8),
        )
        .with_all(lines(&unstable, spinodal, Colour::BLUE, Dash::Solid))
        .with_all(lines(&chemical, "chemical spinodal", Colour::BLUE, Dash::Dashed))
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
    let axis = temperature_axis(result, "Temperature T (K)", &temperatures);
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
        return lines(&main, curve.name(result, "spinodal"), curve.colour(), dash).into();
    }
    let chemical = outline(result, |point| chemical(curve, point));
    let both = [(main, "coherent", Dash::Solid), (chemical, "chemical", Dash::Dashed)];
    both.iter()
        .flat_map(|(one, kind, dash)| lines(one, &name(kind), curve.colour(), *dash))
        .collect()
}

/// A point of a curve, whose temperature is NaN where there is none.
#[derive(Clone, Copy)]
struct Vertex {
    point: Point,
    is_extrapolated: bool,
}

fn outline_points(result: &RunResult) -> &[SpinodalPoint] {
    if result.spinodal_curve.is_empty() { &result.spinodal } else { &result.spinodal_curve }
}

/// The curve, carried on to the floor where it reaches that before the next composition.
fn outline(result: &RunResult, t: impl Fn(&SpinodalPoint) -> Option<f64>) -> Vec<Vertex> {
    let floor = result.temperature_range[0];
    let vertex = |point: &SpinodalPoint| Vertex {
        point: [second(&point.x), plotted(result, t(point))],
        is_extrapolated: point.extrapolated,
    };
    let known: Vec<Vertex> = outline_points(result).iter().map(vertex).collect();
    let foot = |end: usize, outwards: isize| {
        let at = |offset: isize| known.get(end.checked_add_signed(offset)?);
        let ([x, t], [inner_x, inner_t]) = (known[end].point, at(-outwards)?.point);
        let steps = (t - floor) / (inner_t - t);
        let is_last = at(outwards).is_none_or(|outer| outer.point[1].is_nan());
        let point = [x + steps.min(1.0) * (x - inner_x), floor];
        (is_last && (0.0..1.5).contains(&steps)).then_some(Vertex { point, ..known[end] })
    };
    (0..known.len()).flat_map(|i| [foot(i, -1), Some(known[i]), foot(i, 1)]).flatten().collect()
}

/// The line within the fitted compositions, and a dotted one beyond.
fn lines(outline: &[Vertex], name: &str, colour: Colour, dash: Dash) -> [Series; 2] {
    let kept = |vertex: &Vertex, is_kept: bool| if is_kept { vertex.point } else { [f64::NAN; 2] };
    let inside = outline.iter().map(|vertex| kept(vertex, !vertex.is_extrapolated));
    let beyond = outline.iter().enumerate().map(|(index, vertex)| {
        let around = &outline[index.saturating_sub(1)..(index + 2).min(outline.len())];
        kept(vertex, around.iter().any(|near| near.is_extrapolated))
    });
    let notes = outline.iter().map(|_| format!("{name}, extrapolated"));
    [
        Series::line(beyond).colour(colour).dash(Dash::Dotted).size(1.6).notes(notes),
        Series::line(inside).colour(colour).dash(dash).name(name),
    ]
}

fn regions_below(outline: &[Vertex], floor: f64) -> Vec<Vec<Point>> {
    let region = |arch: &[Vertex]| {
        let feet = [arch.last()?, arch.first()?].map(|vertex| [vertex.point[0], floor]);
        Some(arch.iter().map(|vertex| vertex.point).chain(feet).collect())
    };
    outline.split(|vertex| vertex.point[1].is_nan()).filter_map(region).collect()
}

fn band(result: &RunResult, curve: Curve) -> Option<Series> {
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
    let area = Series::area(ends.split(Option::is_none).map(polygon));
    result.uncertainty.as_ref().map(|_| area.colour(curve.colour()).opacity(0.16))
}
