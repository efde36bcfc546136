//! The built-in potential of Zhou, Johnson and Wadley.
//!
//! With t(a, c) = exp(−a (r/r_e − 1)) / (1 + (r/r_e − c)²⁰), the density is f = f_e t(β, λ), like
//! pairs have φ = A t(α, κ) − B t(β, λ), and unlike ones (φ_a f_b/f_a + φ_b f_a/f_b)/2.

mod parameters;

use spinodal_core::{Error, Result, files};
use spinodal_crystal::Species;

use self::parameters::METALS;
use crate::potential::{EmbeddedAtom, Embedding, Interaction};
use crate::spline::Spline;

/// In units of a pair's larger r_e, where f has fallen below a millionth.
const CUTOFF: f64 = 2.5;
/// The tables then match the formulas to 1e-9 eV.
const INTERVALS: usize = 2000;

#[derive(Debug)]
pub(crate) struct Metal {
    symbol: &'static str,
    r_e: f64,
    f_e: f64,
    rho_e: f64,
    rho_s: f64,
    /// ρ_n/ρ_e and ρ_0/ρ_e, where the three pieces of F meet.
    joints: [f64; 2],
    alpha: f64,
    beta: f64,
    a: f64,
    b: f64,
    kappa: f64,
    lambda: f64,
    /// F_ni, F_i and F_e.
    thin: [f64; 4],
    middle: [f64; 4],
    dense: f64,
    eta: f64,
}

impl Metal {
    fn of(species: Species) -> Option<&'static Self> {
        METALS.iter().find(|metal| metal.symbol == species.symbol())
    }

    /// f and φ.
    fn radial(&self, r: f64) -> (f64, f64) {
        let x = r / self.r_e;
        let term =
            |decay: f64, centre: f64| (decay * (1.0 - x)).exp() / (1.0 + (x - centre).powi(20));
        let attraction = term(self.beta, self.lambda);
        (self.f_e * attraction, self.a * term(self.alpha, self.kappa) - self.b * attraction)
    }

    /// F(ρ) and its slope.
    pub fn embedding(&self, rho: f64) -> (f64, f64) {
        let cubic = |[a, b, c, d]: [f64; 4], centre: f64| {
            let t = rho / centre - 1.0;
            (a + t * (b + t * (c + t * d)), (b + t * (2.0 * c + 3.0 * t * d)) / centre)
        };
        let [rho_n, rho_0] = self.joints.map(|joint| joint * self.rho_e);
        if rho < rho_n {
            cubic(self.thin, rho_n)
        } else if rho < rho_0 {
            cubic(self.middle, self.rho_e)
        } else {
            let u = (rho / self.rho_s).powf(self.eta);
            (self.dense * (1.0 - u.ln()) * u, -self.dense * self.eta * u * u.ln() / rho)
        }
    }

    fn acting_on(&self, target: &Self) -> Interaction {
        let cutoff = CUTOFF * self.r_e.max(target.r_e);
        let step = cutoff / INTERVALS as f64;
        let node = |index: usize| {
            let r = index as f64 * step;
            let ((f_a, phi_a), (f_b, phi_b)) = (self.radial(r), target.radial(r));
            (f_a, r * (phi_a * f_b / f_a + phi_b * f_a / f_b) / 2.0)
        };
        let (density, pair): (Vec<f64>, Vec<f64>) = (0..=INTERVALS).map(node).unzip();
        Interaction { density: Spline::new(&density, step), pair: Spline::new(&pair, step), cutoff }
    }
}

/// Whether the built-in potential has parameters for `species`.
pub fn builtin_covers(species: Species) -> bool {
    Metal::of(species).is_some()
}

impl EmbeddedAtom {
    /// The built-in potential for `elements`.
    pub fn zhou(elements: &[Species]) -> Result<Self> {
        let metals: Option<Vec<&Metal>> =
            elements.iter().map(|&species| Metal::of(species)).collect();
        let metals = metals.ok_or_else(|| lacking(elements))?;
        let row = |source: &&Metal| metals.iter().map(|target| source.acting_on(target)).collect();
        Ok(Self {
            name: "zhou-2004".to_owned(),
            sha256: files::sha256(format!("{METALS:?} {CUTOFF} {INTERVALS}").as_bytes()),
            elements: elements.to_vec(),
            embeddings: metals.iter().map(|metal| Embedding::Zhou(metal)).collect(),
            interactions: metals.iter().map(row).collect(),
        })
    }
}

fn lacking(elements: &[Species]) -> Error {
    let missing = elements.iter().filter(|species| !builtin_covers(**species));
    let missing: Vec<&str> = missing.map(|species| species.symbol()).collect();
    let mut known = METALS.map(|metal| metal.symbol);
    known.sort_unstable();
    Error::input(
        format!("the built-in EAM lacks {}: it has {}", missing.join(", "), known.join(", ")),
        "use `--energy nequix` (`spinodal model fetch` installs it), or give a LAMMPS eam/alloy or \
         eam/fs file with `--model`",
    )
}
