//! The spinodal of a binary, and the diagrams that sections draw on the same axes.

use spinodal_core::result::{RunResult, SpinodalPoint};
use spinodal_core::section::{self, Layer, Shape};

use super::common::{
    Curve, binary_axis, measured_series, nothing_above_floor, second, temperature_axis, title,
};
use super::layers;
use super::outline::Outline;
use crate::MeasuredPoint;
use crate::Plate;
use crate::plot::{Chart, Colour, Dash, Figure, Label, Marker, Series};

const TEMPERATURE: &str = "Temperature T (K)";

pub(super) fn spinodal(result: &RunResult, added: &[&Layer], measured: &[MeasuredPoint]) -> Plate {
    let curves = Curve::all(result);
    let mut temperatures: Vec<f64> = curves.iter().flat_map(|&c| heights(result, c)).collect();
    temperatures.extend(added.iter().flat_map(|layer| layers::heights(layer)));
    // Areas lie below the curves, and the first two colours are the curves' own.
    let added = |areas: bool| {
        let own = added.iter().zip(2..).filter(move |(one, _)| (one.shape == Shape::Area) == areas);
        own.flat_map(|(layer, index)| layer_series(result, layer, index))
    };
    let mut chart = empty_chart(result, title(result), temperatures, measured)
        .with_all(added(true))
        .with_all(added(false))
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
    if result.is_coherent() {
        caption += " The coherent curve includes the elastic energy of a modulation; the chemical \
                    one does not.";
    }
    if outline_points(result).iter().any(|p| p.extrapolated && p.t.or(p.t_uncorrected).is_some()) {
        caption += " Dotted parts lie outside the fitted compositions.";
    }
    Plate::finding("spinodal", "Spinodal temperature", caption, chart.draw())
}

pub(super) fn diagram(
    result: &RunResult,
    title: Label,
    chart: &section::Chart,
    measured: &[MeasuredPoint],
) -> Figure {
    let held = |layer: &Layer| match layer.shape {
        Shape::Spinodal | Shape::Unstable => heights(result, Curve::Corrected),
        Shape::UncorrectedSpinodal => heights(result, Curve::Uncorrected),
        _ => layers::heights(layer).collect(),
    };
    let highest = chart.y.high.unwrap_or(f64::INFINITY);
    let temperatures = chart.layers.iter().flat_map(held).map(|t| t.min(highest)).collect();
    let series = chart.layers.iter().zip(2..).flat_map(|(one, i)| layer_series(result, one, i));
    let empty = empty_chart(result, title, temperatures, measured);
    empty.with_all(series).with_all(overlays(result, measured)).draw()
}

fn layer_series(result: &RunResult, layer: &Layer, index: usize) -> Vec<Series> {
    let curve = match layer.shape {
        Shape::Spinodal => Curve::Corrected,
        Shape::UncorrectedSpinodal => Curve::Uncorrected,
        Shape::Unstable => {
            let regions = outline(result, |point| Curve::Corrected.t(point)).regions_below();
            let colour = Colour::SKY.towards(Colour::WHITE, 0.5);
            return vec![Series::area(regions).name("unstable").colour(colour)];
        }
        _ => return layers::series(layer, index).into_iter().collect(),
    };
    let name = if result.is_coherent() { "coherent spinodal" } else { "spinodal" };
    let name = layer.name.as_deref().unwrap_or(name);
    let own = outline(result, |point| curve.t(point)).lines(name, curve.colour(), Dash::Solid);
    let chemical = outline(result, |point| chemical(curve, point));
    let chemical = chemical.lines("chemical spinodal", curve.colour(), Dash::Dashed);
    own.into_iter().chain(chemical).chain([top_marker(result, curve)]).collect()
}

fn empty_chart(
    result: &RunResult,
    title: Label,
    mut temperatures: Vec<f64>,
    measured: &[MeasuredPoint],
) -> Chart {
    temperatures.extend(measured.iter().map(|point| point.t));
    temperatures.extend(result.sample.iter().map(|sample| sample.t));
    Chart::new(title, binary_axis(result), temperature_axis(result, TEMPERATURE, &temperatures))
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
    if !result.is_coherent() {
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
