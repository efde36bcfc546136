//! Maps a computed cell, relaxed or not, onto the sites of a parent.
//!
//! The cell is a superlattice of the parent, turned, scaled and strained, whose atoms have moved a
//! little. Of all such descriptions we take the one with the least strain and displacement, as in
//! Thomas, Natarajan and Van der Ven, npj Comput. Mater. 7, 164.

mod arrangement;
mod lattice;
mod mapper;
mod sites;
#[cfg(test)]
mod tests;

use nalgebra::Matrix3;

pub use arrangement::Arrangement;
pub use mapper::Mapper;

use crate::supercell::{MOST_SITES, Supercell};
use crate::symmetry::reduction;
use crate::{Parent, Species, Structure};
use lattice::{Deformation, LatticeSearch};

/// The search widens through these principal logarithmic strains until nothing better can follow.
const STRAIN_STAGES: [f64; 6] = [0.005, 0.03, 0.06, 0.11, 0.2, 0.36];
/// A relaxation turns a cell by less than this, in radians, as the stress has no torque.
const MOST_TURN: f64 = 0.1;
/// Misfits this close are equal.
const SAME_MISFIT: f64 = 1e-10;

/// How a cell lies on a parent.
#[derive(Debug, Clone)]
pub struct Mapping<'a> {
    /// On the superlattice of the cell as given, which need not be the smallest.
    pub arrangement: Arrangement<'a>,
    /// Takes the parent's axes to those of the cell. It is improper for a mirror image.
    pub rotation: Matrix3<f64>,
    /// The logarithmic strain at constant volume, in the parent's axes.
    pub strain: Matrix3<f64>,
    /// The largest relative change of a length by the part of the strain that breaks the parent's
    /// symmetry. Another c/a does not count.
    pub distortion: f64,
    /// The largest distance of an atom from its site, over the cube root of the volume per site.
    pub shift: f64,
    /// The mean square of the principal strains plus that of the shifts; 0 for an ideal cell.
    pub misfit: f64,
}

/// The parent's rotations in Cartesian axes.
pub fn point_group(parent: &Parent) -> Vec<Matrix3<f64>> {
    parent.operations.iter().map(|operation| operation.cartesian_rotation(&parent.cell)).collect()
}

/// The part of a strain that a point group leaves as it is.
pub fn invariant_part(strain: &Matrix3<f64>, rotations: &[Matrix3<f64>]) -> Matrix3<f64> {
    let turned = rotations.iter().map(|rotation| rotation * strain * rotation.transpose());
    turned.sum::<Matrix3<f64>>() / rotations.len() as f64
}

impl<'a> Mapper<'a> {
    pub fn new(parent: &'a Parent) -> Self {
        Self { parent, reduction: reduction(&parent.cell), rotations: point_group(parent) }
    }

