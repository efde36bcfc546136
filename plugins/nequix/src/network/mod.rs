//! The weights of a model, rearranged for the kernels.

mod layer;
mod radial;

use layer::GATE_GAIN;
pub(crate) use layer::Layer;
use spinodal_core::{Error, Result};
use spinodal_crystal::Species;
use spinodal_equivariant::Instructions;

use crate::file;

pub(crate) struct Network {
    pub species: Vec<Species>,
    pub lmax: usize,
    /// Å.
    pub cutoff: f64,
    /// Of the radial tables.
    pub intervals: usize,
    pub layers: Vec<Layer>,
    /// eV for each scalar of the last layer.
    pub readout: Vec<f32>,
    /// eV for an atom of each species.
    pub offsets: Vec<f64>,
}

impl Network {
    pub fn parse(bytes: &[u8], instructions: Instructions) -> Result<Self> {
        let (architecture, mut arrays) = file::open(bytes)?;
        let isolated = arrays.take(&[architecture.species.len()])?;
        let intervals = radial::intervals(&architecture);
        let layers = (0..architecture.n_layers)
            .map(|index| Layer::read(&architecture, index, &mut arrays, instructions))
            .collect::<Result<_>>()?;
        let scalars = architecture.channels[0];
        let factor = (architecture.scale * GATE_GAIN / (scalars as f64).sqrt()) as f32;
        let readout = arrays.take(&[scalars, 1])?.iter().map(|weight| weight * factor).collect();
        arrays.finish()?;
        let offsets = isolated.iter().map(|&e| f64::from(e) + architecture.shift).collect();
        Ok(Self {
            species: architecture.species,
            lmax: architecture.lmax,
            cutoff: architecture.cutoff,
            intervals,
            layers,
            readout,
            offsets,
        })
    }

    /// The index of `species` in the weights.
    pub fn require(&self, species: Species) -> Result<usize> {
        self.species.iter().position(|&known| known == species).ok_or_else(|| {
            Error::input(
                format!("this Nequix model has no parameters for {}", species.symbol()),
                "use another model, or DFT energies through the `dft` step",
            )
        })
    }
}
