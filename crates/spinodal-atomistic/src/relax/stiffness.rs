//! The Hessian of the springs, which couples atoms and strain. It is never stored as a matrix, so
//! time and memory are linear in the number of atoms.

use nalgebra::Vector3;

use super::frame::{Frame, Point};
use super::springs::{GradientSum, Springs};

/// The least stiffness of any motion, as a share of a typical bond's.
const FLOOR: f64 = 0.01;
/// The share of the gradient that a solution may leave.
const TOLERANCE: f64 = 0.01;
const MOST_ITERATIONS: usize = 200;

struct Link {
    atoms: [usize; 2],
    vector: Vector3<f64>,
    direction: Vector3<f64>,
    along: f64,
    across: f64,
    is_nearest: bool,
}

pub(super) struct Stiffness<'a> {
    frame: &'a Frame,
    links: Vec<Link>,
    crowding: Vec<f64>,
    floor: f64,
}

impl<'a> Stiffness<'a> {
    pub fn new(frame: &'a Frame, springs: &Springs, point: &Point) -> Self {
        let deformation = frame.deformation(point);
        let links = springs.bonds.iter().map(|bond| {
            let vector = deformation * bond.displaced(point);
            let length = vector.norm();
            let (tension, along) = bond.spring.at(length);
            let (direction, across) = (vector / length, tension / length);
            Link {
                atoms: bond.atoms,
                vector,
                direction,
                along,
                across,
                is_nearest: bond.kind.shell == 0,
            }
        });
        let (crowding, floor) = (springs.crowding.clone(), FLOOR * springs.typical);
        Self { frame, links: links.collect(), crowding, floor }
    }

    /// H · `step`.
    pub fn times(&self, step: &Point) -> Point {
        let strain = self.frame.strain(step);
        let change = |link: &Link| {
            step.column(link.atoms[1]) - step.column(link.atoms[0]) + strain * link.vector
        };
        let mut pressures = vec![0.0; self.crowding.len()];
        for link in self.links.iter().filter(|link| link.is_nearest) {
            let stretch = link.direction.dot(&change(link));
            link.atoms.iter().for_each(|&atom| pressures[atom] += self.crowding[atom] * stretch);
        }
        let mut sum = GradientSum::new(self.frame);
        for link in &self.links {
            let change = change(link);
            let mut tension = (link.along - link.across) * link.direction.dot(&change);
            if link.is_nearest {
                tension += pressures[link.atoms[0]] + pressures[link.atoms[1]];
            }
            sum.add(link.atoms, &link.vector, &(tension * link.direction + link.across * change));
        }
        sum.finish(self.frame) + self.floor * step
    }

    /// H⁻¹ · `gradient`. If H proves unstable, its negative springs are dropped for good.
    pub fn solve(&mut self, gradient: &Point) -> Point {
        self.conjugate_gradients(gradient).unwrap_or_else(|| {
            for link in &mut self.links {
                (link.along, link.across) = (link.along.max(0.0), link.across.max(0.0));
            }
            self.crowding.iter_mut().for_each(|c| *c = c.max(0.0));
            self.conjugate_gradients(gradient).unwrap_or_else(|| gradient / self.floor)
        })
    }

    fn conjugate_gradients(&self, gradient: &Point) -> Option<Point> {
        let (mut solution, mut rest, mut direction) =
            (self.frame.zero(), gradient.clone(), gradient.clone());
        let mut left = rest.norm_squared();
        let enough = TOLERANCE.powi(2) * left;
        for _ in 0..MOST_ITERATIONS {
            if left <= enough {
                break;
            }
            let response = self.times(&direction);
            let curvature = direction.dot(&response);
            if curvature.is_nan() || curvature < 0.5 * self.floor * direction.norm_squared() {
                return None;
            }
            solution += left / curvature * &direction;
            rest -= left / curvature * response;
            let before = std::mem::replace(&mut left, rest.norm_squared());
            direction = left / before * direction + &rest;
        }
        Some(solution)
    }
}
