//! The built-in potential of Zhou, Johnson and Wadley.
//!
//! With t(a, c) = exp(−a (r/r_e − 1)) / (1 + (r/r_e − c)²⁰), the density is f = f_e t(β, λ), like
//! pairs have φ = A t(α, κ) − B t(β, λ), and unlike ones (φ_a f_b/f_a + φ_b f_a/f_b)/2.

mod metal;
mod parameters;

use spinodal_core::{Error, Result, files};
use spinodal_crystal::Species;

pub(crate) use self::metal::Metal;
use self::parameters::METALS;
use crate::potential::{EmbeddedAtom, Embedding, Interaction};
use crate::spline::Spline;

/// In units of a pair's larger r_e, where f has fallen below a millionth.
const CUTOFF: f64 = 2.5;
/// The tables then match the formulas to 1e-9 eV.
const INTERVALS: usize = 2000;

impl Metal {
    fn of(species: Species) -> Option<&'static Self> {
        METALS.iter().find(|metal| metal.symbol == species.symbol())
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
