//! The points of a result on the lattice of a map.

use std::collections::BTreeMap;

use spinodal_core::result::{RunResult, SpinodalPoint};

use super::shape::{Shape, fractions};
use crate::figures::common::Curve;
use crate::plot::Point;
use crate::plot::contours::Mesh;

/// A finer lattice than this is taken for scattered points.
const MOST_DIVISIONS: f64 = 200.0;

type Node = [i32; 2];

pub(super) struct Field<'a> {
    shape: Shape,
    curve: Curve,
    divisions: i32,
    points: BTreeMap<Node, &'a SpinodalPoint>,
    temperature_range: [f64; 2],
}

impl<'a> Field<'a> {
    pub fn new(result: &'a RunResult, shape: Shape, curve: Curve) -> Self {
        let place = |point: &SpinodalPoint| shape.coordinates(&fractions(&point.x));
        let steps = result.spinodal.iter().flat_map(place).filter(|&x| x >= 1.0 / MOST_DIVISIONS);
        let divisions = steps.fold(1.0, f64::min).recip().round();
        let on_lattice = |point: &'a SpinodalPoint| {
            let steps = place(point).map(|x| x * divisions);
            let is_node = steps.iter().all(|step| (step - step.round()).abs() < 1e-6);
            is_node.then(|| (steps.map(|step| step.round() as i32), point))
        };
        let points = result.spinodal.iter().filter_map(on_lattice).collect();
        let temperature_range = result.temperature_range;
        Self { shape, curve, divisions: divisions as i32, points, temperature_range }
    }

    fn holds(&self, [i, j]: Node) -> bool {
        let limit = if self.shape == Shape::Triangle { i + j } else { i.max(j) };
        i >= 0 && j >= 0 && limit <= self.divisions
    }

    /// The inner points at about `steps` steps along a side.
    pub fn sample(&self, steps: usize) -> impl Iterator<Item = &'a SpinodalPoint> {
        let stride = (self.divisions / steps as i32).max(1);
        let is_shown = move |[i, j]: Node| {
            i % stride == 0 && j % stride == 0 && i.min(j) > 0 && self.holds([i + 1, j + 1])
        };
        self.points.iter().filter(move |(node, _)| is_shown(**node)).map(|(_, point)| *point)
    }

    fn t(&self, node: Node) -> Option<f64> {
        Some(self.curve.t(self.points.get(&node)?)?.min(self.temperature_range[1]))
    }

    /// T_sp, or where there is none a value below the floor that carries the neighbours' slopes
    /// on, so that the edge of the coloured area falls between the nodes where it belongs.
    fn height(&self, [i, j]: Node) -> f64 {
        let slope = |[di, dj]: Node| {
            Some(2.0 * self.t([i + di, j + dj])? - self.t([i + 2 * di, j + 2 * dj])?)
        };
        self.t([i, j]).unwrap_or_else(|| {
            let ways = [[1, 0], [-1, 0], [0, 1], [0, -1], [1, -1], [-1, 1]];
            let guesses: Vec<f64> = ways.into_iter().filter_map(slope).collect();
            let mean = guesses.iter().sum::<f64>() / guesses.len().max(1) as f64;
            mean.min(self.temperature_range[0] - 1e-6)
        })
    }

    pub fn mesh(&self, pixel: impl Fn(Point) -> Point) -> Mesh {
        let side = self.divisions + 1;
        let nodes = || (0..side).flat_map(|i| (0..side).map(move |j| [i, j]));
        let halves = |[i, j]: Node| {
            [[[i, j], [i + 1, j], [i, j + 1]], [[i + 1, j], [i + 1, j + 1], [i, j + 1]]]
        };
        let triangles =
            nodes().flat_map(halves).filter(|all| all.iter().all(|&node| self.holds(node)));
        let place = |node: Node| node.map(|step| f64::from(step) / f64::from(self.divisions));
        Mesh {
            points: nodes().map(|node| pixel(place(node))).collect(),
            values: nodes().map(|node| self.height(node)).collect(),
            triangles: triangles.map(|all| all.map(|[i, j]| (i * side + j) as usize)).collect(),
        }
    }
}
