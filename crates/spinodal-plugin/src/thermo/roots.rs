//! T_sp(x): the highest temperature at which the Hessian of F has a zero eigenvalue.

use std::cell::RefCell;

use argmin::core::{CostFunction, Executor, State};
use argmin::solver::brent::{BrentOpt, BrentRoot};
use nalgebra::DMatrix;
use spinodal_crystal::Composition;

use crate::{Curvature, Error, FreeEnergy, Limit, Result, RootRule, Solver, exchange_directions};

/// Geometric steps from ceiling to floor. A dip between two steps is found from its neighbours.
const SCAN_STEPS: usize = 48;
/// K.
const ROOT_TOLERANCE: f64 = 1e-9;
/// K. A root this close to the floor is not above it; else rounding would decide χ* in exact cases.
const ON_THE_FLOOR: f64 = 1e-3;
const MOST_ITERATIONS: u64 = 200;

/// The smallest eigenvalue of the projected Hessian at one composition, as a function of T.
struct SmallestEigenvalue<'a> {
    terms: Vec<Curvature<'a>>,
    matrix: RefCell<DMatrix<f64>>,
}

impl SmallestEigenvalue<'_> {
    fn at(&self, t: f64) -> Result<f64> {
        let mut matrix = self.matrix.borrow_mut();
        matrix.as_mut_slice().fill(0.0);
        self.terms.iter().for_each(|add| add(t, &mut matrix));
        match *matrix.as_slice() {
            _ if !matrix.as_slice().iter().all(|entry| entry.is_finite()) => Err(Error::failure(
                format!("the curvature of the free energy is not finite at {t:.0} K"),
                "check the energies and the terms that plugins add, or raise `solver.floor`",
            )),
            [only] => Ok(only),
            [a, b, _, d] => Ok(0.5 * (a + d) - (0.5 * (a - d)).hypot(b)),
            _ => Ok(matrix.symmetric_eigenvalues().min()),
        }
    }

    fn root(&self, low: f64, high: f64) -> Result<f64> {
        let run = Executor::new(self, BrentRoot::new(low, high, ROOT_TOLERANCE))
            .configure(|state| state.max_iters(MOST_ITERATIONS))
            .run();
        run.ok()
            .and_then(|run| run.state.get_param().copied())
            .ok_or_else(|| no_convergence(low, high))
    }

    /// The temperature in `low..high` at which the eigenvalue is lowest.
    fn minimum(&self, low: f64, high: f64) -> Result<f64> {
        let run = Executor::new(self, BrentOpt::new(low, high))
            .configure(|state| state.max_iters(MOST_ITERATIONS))
            .run();
        run.ok()
            .and_then(|run| run.state.get_best_param().copied())
            .ok_or_else(|| no_convergence(low, high))
    }
}

fn no_convergence(low: f64, high: f64) -> Error {
    let message = format!("the stability solver failed between {low:.0} and {high:.0} K");
    Error::failure(message, "check that the terms that plugins add are smooth in temperature")
}

impl CostFunction for &SmallestEigenvalue<'_> {
    type Param = f64;
    type Output = f64;

    fn cost(&self, t: &f64) -> Result<f64, argmin::core::Error> {
        Ok(self.at(*t)?)
    }
}

impl Solver {
    /// Walks down from the ceiling to the first unstable temperature, then brackets the root.
    pub fn limit(&self, free_energy: &FreeEnergy, x: &Composition) -> Result<Limit> {
        let Some(directions) = exchange_directions(free_energy.space(), x) else {
            return Ok(Limit::None);
        };
        let eigenvalue = SmallestEigenvalue {
            terms: free_energy.terms().iter().map(|term| term.curvature(x, &directions)).collect(),
            matrix: RefCell::new(DMatrix::zeros(directions.ncols(), directions.ncols())),
        };
        let mut previous = (self.ceiling, eigenvalue.at(self.ceiling)?);
        if previous.1 <= 0.0 {
            return Ok(Limit::AboveCeiling);
        }
        if self.roots == RootRule::SignChange && eigenvalue.at(self.floor)? > 0.0 {
            return Ok(Limit::None);
        }
        let mut before_previous = previous;
        for t in self.scan() {
            let value = eigenvalue.at(t)?;
            if value <= 0.0 {
                return eigenvalue.root(t, previous.0).map(|root| self.above_floor(root));
            }
            // Two roots can hide in a dip between steps, but only in one that is deep for its height.
            let rise = value.max(before_previous.1) - previous.1;
            if previous.1 < value && previous.1 <= before_previous.1 && previous.1 < 4.0 * rise {
                let bottom = eigenvalue.minimum(t, before_previous.0)?;
                if eigenvalue.at(bottom)? <= 0.0 {
                    return eigenvalue
                        .root(bottom, before_previous.0)
                        .map(|root| self.above_floor(root));
                }
            }
            (before_previous, previous) = (previous, (t, value));
        }
        Ok(Limit::None)
    }

    fn above_floor(&self, root: f64) -> Limit {
        if root > self.floor + ON_THE_FLOOR { Limit::At(root) } else { Limit::None }
    }

    /// Falling temperatures below the ceiling. The last step is tiny, to show a dip next to the floor.
    fn scan(&self) -> impl Iterator<Item = f64> {
        let ratio = (self.floor / self.ceiling).powf(1.0 / SCAN_STEPS as f64);
        std::iter::successors(Some(self.ceiling * ratio), move |t| Some(t * ratio))
            .take(SCAN_STEPS - 1)
            .chain([self.floor * (1.0 + 1e-6), self.floor])
    }
}