    /// The best mapping, or `None` if the atoms fit no superlattice at any moderate strain. Empty
    /// sites may be listed as `Va`, all of them, or left out.
    pub fn map(&self, structure: &Structure) -> Option<Mapping<'a>> {
        self.search(structure, None, f64::INFINITY)
    }

    /// As [`Self::map`], but much quicker to give up: no principal strain may pass `most_strain`.
    pub fn map_within(&self, structure: &Structure, most_strain: f64) -> Option<Mapping<'a>> {
        self.search(structure, None, most_strain)
    }

    /// The best of the mappings whose rotation [is aligned](Self::is_aligned) with `frame`.
    pub fn map_in_frame(&self, structure: &Structure, frame: &Matrix3<f64>) -> Option<Mapping<'a>> {
        self.search(structure, Some(frame), f64::INFINITY)
    }

    /// Whether two rotations differ by little more than a symmetry of the parent, or an inversion.
    pub fn is_aligned(&self, rotation: &Matrix3<f64>, frame: &Matrix3<f64>) -> bool {
        let between = frame.tr_mul(rotation);
        // The trace of a rotation by θ is 1 + 2 cos θ.
        self.rotations
            .iter()
            .any(|symmetry| symmetry.dot(&between).abs() > 1.0 + 2.0 * MOST_TURN.cos())
    }

    fn search(
        &self,
        structure: &Structure,
        frame: Option<&Matrix3<f64>>,
        limit: f64,
    ) -> Option<Mapping<'a>> {
        if !structure.volume().is_normal() {
            return None;
        }
        let structure = structure.reduced();
        let sizes = self.sizes(&structure);
        // Where vacancies leave the size open, the parent's volume speaks for one of them.
        let swelling = |cells: usize| {
            let sites = (cells * self.parent.sites.len()) as f64;
            ((structure.volume() / sites / self.parent.volume_per_site()).ln() / 3.0).powi(2)
        };
        let least_swelling = sizes.iter().map(|&cells| swelling(cells)).fold(f64::MAX, f64::min);
        let mut best: Option<(f64, Mapping<'a>)> = None;
        let mut searched = 0.0_f64;
        for most_strain in STRAIN_STAGES.into_iter().take_while(|strain| *strain <= limit) {
            for &cells in &sizes {
                let penalty = swelling(cells) - least_swelling;
                let is_hopeless = |best: &Option<(f64, _)>, misfit: f64| {
                    best.as_ref().is_some_and(|(cost, _)| penalty + misfit > cost - SAME_MISFIT)
                };
                // A traceless strain with the principal value ε has a mean square of ε²/2 or more.
                if is_hopeless(&best, 0.5 * searched * searched) {
                    continue;
                }
                let search = LatticeSearch::new(self, &structure.cell, cells, most_strain);
                for (matrix, deformation) in search.beyond(searched) {
                    if is_hopeless(&best, deformation.mean_square()) {
                        break;
                    }
                    if frame.is_none_or(|frame| self.is_aligned(&deformation.rotation(), frame))
                        && let Some(mapping) = self.place(&structure, &matrix, &deformation)
                        && !is_hopeless(&best, mapping.misfit)
                    {
                        best = Some((penalty + mapping.misfit, mapping));
                    }
                }
            }
            searched = most_strain;
        }
        best.map(|(_, mapping)| mapping)
    }

    /// The numbers of primitive cells that could hold these atoms.
    fn sizes(&self, structure: &Structure) -> Vec<usize> {
        let (parent, atoms) = (self.parent, structure.len());
        let (sites, counts) = (parent.sites.len(), structure.counts());
        let sites_where = |holds: &dyn Fn(&[Species]) -> bool| {
            let allowed =
                parent.sites.iter().map(|site| &parent.space.sublattices[site.sublattice]);
            allowed.filter(|sublattice| holds(&sublattice.species)).count()
        };
        let may_be_empty = match structure.species.contains(&Species::VACANCY) {
            true => 0,
            false => sites_where(&|allowed| allowed.contains(&Species::VACANCY)),
        };
        let fits = |&cells: &usize| {
            let has_room = |&(species, count): &(Species, usize)| {
                count <= cells * sites_where(&|allowed| allowed.contains(&species))
                    && count >= cells * sites_where(&|allowed| allowed == [species])
            };
            atoms >= cells * (sites - may_be_empty) && counts.iter().all(has_room)
        };
        let fewest = atoms.div_ceil(sites).max(1);
        let by_volume = 1.5 * structure.volume() / parent.cell.determinant().abs();
        let most = (2 * fewest).max(by_volume as usize).min(MOST_SITES / sites);
        (fewest..=most).filter(fits).collect()
    }

    /// Puts the atoms on the superlattice `parent.cell * matrix`.
    fn place(
        &self,
        structure: &Structure,
        matrix: &Matrix3<i32>,
        deformation: &Deformation,
    ) -> Option<Mapping<'a>> {
        let supercell = Supercell::new(self.parent, matrix)?;
        let placed = sites::assign(self, &supercell, matrix, structure)?;
        let strain = deformation.strain();
        let breaking = strain - invariant_part(&strain, &self.rotations);
        Some(Mapping {
            arrangement: Arrangement::new(self.parent, supercell, placed.labels),
            rotation: deformation.rotation(),
            strain,
            distortion: breaking.symmetric_eigenvalues().map(f64::exp_m1).amax(),
            shift: placed.largest_shift,
            misfit: deformation.mean_square() + placed.mean_square_shift,
        })
    }
}
