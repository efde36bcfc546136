//! Limited-memory BFGS on top of the springs' Hessian (Nocedal and Wright, Numerical Optimization,
//! algorithm 7.4).

use std::collections::VecDeque;

use super::frame::Point;
use super::stiffness::Stiffness;

const MEMORY: usize = 30;
/// One step may lower the curvature along it to this share at most (Powell's damping).
const LEAST_CURVATURE: f64 = 0.2;

struct Secant {
    step: Point,
    /// Of the gradient.
    change: Point,
    /// step · change, which is positive.
    curvature: f64,
}

#[derive(Default)]
pub(super) struct Secants(VecDeque<Secant>);

impl Secants {
    /// `expected` is the change of the gradient that the Hessian so far gives for `step`.
    pub fn learn(&mut self, step: Point, mut change: Point, expected: &Point) {
        let (found, assumed) = (step.dot(&change), step.dot(expected));
        if found < LEAST_CURVATURE * assumed {
            let share = (1.0 - LEAST_CURVATURE) * assumed / (assumed - found);
            change = share * change + (1.0 - share) * expected;
        }
        let curvature = step.dot(&change);
        if curvature > 0.0 {
            self.0.truncate(MEMORY - 1);
            self.0.push_front(Secant { step, change, curvature });
        }
    }

    /// The step to the minimum of the quadratic model.
    pub fn newton_step(&self, gradient: &Point, stiffness: &mut Stiffness<'_>) -> Point {
        let mut rest = -gradient;
        let mut weights = Vec::with_capacity(self.0.len());
        for secant in &self.0 {
            let weight = secant.step.dot(&rest) / secant.curvature;
            rest -= weight * &secant.change;
            weights.push(weight);
        }
        let mut step = stiffness.solve(&rest) * self.compliance(stiffness);
        for (secant, weight) in self.0.iter().zip(weights).rev() {
            step += (weight - secant.change.dot(&step) / secant.curvature) * &secant.step;
        }
        step
    }

    /// How much softer than the springs the crystal was along the first step.
    fn compliance(&self, stiffness: &Stiffness<'_>) -> f64 {
        self.0.back().map_or(1.0, |first| {
            (first.step.dot(&stiffness.times(&first.step)) / first.curvature).clamp(0.2, 5.0)
        })
    }
}
