//! A spinodal along a line of compositions, ready for a chart.

use spinodal_core::result::{RunResult, SpinodalPoint};

use super::common::plotted;
use crate::plot::{Colour, Dash, Point, Series};

/// A curve is carried on to the floor if its slope takes it there within this many steps.
const REACH: f64 = 1.5;

/// Its temperature is NaN where there is none.
#[derive(Clone, Copy)]
struct Vertex {
    point: Point,
    is_extrapolated: bool,
}

pub(super) struct Outline {
    vertices: Vec<Vertex>,
    floor: f64,
}

impl Outline {
    /// `place` gives a point's position along the line and its temperature.
    pub fn new(
        result: &RunResult,
        points: &[SpinodalPoint],
        place: impl Fn(&SpinodalPoint) -> (f64, Option<f64>),
    ) -> Self {
        let floor = result.temperature_range[0];
        let vertex = |point: &SpinodalPoint| {
            let (x, t) = place(point);
            Vertex { point: [x, plotted(result, t)], is_extrapolated: point.extrapolated }
        };
        let known: Vec<Vertex> = points.iter().map(vertex).collect();
        let foot = |end: usize, outwards: isize| {
            let at = |offset: isize| known.get(end.checked_add_signed(offset)?);
            let ([x, t], [inner_x, inner_t]) = (known[end].point, at(-outwards)?.point);
            let steps = (t - floor) / (inner_t - t);
            let is_last = at(outwards).is_some_and(|outer| outer.point[1].is_nan());
            let point = [x + steps.min(1.0) * (x - inner_x), floor];
            (is_last && (0.0..REACH).contains(&steps)).then_some(Vertex { point, ..known[end] })
        };
        let with_feet = (0..known.len()).flat_map(|i| [foot(i, -1), Some(known[i]), foot(i, 1)]);
        Self { vertices: with_feet.flatten().collect(), floor }
    }

    pub fn points(&self) -> impl Iterator<Item = Point> {
        self.vertices.iter().map(|vertex| vertex.point)
    }

    /// A dotted line beyond the fitted compositions, and the named one within them.
    pub fn lines(&self, name: &str, colour: Colour, dash: Dash) -> [Series; 2] {
        let all = &self.vertices;
        let kept =
            |vertex: &Vertex, is_kept: bool| if is_kept { vertex.point } else { [f64::NAN; 2] };
        let inside = all.iter().map(|vertex| kept(vertex, !vertex.is_extrapolated));
        let beyond = all.iter().enumerate().map(|(index, vertex)| {
            let around = &all[index.saturating_sub(1)..(index + 2).min(all.len())];
            kept(vertex, around.iter().any(|near| near.is_extrapolated))
        });
        let notes = all.iter().map(|_| format!("{name}, extrapolated"));
        [
            Series::line(beyond).colour(colour).dash(Dash::Dotted).size(1.6).notes(notes),
            Series::line(inside).colour(colour).dash(dash).name(name),
        ]
    }

    pub fn regions_below(&self) -> Vec<Vec<Point>> {
        let region = |arch: &[Vertex]| {
            let feet = [arch.last()?, arch.first()?].map(|vertex| [vertex.point[0], self.floor]);
            Some(arch.iter().map(|vertex| vertex.point).chain(feet).collect())
        };
        self.vertices.split(|vertex| vertex.point[1].is_nan()).filter_map(region).collect()
    }
}
