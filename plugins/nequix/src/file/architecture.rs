use serde::Deserialize;
use spinodal_core::{Error, Result};
use spinodal_crystal::Species;
use spinodal_equivariant::MAX_DEGREE;

use super::faults::{damaged, foreign};

const MAX_CHANNELS: usize = 4096;
const MAX_BASIS_SIZE: usize = 64;
/// Å.
const MAX_CUTOFF: f64 = 12.0;

/// The header's keys that define the network; the others describe its training.
#[derive(Debug, Deserialize)]
pub(crate) struct Architecture {
    atomic_numbers: Vec<u8>,
    hidden_irreps: String,
    /// The highest degree of the spherical harmonics.
    pub lmax: usize,
    /// Å.
    pub cutoff: f64,
    pub n_layers: usize,
    pub radial_basis_size: usize,
    pub radial_mlp_size: usize,
    pub radial_mlp_layers: usize,
    pub radial_polynomial_p: f64,
    /// Whether each species has its own skip connection.
    pub index_weights: bool,
    pub layer_norm: bool,
    /// eV per atom.
    pub shift: f64,
    /// eV.
    pub scale: f64,
    pub avg_n_neighbors: f64,
    /// In the order of the weights.
    #[serde(skip)]
    pub species: Vec<Species>,
    /// The hidden channels of each degree up to `lmax`.
    #[serde(skip)]
    pub channels: Vec<usize>,
}

impl Architecture {
    pub(super) fn parse(line: &[u8]) -> Result<Self> {
        let mut architecture: Self = serde_json::from_slice(line)
            .map_err(|cause| foreign(format!("its header cannot be read ({cause})")))?;
        architecture.check_ranges()?;
        architecture.species = species(&architecture.atomic_numbers)?;
        architecture.channels = channels(&architecture.hidden_irreps, architecture.lmax)?;
        Ok(architecture)
    }

    fn check_ranges(&self) -> Result<()> {
        within("lmax", self.lmax, 0, MAX_DEGREE)?;
        within("cutoff", self.cutoff, 1.0, MAX_CUTOFF)?;
        within("n_layers", self.n_layers, 1, 64)?;
        within("radial_basis_size", self.radial_basis_size, 1, MAX_BASIS_SIZE)?;
        within("radial_mlp_size", self.radial_mlp_size, 1, MAX_CHANNELS)?;
        within("radial_mlp_layers", self.radial_mlp_layers, 0, 64)?;
        within("radial_polynomial_p", self.radial_polynomial_p, 1.0, 64.0)?;
        within("avg_n_neighbors", self.avg_n_neighbors, 1e-3, 1e6)
    }
}

fn within<T: PartialOrd + std::fmt::Display>(key: &str, value: T, low: T, high: T) -> Result<()> {
    match low <= value && value <= high {
        true => Ok(()),
        false => Err(unsupported(format!("`{key}` is {value}, outside {low} to {high}"))),
    }
}

fn unsupported(reason: String) -> Error {
    Error::input(
        format!("this Nequix architecture is not supported: {reason}"),
        "use another model, or run this one with the authors' package through the `ase` step",
    )
}

fn species(atomic_numbers: &[u8]) -> Result<Vec<Species>> {
    let mut numbers = atomic_numbers.to_vec();
    numbers.sort_unstable();
    if numbers.is_empty() || numbers.windows(2).any(|pair| pair[0] == pair[1]) {
        return Err(damaged("`atomic_numbers` is empty or repeats an element"));
    }
    let element = |number| {
        Species::from_atomic_number(number)
            .filter(|species| !species.is_vacancy())
            .ok_or_else(|| damaged(format!("no element has the atomic number {number}")))
    };
    numbers.into_iter().map(element).collect()
}

/// Reads irreps such as `128x0e + 64x1o`.
fn channels(irreps: &str, lmax: usize) -> Result<Vec<usize>> {
    let mut channels = vec![0; lmax + 1];
    for irrep in irreps.split('+').map(str::trim) {
        let refusal = |reason: &str| unsupported(format!("`{irrep}` in `hidden_irreps` {reason}"));
        let (count, degree, is_even) =
            parse_irrep(irrep).ok_or_else(|| refusal("is not of the form 64x1o"))?;
        if degree > lmax {
            return Err(refusal("has a degree above `lmax`"));
        }
        if is_even != degree.is_multiple_of(2) {
            return Err(refusal("lacks the parity of a spherical harmonic (0e, 1o, 2e, …)"));
        }
        if channels[degree] > 0 {
            return Err(refusal("repeats a degree"));
        }
        within("hidden_irreps", count, 0, MAX_CHANNELS)?;
        channels[degree] = count;
    }
    match channels[0] {
        0 => Err(unsupported("`hidden_irreps` has no scalars".to_owned())),
        _ => Ok(channels),
    }
}

/// The number of channels, the degree, and whether the parity is even.
fn parse_irrep(text: &str) -> Option<(usize, usize, bool)> {
    let (count, irrep) = text.split_once('x').unwrap_or(("1", text));
    let degree = irrep.strip_suffix(['e', 'o'])?.trim().parse().ok()?;
    Some((count.trim().parse().ok()?, degree, irrep.ends_with('e')))
}
