//! The term of the free energy, and the search for the softest direction.

use std::collections::HashMap;
use std::f64::consts::PI;
use std::sync::{Arc, Mutex, PoisonError};

use nalgebra::{DMatrix, DVector, Vector3};
use spinodal_core::{Curvature, Fitted, FreeEnergy, Limit, Solver, Term, exchange_directions};
use spinodal_crystal::Composition;

use crate::medium::{LocalMedium, Medium};

/// Directions spread over a hemisphere, about 13° apart; the energy has only broad valleys.
const COARSE_DIRECTIONS: usize = 120;
/// Radians.
const FINEST_TURN: f64 = 1e-4;
/// The search is repeated for every χ and every error sample, at the same compositions.
const MOST_REMEMBERED: usize = 100_000;

/// A wave of composition.
#[derive(Clone)]
pub struct Modulation {
    pub direction: Vector3<f64>,
    /// B in eV per site, in all site fractions.
    pub resistance: DMatrix<f64>,
}

/// Adds B to the Hessian. It has no value, because a uniform crystal is not strained.
pub struct CoherencyTerm {
    pub medium: Medium,
    pub direction: Option<Vector3<f64>>,
    chemical: FreeEnergy,
    solver: Solver,
    remembered: Mutex<HashMap<Vec<u64>, Modulation>>,
}

impl CoherencyTerm {
    pub fn new(medium: Medium, direction: Option<Vector3<f64>>, fitted: &Fitted<'_>) -> Self {
        let (chemical, solver) = (fitted.free_energy.clone(), fitted.method.solver);
        Self { medium, direction, chemical, solver, remembered: Mutex::default() }
    }

    pub fn modulation(&self, x: &Composition) -> Modulation {
        let key: Vec<u64> = x.iter().map(|fraction| fraction.to_bits()).collect();
        let remembered = || self.remembered.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = remembered().get(&key) {
            return known.clone();
        }
        let local = self.medium.at(x);
        let direction = self.direction.unwrap_or_else(|| self.softest(&local, x));
        let modulation = Modulation { direction, resistance: local.resistance(&direction) };
        let mut remembered = remembered();
        if remembered.len() < MOST_REMEMBERED {
            remembered.insert(key, modulation.clone());
        }
        modulation
    }

    /// The direction in which the solution first becomes unstable as it cools.
    fn softest(&self, local: &LocalMedium, x: &Composition) -> Vector3<f64> {
        let Some(exchanges) = exchange_directions(self.chemical.space(), x) else {
            return Vector3::x();
        };
        let projected = |matrix: DMatrix<f64>| exchanges.tr_mul(&matrix) * &exchanges;
        let mut direction = lowest(|n| projected(local.resistance(n)).trace());
        // With one exchange, or strains that differ only in size, that direction suits every mode.
        if exchanges.ncols() == 1 || self.medium.shape.parts.is_empty() {
            return direction;
        }
        // Otherwise it depends on the unstable mode, and that on T_sp; each round raises T_sp.
        for _ in 0..3 {
            let along = Self {
                medium: self.medium.clone(),
                direction: Some(direction),
                chemical: self.chemical.clone(),
                solver: self.solver,
                remembered: Mutex::default(),
            };
            let coherent = self.chemical.with([Arc::new(along) as Arc<dyn Term>]);
            let t = match self.solver.limit(&coherent, x) {
                Ok(Limit::At(t)) => t,
                Ok(Limit::AboveCeiling) => self.solver.ceiling,
                _ => self.solver.floor,
            };
            let hessian = self.chemical.hessian(x, t);
            direction =
                lowest(|n| projected(&hessian + local.resistance(n)).symmetric_eigenvalues().min());
        }
        direction
    }
}

/// The unit vector at which an even function is lowest: a scan, then a compass search.
pub fn lowest(function: impl Fn(&Vector3<f64>) -> f64) -> Vector3<f64> {
    let spiral = (0..COARSE_DIRECTIONS).map(|k| {
        let height = (k as f64 + 0.5) / COARSE_DIRECTIONS as f64;
        let (sin, cos) = (k as f64 * PI * (3.0 - 5_f64.sqrt())).sin_cos();
        let radius = (1.0 - height * height).sqrt();
        Vector3::new(radius * cos, radius * sin, height)
    });
    // These come first, and so are named wherever other directions are only as soft.
    let simple = [[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 0], [1, 1, 1]]
        .map(|indices| Vector3::from(indices.map(f64::from)).normalize());
    let mut best = (Vector3::x(), function(&Vector3::x()));
    let improves = |best: &mut (Vector3<f64>, f64), n: Vector3<f64>| {
        let value = function(&n);
        let is_lower = value < best.1 - 1e-13;
        if is_lower {
            *best = (n, value);
        }
        is_lower
    };
    for n in simple.into_iter().chain(spiral) {
        improves(&mut best, n);
    }
    let mut turn = 0.1;
    while turn > FINEST_TURN {
        let across = best.0.cross(&Vector3::ith(best.0.iamin(), 1.0)).normalize();
        let (start, along) = (best.0, best.0.cross(&across));
        let mut sides = [across, -across, along, -along].into_iter();
        if !sides.any(|side| improves(&mut best, (start + side * turn).normalize())) {
            turn *= 0.25;
        }
    }
    best.0
}

impl Term for CoherencyTerm {
    fn name(&self) -> &str {
        "coherency"
    }

    fn value(&self, _: &Composition, _: f64) -> f64 {
        0.0
    }

    fn gradient(&self, x: &Composition, _: f64) -> DVector<f64> {
        DVector::zeros(x.len())
    }

    fn hessian(&self, x: &Composition, _: f64) -> DMatrix<f64> {
        self.modulation(x).resistance
    }

    fn curvature<'a>(&'a self, x: &'a Composition, directions: &'a DMatrix<f64>) -> Curvature<'a> {
        let projected = directions.tr_mul(&self.modulation(x).resistance) * directions;
        Box::new(move |_, sum| *sum += &projected)
    }

    fn in_equilibrium(&self) -> bool {
        false
    }
}
