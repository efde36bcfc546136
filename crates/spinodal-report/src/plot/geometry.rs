//! Rectangles, and cutting lines and polygons to them.

/// Across and up in a chart's units, or across and down in pixels.
pub type Point = [f64; 2];

pub(crate) fn between(a: Point, b: Point, share: f64) -> Point {
    [a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])]
}

pub(crate) fn is_finite(point: &Point) -> bool {
    point[0].is_finite() && point[1].is_finite()
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Rect {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Rect {
    pub fn new(left: f64, top: f64, width: f64, height: f64) -> Self {
        Self { left, top, right: left + width, bottom: top + height }
    }

    pub fn around([x, y]: Point, width: f64, height: f64) -> Self {
        Self::new(x - 0.5 * width, y - 0.5 * height, width, height)
    }

    pub fn centre(&self) -> Point {
        between([self.left, self.top], [self.right, self.bottom], 0.5)
    }

    pub fn corners(&self) -> Vec<Point> {
        let Self { left, top, right, bottom } = *self;
        vec![[left, top], [right, top], [right, bottom], [left, bottom]]
    }

    pub fn overlap(&self, other: &Self) -> f64 {
        let width = self.right.min(other.right) - self.left.max(other.left);
        let height = self.bottom.min(other.bottom) - self.top.max(other.top);
        width.max(0.0) * height.max(0.0)
    }

    /// How far a point is inside each of the four sides.
    fn depths(&self, [x, y]: Point) -> [f64; 4] {
        [x - self.left, self.right - x, y - self.top, self.bottom - y]
    }

    pub fn contains(&self, point: Point) -> bool {
        self.depths(point).iter().all(|&depth| depth > -1e-6)
    }

    /// The part of a polygon that lies inside (Sutherland and Hodgman).
    pub fn clip_polygon(&self, mut polygon: Vec<Point>) -> Vec<Point> {
        for side in 0..4 {
            let mut inside = Vec::new();
            for (&a, &b) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
                let (depth_a, depth_b) = (self.depths(a)[side], self.depths(b)[side]);
                if depth_a >= 0.0 {
                    inside.push(a);
                }
                if (depth_a < 0.0) != (depth_b < 0.0) {
                    inside.push(between(a, b, depth_a / (depth_a - depth_b)));
                }
            }
            polygon = inside;
        }
        polygon
    }

    /// The pieces of a line that lie inside. A point that is not finite breaks the line.
    pub fn clip_line(&self, line: &[Point]) -> Vec<Vec<Point>> {
        let mut pieces: Vec<Vec<Point>> = Vec::new();
        let mut is_open = false;
        for pair in line.windows(2) {
            let Some([enter, leave]) = self.passage(pair[0], pair[1]) else {
                is_open = false;
                continue;
            };
            let end = between(pair[0], pair[1], leave);
            match pieces.last_mut() {
                Some(piece) if is_open => piece.push(end),
                _ => pieces.push(vec![between(pair[0], pair[1], enter), end]),
            }
            is_open = leave == 1.0;
        }
        pieces
    }

    /// The shares of the way from `a` to `b` at which it enters and leaves (Liang and Barsky).
    fn passage(&self, a: Point, b: Point) -> Option<[f64; 2]> {
        let [mut enter, mut leave] = [0.0_f64, 1.0];
        for (depth_a, depth_b) in self.depths(a).into_iter().zip(self.depths(b)) {
            match (depth_a < -1e-6, depth_b < -1e-6) {
                (true, true) => return None,
                (true, false) => enter = enter.max(depth_a / (depth_a - depth_b)),
                (false, true) => leave = leave.min(depth_a / (depth_a - depth_b)),
                (false, false) => {}
            }
        }
        (is_finite(&a) && is_finite(&b) && enter < leave).then_some([enter, leave])
    }
}

/// Positive or negative with the sense of the polygon.
#[cfg(test)]
pub(crate) fn area(polygon: &[Point]) -> f64 {
    let edges = polygon.iter().zip(polygon.iter().cycle().skip(1));
    edges.map(|(a, b)| 0.5 * (a[0] * b[1] - a[1] * b[0])).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_breaks_where_it_leaves_or_has_no_value() {
        let line = [[0.0, 1.0], [1.0, 3.0], [2.0, 1.0], [3.0, f64::NAN], [3.0, 1.0], [4.0, 1.0]];
        let expected =
            [[[0.0, 1.0], [0.5, 2.0]], [[1.5, 2.0], [2.0, 1.0]], [[3.0, 1.0], [4.0, 1.0]]];
        assert_eq!(Rect::new(0.0, 0.0, 4.0, 2.0).clip_line(&line), expected);
    }

    #[test]
    fn a_clipped_polygon_keeps_the_shared_area() {
        let triangle = vec![[0.0, 0.0], [3.0, 0.0], [0.0, 3.0]];
        assert!((area(&Rect::new(0.0, 0.0, 2.0, 2.0).clip_polygon(triangle)) - 3.5).abs() < 1e-12);
    }
}
