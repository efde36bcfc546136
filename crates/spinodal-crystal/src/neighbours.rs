//! Pairs of atoms within a cutoff, for cells of any size and shape.

use nalgebra::{Matrix3, Vector3};

/// Two atoms, or an atom and an image of itself. The reverse pair is not listed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pair {
    /// Never above `second`.
    pub first: u32,
    pub second: u32,
    /// The image of `second`, in lattice vectors.
    pub shift: Vector3<i32>,
    /// r_second + cell · shift − r_first, in Å.
    pub vector: Vector3<f64>,
}

/// A cell list that keeps its buffers, so that an update allocates nothing once they have grown.
#[derive(Debug, Clone, Default)]
pub struct NeighbourList {
    pairs: Vec<Pair>,
    atoms: Vec<BinnedAtom>,
    /// The first atom of each bin; `BinnedAtom::next` leads to the others.
    heads: Vec<Option<u32>>,
}

#[derive(Debug, Clone, Copy)]
struct BinnedAtom {
    wrapped: Vector3<f64>,
    /// The lattice vectors taken off to bring the atom into the cell.
    offset: Vector3<i32>,
    bin: Vector3<i32>,
    next: Option<u32>,
}

impl NeighbourList {
    pub fn new(cell: &Matrix3<f64>, positions: &[Vector3<f64>], cutoff: f64) -> Self {
        let mut list = Self::default();
        list.update(cell, positions, cutoff);
        list
    }

    /// Each pair once, ordered by `first`.
    pub fn pairs(&self) -> &[Pair] {
        &self.pairs
    }

    /// Finds the pairs closer than `cutoff` among Cartesian `positions`. A singular cell has none.
    /// The work grows as (cutoff / cell height)³, so reduce a very skewed cell first.
    pub fn update(&mut self, cell: &Matrix3<f64>, positions: &[Vector3<f64>], cutoff: f64) {
        self.pairs.clear();
        let Some(inverse) = cell.try_inverse() else { return };
        let heights = Vector3::from_fn(|axis, _| inverse.row(axis).norm().recip());
        let most_bins = 2.0 * (positions.len() as f64).cbrt();
        let bins = heights.map(|height| (height / cutoff).min(most_bins).max(1.0) as i32);
        let reach = heights
            .zip_map(&bins, |height, bins| (cutoff * f64::from(bins) / height).ceil() as i32);
        let slot = |bin: Vector3<i32>| ((bin.x * bins.y + bin.y) * bins.z + bin.z) as usize;

        self.heads.clear();
        self.heads.resize(bins.product() as usize, None);
        self.atoms.clear();
        for (index, position) in positions.iter().enumerate() {
            let fractional = inverse * position;
            let whole = fractional.map(f64::floor);
            let bin = (fractional - whole)
                .zip_map(&bins, |x, bins| ((x * f64::from(bins)) as i32).min(bins - 1));
            let next = self.heads[slot(bin)].replace(index as u32);
            let offset = whole.map(|x| x as i32);
            self.atoms.push(BinnedAtom { wrapped: position - cell * whole, offset, bin, next });
        }

        for (first, atom) in (0..).zip(&self.atoms) {
            let around = |axis: usize| {
                (atom.bin[axis] - reach[axis]..=atom.bin[axis] + reach[axis])
                    .map(move |bin| (bin.rem_euclid(bins[axis]), bin.div_euclid(bins[axis])))
            };
            for (x, y) in around(0).flat_map(|x| around(1).map(move |y| (x, y))) {
                for z in around(2) {
                    let image = Vector3::new(x.1, y.1, z.1);
                    let origin = atom.wrapped - cell * image.cast::<f64>();
                    let lowest = first + u32::from((x.1, y.1, z.1) <= (0, 0, 0));
                    // Each bin's chain runs from its last atom to its first.
                    let mut next = self.heads[slot(Vector3::new(x.0, y.0, z.0))];
                    while let Some(second) = next.filter(|second| *second >= lowest) {
                        let other = &self.atoms[second as usize];
                        let vector = other.wrapped - origin;
                        if vector.norm_squared() < cutoff * cutoff {
                            let shift = image + atom.offset - other.offset;
                            self.pairs.push(Pair { first, second, shift, vector });
                        }
                        next = other.next;
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 40, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn finds_the_pairs_that_a_search_of_all_images_does(
            skew in prop::array::uniform9(-0.2..0.2),
            edge in 2.0..12.0,
            places in prop::collection::vec(prop::array::uniform3(-0.5..1.5), 1..9),
        ) {
            let cell: Matrix3<f64> = (Matrix3::identity() + Matrix3::from_row_slice(&skew)) * edge;
            let positions: Vec<_> = places.iter().map(|&place| cell * Vector3::from(place)).collect();
            let shifts = (0..17 * 17 * 17).map(|i| [i / 289 - 8, i / 17 % 17 - 8, i % 17 - 8]);
            let mut expected = Vec::new();
            for (first, from) in (0_u32..).zip(&positions) {
                for (second, to) in (0..).zip(&positions).skip(first as usize) {
                    let is_near = |shift: &[i32; 3]| (to + cell * Vector3::from(*shift).cast() - from).norm() < 4.0;
                    let once = shifts.clone().filter(|shift| first < second || *shift > [0; 3]);
                    expected.extend(once.filter(is_near).map(|shift| (first, second, shift)));
                }
            }
            let list = NeighbourList::new(&cell, &positions, 4.0);
            let mut found: Vec<_> = list.pairs().iter().map(|pair| (pair.first, pair.second, pair.shift.into())).collect();
            found.sort_unstable();
            prop_assert_eq!(found, expected);
        }
    }
}
