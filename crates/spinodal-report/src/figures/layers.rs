//! A section's layers as the series of a plot.

use spinodal_core::section::{self, Layer, Shape};

use crate::plot::{Colour, Dash, Label, Marker, Point, Series};

/// An area is this much nearer to white than its colour.
const TINT: f64 = 0.8;

/// Null becomes NaN.
pub(super) fn points(layer: &Layer) -> impl Iterator<Item = Point> {
    layer.points.iter().map(|point| point.map(|value| value.unwrap_or(f64::NAN)))
}

/// The heights that an axis must hold for it.
pub(super) fn heights(layer: &Layer) -> impl Iterator<Item = f64> {
    layer.points.iter().filter_map(|[_, y]| *y)
}

/// `None` for a shape that stands for the result's own curves. `index` picks a colour, if it has none.
pub(super) fn series(layer: &Layer, index: usize) -> Option<Series> {
    let colour = layer.colour.map_or(Colour::nth(index), colour);
    let rule = |series: Series| if layer.colour.is_some() { series.colour(colour) } else { series };
    let mut series = match layer.shape {
        Shape::Line => Series::line(points(layer)).colour(colour),
        Shape::Points => Series::points(points(layer)).colour(colour),
        Shape::Area => {
            Series::area([points(layer).collect()]).colour(colour.towards(Colour::WHITE, TINT))
        }
        Shape::Vertical => rule(Series::vertical(points(layer).next()?[0])),
        Shape::Horizontal => rule(Series::horizontal(points(layer).next()?[1])),
        _ => return None,
    };
    if let Some(name) = &layer.name {
        series = series.name(Label::prose(name));
    }
    if let Some(size) = layer.size {
        series = series.size(size);
    }
    if let Some(shape) = layer.marker {
        series = series.marker(marker(shape));
    }
    let labels = layer.labels.iter().map(|label| Label::prose(label));
    Some(series.dash(layer.dash.map_or(Dash::Solid, dash)).labels(labels))
}

fn colour(colour: section::Colour) -> Colour {
    match colour {
        section::Colour::Blue => Colour::BLUE,
        section::Colour::Vermilion => Colour::VERMILION,
        section::Colour::Green => Colour::GREEN,
        section::Colour::Purple => Colour::PURPLE,
        section::Colour::Orange => Colour::ORANGE,
        section::Colour::Sky => Colour::SKY,
        section::Colour::Grey => Colour::GREY,
        _ => Colour::INK,
    }
}

fn dash(dash: section::Dash) -> Dash {
    match dash {
        section::Dash::Dashed => Dash::Dashed,
        section::Dash::Dotted => Dash::Dotted,
        section::Dash::DashDot => Dash::DashDot,
        _ => Dash::Solid,
    }
}

fn marker(marker: section::Marker) -> Marker {
    match marker {
        section::Marker::Square => Marker::Square,
        section::Marker::Diamond => Marker::Diamond,
        section::Marker::Triangle => Marker::Triangle,
        section::Marker::Star => Marker::Star,
        _ => Marker::Circle,
    }
}
