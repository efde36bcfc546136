//! Puts the atoms of a cell on the sites of a superlattice.

use nalgebra::{Matrix3, Vector3};

use super::Mapper;
use crate::supercell::Supercell;
use crate::{Species, Structure};

/// The origin is found by laying an atom on a site. One that has moved far spoils it, so try a few.
const ANCHORS: usize = 4;

/// Shifts are in units of the cube root of the volume per site.
pub(super) struct Placed {
    pub labels: Vec<u8>,
    pub mean_square_shift: f64,
    pub largest_shift: f64,
}

/// The arrangement with the smallest shifts. `None` if two atoms are nearest to one site, or a site
/// that cannot be empty is.
pub(super) fn assign(
    mapper: &Mapper<'_>,
    supercell: &Supercell<'_>,
    matrix: &Matrix3<i32>,
    structure: &Structure,
) -> Option<Placed> {
    let parent = mapper.parent;
    let reduction = mapper.reduction.cast::<f64>();
    let to_short = reduction.try_inverse()?;
    let to_length = parent.cell * reduction / parent.volume_per_site().cbrt();
    let from_cell = to_short * matrix.cast::<f64>();
    let hosts = |species: Species| {
        let sites = parent.sites.iter().enumerate();
        (sites.filter(move |(_, site)| {
            parent.space.sublattices[site.sublattice].species.contains(&species)
        }))
        .map(|(index, site)| (index, to_short * site.fractional))
    };
    // In the parent's shortest cell, rounding finds the nearest image of any site that is close.
    let nearest = |species: Species, position: Vector3<f64>| {
        let image = |(site, place): (usize, Vector3<f64>)| {
            let whole = (position - place).map(f64::round);
            (site, whole, to_length * (position - place - whole))
        };
        let (site, whole, shift) = (hosts(species).map(image))
            .min_by(|a, b| a.2.norm_squared().total_cmp(&b.2.norm_squared()))?;
        Some((supercell.site_index(site, &(mapper.reduction * whole.map(|x| x as i32))), shift))
    };
    let with_origin = |origin: Vector3<f64>| {
        let mut occupants = vec![None; supercell.site_count()];
        let mut shifts = Vec::new();
        for (&species, fractional) in structure.species.iter().zip(&structure.fractional) {
            let (site, shift) = nearest(species, from_cell * fractional + origin)?;
            if occupants[site].replace(species).is_some() {
                return None;
            }
            shifts.push(shift);
        }
        let species: Vec<Species> =
            occupants.iter().map(|one| one.unwrap_or(Species::VACANCY)).collect();
        let mean = shifts.iter().sum::<Vector3<f64>>() / shifts.len() as f64;
        let squares = shifts.iter().map(|shift| (shift - mean).norm_squared());
        Some(Placed {
            labels: supercell.labels(&species)?,
            mean_square_shift: squares.clone().sum::<f64>() / shifts.len() as f64,
            largest_shift: squares.fold(0.0, f64::max).sqrt(),
        })
    };
    let anchors = (0..structure.len()).step_by(structure.len().div_ceil(ANCHORS).max(1));
    let origins = anchors.flat_map(|atom| {
        hosts(structure.species[atom])
            .map(move |(_, place)| place - from_cell * structure.fractional[atom])
    });
    (origins.filter_map(with_origin).filter(|placed| placed.mean_square_shift.is_finite()))
        .min_by(|a, b| a.mean_square_shift.total_cmp(&b.mean_square_shift))
}
