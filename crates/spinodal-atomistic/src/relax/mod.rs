//! Relaxation of cell and atoms at zero pressure, in as few calls of the potential as possible.

mod calibration;
mod frame;
mod secants;
mod springs;
mod stiffness;

use spinodal_core::{Calculator, Error, Evaluation, Result};
use spinodal_crystal::Structure;

pub(crate) use self::calibration::Calibration;
use self::frame::{Frame, Point};
use self::secants::Secants;
use self::springs::Springs;
use self::stiffness::Stiffness;
use crate::{LatticeStrains, Relaxation};

/// The most that one step moves an atom, in Å, and strains the cell.
const LONGEST_STEP: (f64, f64) = (0.25, 0.08);
/// After this many longest steps from a frame's origin, its springs join the wrong atoms.
const FRAME_REACH: f64 = 3.0;
/// In longest steps: the springs are at rest below the first, and not trusted beyond the second.
const AT_REST: f64 = 0.2;
const SPRINGS_REACH: f64 = 2.0;
/// A cell whose volume has changed by this factor is collapsing or flying apart.
const MOST_SWELLING: f64 = 8.0;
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
    relax_with(calculator, structure, settings, &Calibration::default(), None)
}

pub(crate) fn relax_with(
    calculator: &mut dyn Calculator,
    structure: &Structure,
    settings: &Relaxation,
    calibration: &Calibration,
    held: Option<&LatticeStrains>,
) -> Result<Relaxed> {
    let mut structure = structure.without_vacancies();
    if structure.is_empty() {
        let evaluation = Evaluation::default();
        return Ok(Relaxed { structure, evaluation, calls: 0, converged: true, residual: 0.0 });
    }
    let mut search = Search::new(calculator, settings);
    let (mut known, volume) = (None, structure.volume());
    loop {
        let frame = Frame::new(&structure, settings.mode)?.holding(held);
        let fitted = known.is_none().then(|| calibration.springs(&frame.origin)).flatten();
        let first = fitted.as_ref().and_then(|springs| minimum(&frame, springs));
        let springs = fitted.unwrap_or_else(|| Springs::guess(&frame.origin));
        let start = match known {
            Some(evaluation) => Visit::new(&frame, frame.zero(), evaluation),
            None => search.visit(&frame, first.unwrap_or_else(|| frame.zero()))?,
        };
        let end = search.descend(&frame, &springs, start)?;
        frame.apply(&end.point, &mut structure);
        let has_run_away =
            !(1.0 / MOST_SWELLING..MOST_SWELLING).contains(&(structure.volume() / volume));
        if search.is_over(&end) || has_run_away {
            let Visit { evaluation, residual, .. } = end;
            let converged = residual < settings.fmax;
            return Ok(Relaxed { structure, evaluation, calls: search.calls, converged, residual });
        }
        known = Some(end.evaluation);
    }
}

/// Where the springs alone come to rest, if that is near.
fn minimum(frame: &Frame, springs: &Springs) -> Option<Point> {
    let mut point = frame.zero();
    for _ in 0..8 {
        let gradient = springs.gradient(frame, &point);
        let mut step = Stiffness::new(frame, springs, &point).solve(&gradient);
        frame.symmetrise(&mut step);
        let length = reach(frame, &step);
        point -= step / length.max(1.0);
        if length < AT_REST {
            return (reach(frame, &point) < SPRINGS_REACH).then_some(point);
        }
    }
    None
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
    /// Each point with its gradient, where they are wanted.
    log: Option<Vec<(Point, Point)>>,
}

impl<'a> Search<'a> {
    fn new(calculator: &'a mut dyn Calculator, settings: &'a Relaxation) -> Self {
        Self { calculator, settings, calls: 0, log: None }
    }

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
        let visit = Visit::new(frame, point, evaluation);
        if let Some(log) = &mut self.log {
            log.push((visit.point.clone(), visit.gradient.clone()));
        }
        Ok(visit)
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
