//! The symmetry of a supercell as permutations of its mixing sites.

use std::cmp::Ordering;

use super::Supercell;

/// Every element is one of `rotations` followed by one of `translations`. Several elements may
/// permute the sites alike.
pub(super) struct SiteGroup {
    /// The parent's operations that keep the superlattice.
    rotations: Vec<Vec<u16>>,
    /// By each lattice point of the supercell; the first moves nothing.
    pub translations: Vec<Vec<u16>>,
}

impl SiteGroup {
    pub fn of(supercell: &Supercell<'_>) -> Self {
        let (hnf, cells) = (supercell.hnf, supercell.cells());
        let rotations: Vec<Vec<u16>> = (supercell.parent.operations.iter())
            .filter(|operation| {
                let turned = operation.rotation * hnf.matrix();
                turned.column_iter().all(|vector| hnf.index_of(&vector.into()) == 0)
            })
            .map(|operation| supercell.images(operation, hnf))
            .collect();
        let points: Vec<_> = (0..cells).map(|cell| hnf.point(cell)).collect();
        let translation = |step| {
            let moved: Vec<usize> =
                points.iter().map(|point| hnf.index_of(&(point + step))).collect();
            (0..supercell.mixing.len())
                .flat_map(|site| moved.iter().map(move |cell| (site * cells + cell) as u16))
                .collect()
        };
        Self { rotations, translations: points.iter().map(translation).collect() }
    }

    pub fn order(&self) -> usize {
        self.rotations.len() * self.translations.len()
    }

    /// Each element, as the images of the sites in turn.
    pub fn elements(&self) -> impl Iterator<Item = impl Iterator<Item = u16> + Clone> {
        self.rotations.iter().flat_map(|rotation| {
            (self.translations.iter())
                .map(move |translation| rotation.iter().map(|&site| translation[usize::from(site)]))
        })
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
