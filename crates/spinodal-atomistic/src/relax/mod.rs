//! Relaxation of cell and atoms at zero pressure, in as few calls of the potential as possible.

mod frame;
mod secants;
mod springs;
mod stiffness;

use spinodal_core::{Calculator, Error, Evaluation, Result};
use spinodal_crystal::Structure;

use self::frame::{Frame, Point};
use self::secants::Secants;
use self::springs::Springs;
use self::stiffness::Stiffness;
use crate::Relaxation;

/// The most that one step moves an atom, in Å, and strains the cell.
const LONGEST_STEP: (f64, f64) = (0.25, 0.08);
/// After this many longest steps from a frame's origin, its springs join the wrong atoms.
const FRAME_REACH: f64 = 3.0;
/// A rise of the energy below this, in eV per atom, may be the noise of single precision.
const ENERGY_NOISE: f64 = 2e-5;

/// Where a relaxation ended.
#[derive(Debug, Clone, PartialEq)]
pub struct Relaxed {
    /// Without vacancies; the atoms keep their order, and the cell its choice of lattice vectors.
    pub structure: Structure,
    /// Of `structure`.
    pub evaluation: Evaluation,
    /// Of the potential.
    pub calls: usize,
    pub converged: bool,
    /// What is left of the quantity that `fmax` bounds; infinite if the potential gave no number.
    pub residual: f64,
}

/// Relaxes `structure` and keeps its symmetry. Running out of steps is no error: see
/// [`Relaxed::converged`].
pub fn relax(
    calculator: &mut dyn Calculator,
    structure: &Structure,
    settings: &Relaxation,
) -> Result<Relaxed> {
    let mut structure = structure.without_vacancies();
    if structure.is_empty() {
        let evaluation = Evaluation::default();
        return Ok(Relaxed { structure, evaluation, calls: 0, converged: true, residual: 0.0 });
    }
    let mut search = Search { calculator, settings, calls: 0 };
    let mut known = None;
    loop {
        let frame = Frame::new(&structure, settings.mode)?;
        let start = match known {
            Some(evaluation) => Visit::new(&frame, frame.zero(), evaluation),
            None => search.visit(&frame, frame.zero())?,
        };
        let end = search.descend(&frame, &Springs::guess(&frame.origin), start)?;
        frame.apply(&end.point, &mut structure);
        if search.is_over(&end) {
            let Visit { evaluation, residual, .. } = end;
            let converged = residual < settings.fmax;
            return Ok(Relaxed { structure, evaluation, calls: search.calls, converged, residual });
        }
        known = Some(end.evaluation);
    }
}

/// A point at which the potential was called.
struct Visit {
    point: Point,
    gradient: Point,
    evaluation: Evaluation,
    residual: f64,
}

impl Visit {
    fn new(frame: &Frame, point: Point, evaluation: Evaluation) -> Self {
        let gradient = frame.gradient(&point, &evaluation);
        let numbers = evaluation.forces.iter().flatten().chain(&evaluation.stress);
        let residual = match numbers.chain([&evaluation.energy]).all(|x| x.is_finite()) {
            true => frame.residual(&point, &evaluation),
            false => f64::INFINITY,
        };
        Self { point, gradient, evaluation, residual }
    }
}

struct Search<'a> {
    calculator: &'a mut dyn Calculator,
    settings: &'a Relaxation,
    calls: usize,
}

impl Search<'_> {
    fn visit(&mut self, frame: &Frame, point: Point) -> Result<Visit> {
        let (mut structure, mut evaluation) = (frame.origin.clone(), Evaluation::default());
        frame.place(&point, &mut structure);
        self.calculator.evaluate(&structure, &mut evaluation)?;
        self.calls += 1;
        if evaluation.forces.len() != structure.len() {
            let (forces, atoms) = (evaluation.forces.len(), structure.len());
            let message = format!("the potential gave {forces} forces for {atoms} atoms");
            return Err(Error::failure(message, "report this to the author of the potential"));
        }
        Ok(Visit::new(frame, point, evaluation))
    }

    fn is_over(&self, here: &Visit) -> bool {
        here.residual < self.settings.fmax
            || here.residual.is_infinite()
            || self.calls > self.settings.max_steps
    }

    /// Takes quasi-Newton steps, with no line search, until the end or the edge of the frame.
    fn descend(&mut self, frame: &Frame, springs: &Springs, mut here: Visit) -> Result<Visit> {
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
fn reach(frame: &Frame, motion: &Point) -> f64 {
    let (shift, strain) = frame.extent(motion);
    (shift / LONGEST_STEP.0).max(strain / LONGEST_STEP.1)
}
