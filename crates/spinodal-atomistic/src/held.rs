//! Cells that are held on the lattice: they take only the strains that keep the parent's symmetry.
//!
//! A large random alloy has the symmetry of its parent, so it neither shears nor slides into
//! another crystal, as a small ordered cell may.

use nalgebra::Matrix3;
use spinodal_core::Tile;
use spinodal_crystal::Parent;

/// A tile whose id ends so is held. The id goes with a tile to every provider and worker.
pub const HELD_SUFFIX: &str = "-held";

pub fn is_held(tile: &Tile) -> bool {
    tile.id.ends_with(HELD_SUFFIX)
}

/// An orthonormal basis of the strains that keep a parent's symmetry: one for a cubic crystal, two
/// for a hexagonal one, up to six.
#[derive(Debug, Clone, PartialEq)]
pub struct LatticeStrains(pub Vec<Matrix3<f64>>);

impl LatticeStrains {
    pub fn of(parent: &Parent) -> Self {
        let turns: Vec<Matrix3<f64>> =
            parent.operations.iter().map(|turn| turn.cartesian_rotation(&parent.cell)).collect();
        let mut basis = Self(Vec::new());
        for (i, j) in [(0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1)] {
            let mut strain = Matrix3::zeros();
            (strain[(i, j)], strain[(j, i)]) = (1.0, 1.0);
            let sum: Matrix3<f64> = turns.iter().map(|turn| turn * strain * turn.transpose()).sum();
            let mean = sum / turns.len() as f64;
            basis.0.extend((mean - basis.project(&mean)).try_normalize(1e-4));
        }
        basis
    }

    /// The part of a strain or a stress that keeps the symmetry.
    pub fn project(&self, tensor: &Matrix3<f64>) -> Matrix3<f64> {
        self.0.iter().map(|strain| strain * strain.dot(tensor)).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cubic_crystal_only_swells_and_a_hexagonal_one_has_its_axis_too() {
        for (lattice, formula, count) in [("bcc", "NbZr", 1), ("wurtzite", "(Ga,In)N", 2)] {
            let parent = Parent::from_lattice(lattice, &formula.parse().unwrap()).unwrap();
            let strains = LatticeStrains::of(&parent);
            assert_eq!(strains.0.len(), count);
            assert!((strains.project(&Matrix3::identity()) - Matrix3::identity()).norm() < 1e-9);
        }
    }
}
