//! The symmetry of a supercell as permutations of its mixing sites.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use nalgebra::{Matrix3, Vector3};

use super::Hnf;

/// Every element is one of `rotations` followed by one of `translations`. Several elements may
/// permute the sites alike.
pub(super) struct SiteGroup {
    hnf: Hnf,
    /// The parent's operations that keep the superlattice, each with its permutation.
    rotations: Vec<(Matrix3<i32>, Vec<u16>)>,
    /// By each lattice point of the supercell; the first moves nothing.
    pub translations: Vec<Vec<u16>>,
}

impl SiteGroup {
    /// `sites` is the number of mixing sites in a primitive cell.
    pub fn new(hnf: Hnf, rotations: Vec<(Matrix3<i32>, Vec<u16>)>, sites: usize) -> Self {
        Self { hnf, rotations, translations: translations(hnf, sites) }
    }

    pub fn order(&self) -> usize {
        self.rotations.len() * self.translations.len()
    }

    /// Each element, as the images of the sites in turn.
    pub fn elements(&self) -> impl Iterator<Item = impl Iterator<Item = u16> + Clone> {
        self.rotations.iter().flat_map(|(_, rotation)| {
            self.translations.iter().map(move |translation| followed_by(rotation, translation))
        })
    }

    /// One element of each class that shifts of the origin turn into each other, with the size of
    /// the class. The shift u turns (R, t) into (R, t + u − R u).
    pub fn classes(&self) -> Vec<(Vec<u16>, usize)> {
        let (hnf, mut classes) = (self.hnf, Vec::new());
        for (matrix, rotation) in &self.rotations {
            let shift = |cell: usize| hnf.index_of(&(hnf.point(cell) - matrix * hnf.point(cell)));
            let shifts: BTreeSet<usize> = (0..hnf.cells()).map(shift).collect();
            let mut seen = vec![false; hnf.cells()];
            for (cell, translation) in self.translations.iter().enumerate() {
                if !seen[cell] {
                    let sums = shifts.iter().map(|&shift| translation[shift]);
                    sums.for_each(|sum| seen[usize::from(sum)] = true);
                    classes.push((followed_by(rotation, translation).collect(), shifts.len()));
                }
            }
        }
        classes
    }

    /// The first in dictionary order among the images of `values`, and the number of different ones.
    pub fn smallest_image<T: Ord + Copy>(&self, values: &[T]) -> (Vec<T>, usize) {
        let (mut smallest, mut ties) = (values.to_vec(), 0);
        for element in self.elements() {
            let image = element.map(|site| values[usize::from(site)]);
            match image.clone().cmp(smallest.iter().copied()) {
                Ordering::Less => (smallest, ties) = (image.collect(), 1),
                Ordering::Equal => ties += 1,
                Ordering::Greater => {}
            }
        }
        (smallest, self.order() / ties)
    }
}

fn followed_by(first: &[u16], second: &[u16]) -> impl Iterator<Item = u16> + Clone {
    first.iter().map(|&site| second[usize::from(site)])
}

/// For a parent with `sites` mixing sites. Each is an earlier one and one more step along an axis.
fn translations(hnf: Hnf, sites: usize) -> Vec<Vec<u16>> {
    let cells = hnf.cells();
    let by = |step: Vector3<i32>| -> Vec<u16> {
        let moved = |site| site - site % cells + hnf.index_of(&(hnf.point(site % cells) + step));
        (0..sites * cells).map(|site| moved(site) as u16).collect()
    };
    let steps = [Vector3::x(), Vector3::y(), Vector3::z()].map(|step| (step, by(step)));
    let mut all = vec![by(Vector3::zeros())];
    for point in (1..cells).map(|cell| hnf.point(cell)) {
        let (step, permutation) = &steps[point.imax()];
        all.push(followed_by(&all[hnf.index_of(&(point - step))], permutation).collect());
    }
    all
}
