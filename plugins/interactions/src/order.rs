//! The free energy of short-range order, in closed form.
//!
//! To second order in the interactions it is exactly −P(x)/2kT, with the variance P of the random
//! alloy's energy. Loops of bonds multiply that by a factor η, which is computed at the critical
//! point, and the correlations level off at low temperature:
//!
//! F = −η P / (kT + √((kT)² + q P)),   q = η² / (m g²),
//!
//! where m is the effective number of bonds a site and g the highest correlation of a bond.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector, Vector3};
use spinodal_core::{
    BOLTZMANN, Curvature, Fitted, FreeEnergy, Instability, Polynomial, Result, Surface, Term,
};
use spinodal_crystal::Composition;

use crate::bonds::Bond;
use crate::loops::{Ising, IsingShell};
use crate::pairs::PairModel;

/// g. Stronger correlations are those of the unmixed or ordered state, not of the solution. The
/// critical points of the cubic Ising lattices, where it is 0.25 to 0.33, do not depend on it.
const HIGHEST_CORRELATION: f64 = 0.5;
/// The critical point is sought within this factor of the one that η = 1 gives.
const SEARCH_FACTOR: f64 = 2.0;
const BISECTIONS: usize = 16;

#[derive(Clone)]
pub struct OrderTerm {
    variance: Arc<Polynomial>,
    /// η.
    pub loop_factor: f64,
    /// m.
    bonds: f64,
}

impl OrderTerm {
    /// The term for the mean-field free energy `random` of the random alloy.
    pub fn new(model: &PairModel<'_>, fitted: &Fitted<'_>, random: &FreeEnergy) -> Result<Self> {
        let bonds = effective_bonds(model, &fitted.space().equimolar());
        let plain = Self { variance: Arc::new(model.variance()), loop_factor: 1.0, bonds };
        // Fluctuations do not know whether the phases will stay coherent.
        let with = |term: &Self| random.chemical().with([Arc::new(term.clone()) as Arc<dyn Term>]);
        let Some(top) = fitted.top_of(&with(&plain))? else { return Ok(plain) };
        let (x, Some(guess)) = (&top.x, top.limit.temperature()) else { return Ok(plain) };
        let mode = Instability::at(&with(&plain), x, guess);
        let Some(loops) = mode.and_then(|mode| Loops::along(model, x, &mode.direction)) else {
            return Ok(plain);
        };

        // Below its own transition the Ising model keeps the factor that it had there.
        let (low, high) = (guess / SEARCH_FACTOR, guess * SEARCH_FACTOR);
        let transition = lowest_where(low, high, |t| loops.factor(t).is_some());
        let bonds = effective_bonds(model, x);
        let at = |t: f64| {
            let loop_factor = loops.factor(t.max(transition)).unwrap_or(1.0);
            Self { loop_factor, bonds, ..plain.clone() }
        };
        let is_stable =
            |t| Instability::at(&with(&at(t)), x, t).is_some_and(|mode| mode.curvature > 0.0);
        Ok(at(lowest_where(low, high, is_stable)))
    }

    /// F and its first two derivatives by P.
    fn of_variance(&self, variance: f64, t: f64) -> [f64; 3] {
        let (kt, eta, variance) = (BOLTZMANN * t, self.loop_factor, variance.max(0.0));
        let q = (eta / HIGHEST_CORRELATION).powi(2) / self.bonds;
        let root = (kt * kt + q * variance).sqrt();
        [-eta * variance / (kt + root), -0.5 * eta / root, 0.25 * eta * q / root.powi(3)]
    }
}

impl Term for OrderTerm {
    fn name(&self) -> &str {
        "short-range order"
    }

    fn value(&self, x: &Composition, t: f64) -> f64 {
        self.of_variance(self.variance.value(x), t)[0]
    }

    fn gradient(&self, x: &Composition, t: f64) -> DVector<f64> {
        self.variance.gradient(x) * self.of_variance(self.variance.value(x), t)[1]
    }

    fn hessian(&self, x: &Composition, t: f64) -> DMatrix<f64> {
        let mut hessian = DMatrix::zeros(x.len(), x.len());
        self.curvature(x, &DMatrix::identity(x.len(), x.len()))(t, &mut hessian);
        hessian
    }

    fn curvature<'a>(&'a self, x: &'a Composition, directions: &'a DMatrix<f64>) -> Curvature<'a> {
        let variance = self.variance.value(x);
        let slope = directions.tr_mul(&self.variance.gradient(x));
        let hessian = directions.tr_mul(&self.variance.hessian(x)) * directions;
        Box::new(move |t, sum| {
            let [_, first, second] = self.of_variance(variance, t);
            sum.zip_apply(&hessian, |total, part| *total += first * part);
            sum.ger(second, &slope, &slope, 1.0);
        })
    }
}

