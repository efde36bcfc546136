//! The most probable correction, given the measurements and the errors of the estimate.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use spinodal_core::{Error, Fitted, FreeEnergy, Polynomial, Result, SurfaceTerm, Term};
use spinodal_crystal::Composition;

use super::measurement::{Kind, Measurement};
use super::rows::{Basis, Linear};
use crate::budget::Budget;
use crate::margin::omega_of_top;

/// The error of a pair's asymmetry, as a share of that of its Ω.
const ASYMMETRY_SHARE: f64 = 0.7;
/// The standard error of a measured critical composition.
const COMPOSITION_ERROR: f64 = 0.03;
/// K: the least temperature at which entropy and enthalpy share the error.
const LEAST_REFERENCE: f64 = 500.0;
const ITERATIONS: usize = 60;

/// The least of `choices` should be zero, within `error`.
struct Condition {
    choices: Vec<Linear>,
    error: f64,
}

impl Condition {
    fn least(&self, coefficients: &DVector<f64>) -> Option<&Linear> {
        self.choices.iter().min_by(|a, b| a.at(coefficients).total_cmp(&b.at(coefficients)))
    }

    fn value(&self, coefficients: &DVector<f64>) -> f64 {
        self.least(coefficients).map_or(0.0, |choice| choice.at(coefficients))
    }
}

pub struct Update {
    basis: Basis,
    /// In eV.
    coefficients: DVector<f64>,
    covariance: DMatrix<f64>,
    /// For each measurement, the computed value less the measured one, before and after.
    pub misses: Vec<[f64; 2]>,
}

impl Update {
    pub fn new(fitted: &Fitted<'_>, budget: &Budget, measurements: &[Measurement]) -> Result<Self> {
        let basis = Basis::new(fitted.space(), budget.centre.max(LEAST_REFERENCE));
        let size = 2 * basis.shapes.len();
        // Enthalpy and entropy each carry half of the variance of the top.
        let spread = omega_of_top(budget.deviations()[0]) / 2_f64.sqrt();
        let prior =
            DVector::from_fn(size, |k, _| (spread * [1.0, ASYMMETRY_SHARE][k % 2]).powi(-2));

        let chemical = fitted.free_energy.chemical();
        let mut conditions: Vec<Condition> =
            measurements.iter().map(|one| condition(&basis, fitted, &chemical, one)).collect();
        conditions.extend(measurements.iter().filter_map(|one| level_top(&basis, &chemical, one)));
        let (mut coefficients, mut covariance) = (DVector::zeros(size), DMatrix::zeros(size, size));
        for iteration in 0..ITERATIONS {
            let (mut normal, mut pull) = (DMatrix::from_diagonal(&prior), DVector::zeros(size));
            for condition in &conditions {
                let Some(Linear { base, slopes }) = condition.least(&coefficients) else {
                    continue;
                };
                normal.ger(condition.error.powi(-2), slopes, slopes, 1.0);
                pull -= slopes * (base / condition.error.powi(2));
            }
            covariance = normal.cholesky().map(|factor| factor.inverse()).ok_or_else(|| {
                Error::failure("the measurements cannot be fitted", "check their values and errors")
            })?;
            // Shrinking steps settle between choices that take turns at being the least.
            coefficients += (&covariance * pull - &coefficients) / (2.0 + iteration as f64 / 6.0);
        }
        // Measurements that scatter more than their errors say are worth that much less.
        let squares = conditions.iter().map(|one| (one.value(&coefficients) / one.error).powi(2));
        covariance *= (squares.sum::<f64>() / conditions.len() as f64).max(1.0);
        let miss = |(one, condition): (&Measurement, &Condition)| {
            let sign = if one.kind == Kind::Enthalpy { 1.0 } else { -1.0 };
            [&DVector::zeros(size), &coefficients].map(|at| sign * condition.value(at))
        };
        let misses = measurements.iter().zip(&conditions).map(miss).collect();
        Ok(Self { basis, coefficients, covariance, misses })
    }

    pub fn terms(&self) -> Vec<Arc<dyn Term>> {
        let reference = self.basis.reference;
        let term = |(warm, amounts): (usize, &[f64])| {
            let surface =
                Arc::new(Polynomial::combination(amounts.iter().copied().zip(&self.basis.shapes)));
            let weight = Arc::new(move |t: f64| (t / reference).powi(warm as i32));
            Arc::new(SurfaceTerm { name: "your measurements".to_owned(), surface, weight })
                as Arc<dyn Term>
        };
        self.coefficients.as_slice().chunks(self.basis.shapes.len()).enumerate().map(term).collect()
    }

    /// One standard deviation, in K, of the top of the updated `free_energy`, which lies at `t`.
    pub fn deviation_of_top(&self, fitted: &Fitted<'_>, free_energy: &FreeEnergy, t: f64) -> f64 {
        let places = match t > fitted.method.solver.floor {
            true => places(fitted),
            false => vec![fitted.space().equimolar()],
        };
        let t = t.max(fitted.method.solver.floor);
        let margins = places.iter().filter_map(|x| self.basis.margin(free_energy, x, t));
        let least = margins.min_by(|a, b| a.base.total_cmp(&b.base));
        least.map_or(0.0, |top| top.slopes.dot(&(&self.covariance * &top.slopes)).sqrt())
    }
}

/// Where the top may be.
fn places(fitted: &Fitted<'_>) -> Vec<Composition> {
    match fitted.space().is_binary() {
        true => fitted.space().lattice_points(200),
        false => fitted.grid.points.clone(),
    }
}

fn condition(
    basis: &Basis,
    fitted: &Fitted<'_>,
    free_energy: &FreeEnergy,
    one: &Measurement,
) -> Condition {
    let choices = match (one.kind, &one.x) {
        (Kind::Solvus, Some(x)) => basis.heights(free_energy, x, one.value),
        (Kind::Enthalpy, Some(x)) => {
            let enthalpy = basis.enthalpy(free_energy, x, one.at.unwrap_or(basis.reference));
            vec![Linear { base: enthalpy.base - one.value, ..enthalpy }]
        }
        (kind, Some(x)) if kind == Kind::Spinodal || !fitted.space().is_binary() => {
            basis.margin(free_energy, x, one.value).into_iter().collect()
        }
        _ => {
            places(fitted).iter().filter_map(|x| basis.margin(free_energy, x, one.value)).collect()
        }
    };
    Condition { choices, error: one.error }
}

/// At a binary's critical composition the margin has no slope. In a regular solution it has 8 T_c δx.
fn level_top(basis: &Basis, free_energy: &FreeEnergy, one: &Measurement) -> Option<Condition> {
    const STEP: f64 = 1e-4;
    let x = one.x.as_ref().filter(|x| one.kind == Kind::Critical && x.len() == 2)?[1];
    let [low, high] =
        [x - STEP, x + STEP].map(|x| basis.margin(free_energy, &Composition::binary(x), one.value));
    let (low, high) = low.zip(high)?;
    let slope = Linear {
        base: (high.base - low.base) / (2.0 * STEP),
        slopes: (high.slopes - low.slopes) / (2.0 * STEP),
    };
    Some(Condition { choices: vec![slope], error: 8.0 * one.value * COMPOSITION_ERROR })
}
