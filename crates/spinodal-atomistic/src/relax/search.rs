//! The descent within one frame.

use spinodal_core::{Calculator, Error, Evaluation, Result};

use super::frame::{Frame, Point};
use super::secants::Secants;
use super::springs::Springs;
use super::stiffness::Stiffness;
use crate::Relaxation;

/// The most that one step moves an atom, in Å, and strains the cell.
const LONGEST_STEP: (f64, f64) = (0.25, 0.08);
/// After this many longest steps from a frame's origin, its springs join the wrong atoms.
const FRAME_REACH: f64 = 3.0;
/// A rise of the energy below this, in eV per atom, may be the noise of single precision.
const ENERGY_NOISE: f64 = 2e-5;

/// A point at which the potential was called.
pub(super) struct Visit {
    pub point: Point,
    pub gradient: Point,
    pub evaluation: Evaluation,
    pub residual: f64,
}

impl Visit {
    pub fn new(frame: &Frame, point: Point, evaluation: Evaluation) -> Self {
        let gradient = frame.gradient(&point, &evaluation);
        let numbers = evaluation.forces.iter().flatten().chain(&evaluation.stress);
        let residual = match numbers.chain([&evaluation.energy]).all(|x| x.is_finite()) {
            true => frame.residual(&point, &evaluation),
            false => f64::INFINITY,
        };
        Self { point, gradient, evaluation, residual }
    }
}

pub(super) struct Search<'a> {
    pub calculator: &'a mut dyn Calculator,
    pub settings: &'a Relaxation,
    pub calls: usize,
    /// Each point with its gradient, where they are wanted.
    pub log: Option<Vec<(Point, Point)>>,
}

impl<'a> Search<'a> {
    pub fn new(calculator: &'a mut dyn Calculator, settings: &'a Relaxation) -> Self {
        Self { calculator, settings, calls: 0, log: None }
    }

    pub fn visit(&mut self, frame: &Frame, point: Point) -> Result<Visit> {
        let (mut structure, mut evaluation) = (frame.origin.clone(), Evaluation::default());
        frame.place(&point, &mut structure);
        self.calculator.evaluate(&structure, &mut evaluation)?;
        self.calls += 1;
        if evaluation.forces.len() != structure.len() {
            let (forces, atoms) = (evaluation.forces.len(), structure.len());
            let message = format!("the potential gave {forces} forces for {atoms} atoms");
            return Err(Error::failure(message, "report this to the author of the potential"));
        }
        let visit = Visit::new(frame, point, evaluation);
        if let Some(log) = &mut self.log {
            log.push((visit.point.clone(), visit.gradient.clone()));
        }
        Ok(visit)
    }

    pub fn is_over(&self, here: &Visit) -> bool {
        here.residual < self.settings.fmax
            || here.residual.is_infinite()
            || self.calls > self.settings.max_steps
    }

    /// Takes quasi-Newton steps, with no line search, until the end or the edge of the frame.
    pub fn descend(&mut self, frame: &Frame, springs: &Springs, mut here: Visit) -> Result<Visit> {
        let noise = ENERGY_NOISE * frame.origin.len() as f64;
        let (mut secants, mut trust) = (Secants::default(), 1.0_f64);
        while !self.is_over(&here) && reach(frame, &here.point) < FRAME_REACH {
            let mut stiffness = Stiffness::new(frame, springs, &here.point);
            let mut step = secants.newton_step(&here.gradient, &mut stiffness);
            frame.symmetrise(&mut step);
            let share = (trust / reach(frame, &step)).min(1.0);
            step *= share;
            let there = self.visit(frame, &here.point + &step)?;
            let (length, is_finite) = (reach(frame, &step), there.residual.is_finite());
            if is_finite {
                secants.learn(step, &there.gradient - &here.gradient, &(-share * &here.gradient));
            }
            if is_finite && there.evaluation.energy < here.evaluation.energy + noise {
                (here, trust) = (there, (2.0 * trust).min(1.0));
            } else {
                trust = length / 2.0;
            }
        }
        Ok(here)
    }
}

/// The length of a motion, in longest steps.
pub(super) fn reach(frame: &Frame, motion: &Point) -> f64 {
    let (shift, strain) = frame.extent(motion);
    (shift / LONGEST_STEP.0).max(strain / LONGEST_STEP.1)
}
