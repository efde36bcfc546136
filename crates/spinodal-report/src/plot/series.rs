//! One thing in a chart: a line, points or an area, with its entry in the legend.

use super::canvas::{Canvas, Stroke, Symbol};
use super::geometry::{Point, Rect};
use super::{Colour, Dash, Label, Marker};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Shape {
    Line,
    Points,
    Area,
    /// A line across the chart at a value of this axis.
    Rule(usize),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Series {
    pub(super) shape: Shape,
    pub(super) points: Vec<Point>,
    pub(super) name: Option<Label>,
    pub(super) colour: Option<Colour>,
    pub(super) labels: Vec<Label>,
    pub(super) notes: Vec<String>,
    pub(super) has_hover: bool,
    marker: Option<Marker>,
    dash: Dash,
    /// Of a line, or the radius of points.
    size: f64,
    opacity: f64,
    is_hollow: bool,
}

impl Series {
    fn new(shape: Shape, points: impl IntoIterator<Item = Point>, size: f64) -> Self {
        Self {
            shape,
            points: points.into_iter().collect(),
            name: None,
            colour: None,
            labels: Vec::new(),
            notes: Vec::new(),
            has_hover: matches!(shape, Shape::Line | Shape::Points),
            marker: (shape == Shape::Points).then_some(Marker::Circle),
            dash: Dash::Solid,
            size,
            opacity: 1.0,
            is_hollow: false,
        }
    }

    /// A point with a NaN breaks the line.
    pub fn line(points: impl IntoIterator<Item = Point>) -> Self {
        Self::new(Shape::Line, points, 2.2)
    }

    pub fn points(points: impl IntoIterator<Item = Point>) -> Self {
        Self::new(Shape::Points, points, 4.0)
    }

    /// Filled polygons, such as bands or bars.
    pub fn area(polygons: impl IntoIterator<Item = Vec<Point>>) -> Self {
        let closed = |polygon: Vec<Point>| polygon.into_iter().chain([[f64::NAN; 2]]);
        Self::new(Shape::Area, polygons.into_iter().flat_map(closed), 0.0)
    }

    /// Bars from zero, each at its x and of this `width`.
    pub fn bars(tops: impl IntoIterator<Item = Point>, width: f64) -> Self {
        Self::area(
            tops.into_iter().map(|[x, y]| Rect::new(x - 0.5 * width, 0.0, width, y).corners()),
        )
    }

    pub fn vertical(x: f64) -> Self {
        Self::new(Shape::Rule(0), [[x, f64::NAN]], 1.2).colour(Colour::GREY)
    }

    pub fn horizontal(y: f64) -> Self {
        Self::new(Shape::Rule(1), [[f64::NAN, y]], 1.2).colour(Colour::GREY)
    }

    /// Puts it into the legend.
    pub fn name(self, name: impl Into<Label>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// By default a series takes the next colour of the palette.
    pub fn colour(self, colour: Colour) -> Self {
        Self { colour: Some(colour), ..self }
    }

    pub fn dash(self, dash: Dash) -> Self {
        Self { dash, ..self }
    }

    /// The shape of points; a line gets one at each of its points.
    pub fn marker(self, marker: Marker) -> Self {
        Self { marker: Some(marker), ..self }
    }

    pub fn hollow(self) -> Self {
        Self { is_hollow: true, ..self }
    }

    /// The width of a line or the radius of points, in pixels.
    pub fn size(self, size: f64) -> Self {
        Self { size, ..self }
    }

    /// Of points or an area, from 0 to 1.
    pub fn opacity(self, opacity: f64) -> Self {
        Self { opacity, ..self }
    }

    /// One for each point, written beside it where there is room.
    pub fn labels<L: Into<Label>>(self, labels: impl IntoIterator<Item = L>) -> Self {
        Self { labels: labels.into_iter().map(Into::into).collect(), ..self }
    }

    /// One for each point, shown on hover with its values.
    pub fn notes(self, notes: impl IntoIterator<Item = String>) -> Self {
        Self { notes: notes.into_iter().collect(), ..self }
    }

    pub fn without_hover(self) -> Self {
        Self { has_hover: false, ..self }
    }

    pub(super) fn is_empty(&self) -> bool {
        let is_drawn = |point: &Point| match self.shape {
            Shape::Rule(axis) => point[axis].is_finite(),
            _ => super::geometry::is_finite(point),
        };
        !self.points.iter().any(is_drawn)
    }

    /// Draws the series as if its points were `pixels`, cut to `frame`.
    pub(crate) fn draw(&self, canvas: &mut Canvas, pixels: &[Point], frame: Rect) {
        let colour = self.colour.unwrap_or(Colour::INK);
        let stroke = Stroke { colour, width: self.size, dash: self.dash };
        match self.shape {
            Shape::Line | Shape::Rule(_) => canvas.lines(&frame.clip_line(pixels), stroke),
            Shape::Area => {
                let polygons = pixels.split(|point| !super::geometry::is_finite(point));
                let clipped: Vec<_> =
                    polygons.map(|all| frame.clip_polygon(all.to_vec())).collect();
                canvas.fill(&clipped, colour, self.opacity);
            }
            Shape::Points => {}
        }
        if let Some(marker) = self.marker {
            let radius = if self.shape == Shape::Points { self.size } else { 3.6 };
            let (fill, edge) =
                if self.is_hollow { (Colour::WHITE, colour) } else { (colour, colour) };
            let inside: Vec<Point> =
                pixels.iter().copied().filter(|&p| frame.contains(p)).collect();
            canvas.symbols(&inside, Symbol { marker, radius, fill, edge, opacity: self.opacity });
        }
    }

    /// Draws a sample of the series into `place`, for the legend.
    pub(super) fn draw_key(&self, canvas: &mut Canvas, place: Rect) {
        let [x, y] = place.centre();
        match self.shape {
            Shape::Area => self.draw(canvas, &place.corners(), place),
            Shape::Points => self.draw(canvas, &[[x, y]], place),
            // The ends lie outside, and so get no marker.
            _ => self.draw(canvas, &[[place.left - 1.0, y], [x, y], [place.right + 1.0, y]], place),
        }
    }
}