/// Bisects for the lowest temperature at which `holds` is true, and gives one where it is.
fn lowest_where(mut low: f64, mut high: f64, holds: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..BISECTIONS {
        let middle = (low * high).sqrt();
        *if holds(middle) { &mut high } else { &mut low } = middle;
    }
    high
}

/// m = (Σ J²)² / Σ J⁴ over the bonds of a site; J are the eigenvalues of W times the covariance
/// of the occupations.
fn effective_bonds(model: &PairModel<'_>, x: &Composition) -> f64 {
    let mut covariance = DMatrix::from_diagonal(&DVector::from_column_slice(x));
    for (_, range) in model.lattice.parent.space.mixing() {
        for (a, b) in range.clone().flat_map(|a| range.clone().map(move |b| (a, b))) {
            covariance[(a, b)] -= x[a] * x[b];
        }
    }
    let (mut second, mut fourth) = (0.0, 0.0);
    for (index, shell) in model.lattice.shells.iter().enumerate() {
        // Between two sublattices the symmetric matrix holds each eigenvalue twice.
        let copies = if shell.ends[0] == shell.ends[1] { 1.0 } else { 2.0 };
        let bonds = model.lattice.bonds_per_site(shell) / copies;
        let squared = (&covariance * model.bond_energies(index, x)).pow(2);
        second += bonds * squared.trace();
        fourth += bonds * squared.pow(2).trace();
    }
    if fourth > 0.0 { second * second / fourth } else { 1.0 }
}

/// The Ising model that fluctuates as the unstable mode does.
struct Loops {
    ising: Ising,
    /// Σ z J² and Σ z J⁴.
    moments: [f64; 2],
}

impl Loops {
    /// On the sublattice that `direction` changes most. `None` if that has no interactions.
    fn along(model: &PairModel<'_>, x: &Composition, direction: &DVector<f64>) -> Option<Self> {
        let lattice = &model.lattice;
        let size = |range: &std::ops::Range<usize>| -> f64 {
            range.clone().filter(|&j| x[j] > 0.0).map(|j| direction[j].powi(2) / x[j]).sum()
        };
        let ranges = lattice.parent.space.mixing().map(|(_, range)| range);
        let range = ranges.max_by(|a, b| size(a).total_cmp(&size(b)))?;
        // A spin of ±1 is one standard deviation of a site's occupation along the mode.
        let spin = direction / size(&range).sqrt();
        let first = lattice.sites.iter().position(|site| site.fractions == range)?;
        let sites = lattice.sites.iter().filter(|site| site.fractions == range).count();

        let local = |bond: &Bond| Bond { from: bond.from - first, to: bond.to - first, ..*bond };
        let shells: Vec<IsingShell> = (lattice.shells.iter().enumerate())
            .filter(|(_, shell)| shell.ends.iter().all(|end| *end == range))
            .map(|(index, shell)| {
                let coupling = -spin.dot(&(model.bond_energies(index, x) * &spin));
                (shell.bonds.iter().map(local).collect(), coupling)
            })
            .collect();
        let moments = [2, 4].map(|power| {
            let part = |(bonds, j): &IsingShell| 2.0 * bonds.len() as f64 * j.powi(power);
            shells.iter().map(part).sum::<f64>() / sites as f64
        });
        let reciprocal = lattice.parent.cell.try_inverse()?;
        let spacings = Vector3::from_fn(|axis, _| reciprocal.row(axis).norm());
        (moments[1] > 0.0).then(|| Self { ising: Ising::new(sites, spacings, &shells), moments })
    }

    /// The η at which the closed form has the Ising model's R = z K c, with the correlation
    /// c = ηK / √(1 + (ηK/g)²). `None` below the model's transition.
    fn factor(&self, t: f64) -> Option<f64> {
        let (beta, [second, fourth]) = ((BOLTZMANN * t).recip(), self.moments);
        let (neighbours, coupling) = (second * second / fourth, beta * (fourth / second).sqrt());
        let correlation = (self.ising.reaction(beta)? / (neighbours * coupling)).max(0.0);
        let room = 1.0 - (correlation / HIGHEST_CORRELATION).powi(2);
        // Near the limit η would grow without bound; 0.9 of it is reached only in chains and layers.
        (room > 0.19).then(|| correlation / (coupling * room.sqrt()))
    }
}
