//! Where a composition lies on a map, and the map's axes.

use spinodal_core::result::{Fractions, RunResult};

use crate::plot::canvas::{Anchor, Canvas, Font, Stroke};
use crate::plot::geometry::{Rect, between};
use crate::plot::{Label, Point};
use crate::words;

/// Of a whole figure, in pixels.
pub(crate) const WIDTH: f64 = 560.0;

pub(super) fn fractions(x: &Fractions) -> Vec<f64> {
    x.values().copied().collect()
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Shape {
    Triangle,
    Square,
}

impl Shape {
    pub fn of(result: &RunResult) -> Option<Self> {
        match words::mixing_sublattices(result)[..] {
            [[_, _, _]] => Some(Self::Triangle),
            [[_, _], [_, _]] => Some(Self::Square),
            _ => None,
        }
    }

    /// The places in a composition of its two independent site fractions.
    fn independent(self) -> [usize; 2] {
        match self {
            Self::Triangle => [1, 2],
            Self::Square => [1, 3],
        }
    }

    pub fn coordinates(self, x: &[f64]) -> Point {
        self.independent().map(|index| x.get(index).copied().unwrap_or(0.0))
    }

    pub fn centre(self) -> Vec<f64> {
        match self {
            Self::Triangle => vec![1.0 / 3.0; 3],
            Self::Square => vec![0.5; 4],
        }
    }

    /// The rectangle around the map, below a header that ends at `top`.
    pub fn frame(self, top: f64) -> Rect {
        match self {
            Self::Triangle => Rect::new(40.0, top + 26.0, 384.0, 384.0 * 0.75_f64.sqrt()),
            Self::Square => Rect::new(76.0, top + 20.0, 356.0, 356.0),
        }
    }

    pub fn pixel(self, frame: Rect, [u, v]: Point) -> Point {
        let across = if self == Self::Triangle { u + 0.5 * v } else { u };
        [
            frame.left + across * (frame.right - frame.left),
            frame.bottom + v * (frame.top - frame.bottom),
        ]
    }

    /// The corners, anticlockwise from the lower left.
    pub fn outline(self, frame: Rect) -> Vec<Point> {
        let corners: &[Point] = match self {
            Self::Triangle => &[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]],
            Self::Square => &[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]],
        };
        corners.iter().map(|&corner| self.pixel(frame, corner)).collect()
    }

    /// The formulas of the corners, in the order of [`Self::outline`].
    pub fn end_members(self, species: &[&str]) -> Vec<Label> {
        match self {
            Self::Triangle => species.iter().copied().map(Label::plain).collect(),
            Self::Square => [(0, 2), (1, 2), (1, 3), (0, 3)]
                .map(|(i, j)| Label::plain(&format!("{}:{}", species[i], species[j])))
                .into(),
        }
    }

    /// `fractions` names the site fractions, and `end_members` the corners.
    pub fn draw_axes(
        self,
        canvas: &mut Canvas,
        frame: Rect,
        fractions: &[Label],
        end_members: &[Label],
    ) {
        let corners = self.outline(frame);
        canvas.outline(&corners, Stroke::FRAME);
        // Each side: its corners, the fraction that rises along it, and the way of its ticks in
        // degrees, which is that of the lines on which this fraction is constant.
        let sides: &[([usize; 2], usize, f64)] = match self {
            Self::Triangle => &[([0, 1], 1, 120.0), ([1, 2], 2, 0.0), ([2, 0], 0, 240.0)],
            Self::Square => &[([0, 1], 1, 90.0), ([0, 3], 3, 180.0)],
        };
        for &(ends, fraction, way) in sides {
            draw_side(
                canvas,
                ends.map(|end| corners[end]),
                way,
                frame.centre(),
                &fractions[fraction],
            );
        }
        let font = Font { anchor: Anchor::Middle, ..Font::TITLE };
        for ([x, y], label) in corners.into_iter().zip(end_members) {
            let y = if y < frame.centre()[1] { y - 14.0 } else { y + 16.0 };
            canvas.text([x, y], label, font);
        }
    }
}

fn draw_side(canvas: &mut Canvas, [from, to]: [Point; 2], way: f64, inside: Point, label: &Label) {
    let (down, across) = way.to_radians().sin_cos();
    for step in 1..10 {
        let [x, y] = between(from, to, f64::from(step) / 10.0);
        let length = if step % 2 == 0 { 6.0 } else { 3.5 };
        canvas.lines(&[vec![[x, y], [x + length * across, y + length * down]]], Stroke::FRAME);
        if step % 2 == 0 {
            let at = [x + 21.0 * across, y + 16.0 * down];
            canvas.text(at, &Label::plain(&format!("0.{step}")), Font::TICK);
        }
    }
    let [x, y] = between(from, to, 0.5);
    let angle = ((to[1] - from[1]) / (to[0] - from[0])).atan();
    let normal = [-angle.sin(), angle.cos()];
    let outwards = (normal[0] * (x - inside[0]) + normal[1] * (y - inside[1])).signum();
    let reach = outwards * if angle == 0.0 { 41.0 } else { 54.0 };
    let font = Font::LABEL.turned(angle.to_degrees().round());
    let label = Label::from("Site fraction ") + label.clone();
    canvas.text([x + reach * normal[0], y + reach * normal[1]], &label, font);
}
