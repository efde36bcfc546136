//! The region where a function on a mesh of triangles reaches a level.

use std::collections::{BTreeMap, BTreeSet};

use super::geometry::{Point, between};

/// A function that is linear on each triangle. All triangles have the same sense.
pub(crate) struct Mesh {
    pub points: Vec<Point>,
    pub values: Vec<f64>,
    pub triangles: Vec<[usize; 3]>,
}

/// Where the level crosses the edge between two points of the mesh, or twice the same point.
type Node = (usize, usize);

impl Mesh {
    /// The closed outlines of the region with `value ≥ level`; holes have the opposite sense.
    pub fn region(&self, level: f64) -> Vec<Vec<Point>> {
        let mut onward: BTreeMap<Node, Vec<Node>> = BTreeMap::new();
        for (from, to) in self.boundary(level) {
            onward.entry(from).or_default().push(to);
        }
        let mut outlines = Vec::new();
        for start in onward.keys().copied().collect::<Vec<_>>() {
            let (mut outline, mut node) = (Vec::new(), start);
            while let Some(next) = onward.get_mut(&node).and_then(Vec::pop) {
                outline.push(self.locate(node, level));
                node = next;
            }
            outlines.extend((!outline.is_empty()).then_some(outline));
        }
        outlines
    }

    /// The sides of the triangles' pieces in the region. A side that two pieces share cancels.
    fn boundary(&self, level: f64) -> BTreeSet<(Node, Node)> {
        let reaches = |point: usize| self.values[point] >= level;
        let mut sides = BTreeSet::new();
        for &[a, b, c] in &self.triangles {
            let mut piece: Vec<Node> = Vec::new();
            for (from, to) in [(a, b), (b, c), (c, a)] {
                piece.extend(reaches(from).then_some((from, from)));
                piece
                    .extend((reaches(from) != reaches(to)).then_some((from.min(to), from.max(to))));
            }
            for (&from, &to) in piece.iter().zip(piece.iter().cycle().skip(1)) {
                if !sides.remove(&(to, from)) {
                    sides.insert((from, to));
                }
            }
        }
        sides
    }

    fn locate(&self, (a, b): Node, level: f64) -> Point {
        if a == b {
            return self.points[a];
        }
        let share = (level - self.values[a]) / (self.values[b] - self.values[a]);
        between(self.points[a], self.points[b], share)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plot::geometry::area;

    #[test]
    fn the_region_around_a_pit_is_the_square_less_a_hole() {
        let mesh = Mesh {
            points: vec![[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0], [0.0, 0.0]],
            values: vec![1.0, 1.0, 1.0, 1.0, 0.0],
            triangles: vec![[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]],
        };
        let areas =
            |level| mesh.region(level).iter().map(|outline| area(outline)).collect::<Vec<_>>();
        assert_eq!(areas(0.5), [4.0, -1.0]);
        assert_eq!(areas(-1.0), [4.0]);
        assert!(areas(2.0).is_empty());
    }
}
