//! A tile as the DFT program gets it, and the way back.

use nalgebra::Matrix3;
use spinodal_core::{Error, Result, Tile};
use spinodal_crystal::Structure;
use spinodal_jobs::Job;

use crate::code::Code;
use crate::{Dft, mesh};

pub struct Start<'a> {
    pub tile: &'a Tile,
    /// With short, right-handed lattice vectors, no vacancies, and the atoms by atomic number.
    pub structure: Structure,
    /// Kept through all restarts, so that the energy has no steps.
    pub mesh: [usize; 3],
    /// The place in `structure` of each of the tile's atoms.
    places: Vec<usize>,
    /// The tile's own lattice vectors, in those of `structure`.
    basis: Matrix3<f64>,
}

impl<'a> Start<'a> {
    pub fn new(tile: &'a Tile, settings: &Dft) -> Result<Self> {
        let mut start = Self::with_plain_mesh(tile, settings)?;
        let (change, mesh) = mesh::symmetric(&start.structure, settings.k_spacing);
        start.mesh = mesh;
        if change != Matrix3::identity() {
            let inverse = change.try_inverse().unwrap_or_default().map(f64::round);
            start.structure.cell *= change;
            for place in &mut start.structure.fractional {
                *place = (inverse * *place).map(|x| x - (x + 1e-9).floor());
            }
            start.basis = inverse * start.basis;
        }
        Ok(start)
    }

    /// In the shortest cell, with a mesh that may lack the tile's symmetry.
    pub fn with_plain_mesh(tile: &'a Tile, settings: &Dft) -> Result<Self> {
        let ideal = tile.ideal.as_deref().map(Structure::without_vacancies);
        let mut ideal = ideal.filter(|ideal| !ideal.is_empty()).ok_or_else(|| {
            let remedy = "take the tiles from an ensemble that builds them, such as `pocc`";
            Error::input(format!("the tile {} has no atoms to compute", tile.id), remedy)
        })?;
        let volume: Option<f64> = ideal.species.iter().map(|one| settings.volumes.get(one)).sum();
        if let Some(volume) = volume {
            ideal = ideal.scaled_to_volume(volume);
        }
        let short = ideal.reduced();
        let hand = short.cell.determinant().signum();
        let mut order: Vec<usize> = (0..short.len()).collect();
        order.sort_by_key(|&atom| short.species[atom]);
        let mut places = vec![0; order.len()];
        order.iter().enumerate().for_each(|(place, &atom)| places[atom] = place);
        let structure = Structure {
            cell: hand * short.cell,
            species: order.iter().map(|&atom| short.species[atom]).collect(),
            fractional: order.iter().map(|&atom| hand * short.fractional[atom]).collect(),
        };
        let reciprocal = structure.cell.try_inverse().unwrap_or_default();
        let mesh = mesh::plain(&structure.cell, settings.k_spacing);
        Ok(Self { tile, structure, mesh, places, basis: (reciprocal * ideal.cell).map(f64::round) })
    }

    pub fn job(&self, code: &dyn Code) -> Job {
        let counts = self.structure.counts();
        Job {
            label: counts.iter().map(|(element, count)| format!("{element}{count}")).collect(),
            tiles: vec![self.tile.id.clone()],
            inputs: code.inputs(&self.structure, self.mesh, 0),
        }
    }

    /// `relaxed` with the tile's own lattice vectors and order of atoms.
    pub fn restore(&self, relaxed: &Structure) -> Structure {
        let inverse = self.basis.try_inverse().unwrap_or_default();
        Structure {
            cell: relaxed.cell * self.basis,
            species: self.places.iter().map(|&place| relaxed.species[place]).collect(),
            fractional: self
                .places
                .iter()
                .map(|&place| inverse * relaxed.fractional[place])
                .collect(),
        }
    }
}
