//! Relaxation of cell and atoms at zero pressure, in as few calls of the potential as possible.

mod calibration;
mod frame;
mod search;
mod secants;
mod springs;
mod stiffness;

use spinodal_core::{Calculator, Evaluation, Result};
use spinodal_crystal::Structure;

pub(crate) use self::calibration::Calibration;
use self::frame::{Frame, Point};
use self::search::{Search, Visit, reach};
use self::springs::Springs;
use self::stiffness::Stiffness;
use crate::{LatticeStrains, Relaxation};

/// In longest steps: the springs are at rest below the first, and not trusted beyond the second.
const AT_REST: f64 = 0.2;
const SPRINGS_REACH: f64 = 2.0;
/// A cell whose volume has changed by this factor is collapsing or flying apart.
const MOST_SWELLING: f64 = 8.0;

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
