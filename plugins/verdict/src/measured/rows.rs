//! Measurements as conditions on the free energy that are linear in its corrections.

use nalgebra::DVector;
use spinodal_core::{FreeEnergy, Polynomial, Surface};
use spinodal_crystal::{Composition, CompositionSpace};

use crate::margin::Mode;

/// The other phase of a solvus point is sought at so many steps in ln(x/(1 − x)), out to this.
const SOLVUS_STEPS: (i32, f64) = (160, 16.0);

/// The correction Σ c_k p_k(x) w_k(T). For each pair of species p is x_i x_j and x_i x_j (x_i − x_j),
/// per mixing site; each comes as an enthalpy, w = 1, and as an entropy, w = T/T₀.
pub struct Basis {
    pub shapes: Vec<Polynomial>,
    /// T₀, in K.
    pub reference: f64,
}

/// The value `base` + `slopes`·c.
#[derive(Clone)]
pub struct Linear {
    pub base: f64,
    pub slopes: DVector<f64>,
}

impl Linear {
    pub fn at(&self, coefficients: &DVector<f64>) -> f64 {
        self.base + self.slopes.dot(coefficients)
    }
}

impl Basis {
    pub fn new(space: &CompositionSpace, reference: f64) -> Self {
        let (mut shapes, x) = (Vec::new(), Polynomial::fraction);
        for (sublattice, range) in space.mixing() {
            for (i, j) in range.clone().flat_map(|i| (i + 1..range.end).map(move |j| (i, j))) {
                let even = Polynomial::combination([(sublattice.share, &(&x(i) * &x(j)))]);
                let odd = &even * &(&x(i) - &x(j));
                shapes.extend([even, odd]);
            }
        }
        Self { shapes, reference }
    }

    /// The enthalpies come first. `warm` is the weight of the entropies.
    fn slopes(&self, warm: f64, of_shape: impl Fn(&Polynomial) -> f64) -> DVector<f64> {
        let cold: Vec<f64> = self.shapes.iter().map(of_shape).collect();
        cold.iter().copied().chain(cold.iter().map(|slope| slope * warm)).collect::<Vec<_>>().into()
    }

    /// The margin at `x` and `t`, in K.
    pub fn margin(&self, free_energy: &FreeEnergy, x: &Composition, t: f64) -> Option<Linear> {
        let mode = Mode::softest(free_energy, x, t)?;
        let slopes = self.slopes(t / self.reference, |shape| mode.along(&shape.hessian(x)));
        Some(Linear { base: mode.margin, slopes })
    }

    /// For other compositions y, the height of F(y) above the tangent at `x`, over that of the ideal
    /// solution at 1 K. The least of these is zero on the solvus, and near T − T_solvus off it.
    pub fn heights(&self, free_energy: &FreeEnergy, x: &Composition, t: f64) -> Vec<Linear> {
        let mixed: Vec<usize> =
            (0..x.len()).filter(|&j| (1e-9..1.0 - 1e-9).contains(&x[j])).collect();
        let (ideal, (steps, reach)) = (FreeEnergy::ideal(free_energy.space()), SOLVUS_STEPS);
        let (own, ideal_own) = (
            (free_energy.value(x, t), free_energy.gradient(x, t)),
            (ideal.value(x, 1.0), ideal.gradient(x, 1.0)),
        );
        let height = |step: i32| {
            let (share, mut y) =
                (1.0 / (1.0 + (reach * f64::from(step) / f64::from(steps)).exp()), x.clone());
            (y.0[mixed[0]], y.0[mixed[1]]) = (share, 1.0 - share);
            let change = DVector::from_fn(x.len(), |j, _| y[j] - x[j]);
            let above =
                |there: f64, (here, slope): &(f64, DVector<f64>)| there - here - slope.dot(&change);
            let unit = above(ideal.value(&y, 1.0), &ideal_own);
            let of_shape = |shape: &Polynomial| {
                above(shape.value(&y), &(shape.value(x), shape.gradient(x))) / unit
            };
            (change.amax() > 1e-3).then(|| Linear {
                base: above(free_energy.value(&y, t), &own) / unit,
                slopes: self.slopes(t / self.reference, of_shape),
            })
        };
        (-steps..=steps).filter_map(height).collect()
    }

    /// The mixing enthalpy at `x` and `t`, in meV per mixing site.
    pub fn enthalpy(&self, free_energy: &FreeEnergy, x: &Composition, t: f64) -> Linear {
        let space = free_energy.space();
        let unit = 1e3 / space.mixing().map(|(sublattice, _)| sublattice.share).sum::<f64>();
        let whole = |x: &Composition| {
            free_energy.value(x, t)
                - t * (free_energy.value(x, t + 0.5) - free_energy.value(x, t - 0.5))
        };
        let unmixed: f64 = space
            .end_members()
            .iter()
            .map(|end| space.end_member_weight(x, end) * whole(end))
            .sum();
        Linear {
            base: unit * (whole(x) - unmixed),
            slopes: self.slopes(0.0, |shape| unit * shape.value(x)),
        }
    }
}
