//! A parent from a file, in the order of species that the user asked for.

use spinodal_crystal::{CompositionSpace, Parent, Sublattice};

/// `parent` with its sublattices and species ordered as in `space`; `None` if they are not the same.
pub fn parent_in_order(parent: &Parent, space: &CompositionSpace) -> Option<Parent> {
    let mut free: Vec<usize> = (0..space.sublattices.len()).collect();
    let mut take = |own: &Sublattice| {
        let is_same = |other: &Sublattice| {
            (own.share - other.share).abs() < 1e-6
                && own.species.len() == other.species.len()
                && own.species.iter().all(|species| other.species.contains(species))
        };
        let place = free.iter().position(|&index| is_same(&space.sublattices[index]))?;
        Some(free.remove(place))
    };
    let indices: Vec<usize> =
        parent.space.sublattices.iter().map(&mut take).collect::<Option<_>>()?;
    let mut ordered = Parent { space: space.clone(), ..parent.clone() };
    ordered.sites.iter_mut().for_each(|site| site.sublattice = indices[site.sublattice]);
    Some(ordered)
}
