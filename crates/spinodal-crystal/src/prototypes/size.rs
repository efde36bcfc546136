//! The size at which a parent starts to relax.

use super::geometry::Geometry;
use super::table::Prototype;
use crate::neighbours::NeighbourList;
use crate::{Group, Species, chemistry};

/// For a sublattice that holds only vacancies, in Å.
const TYPICAL_RADIUS: f64 = 1.3;
/// No ion of the examples is farther than this from its nearest neighbour, in Å.
const LONGEST_BOND: f64 = 4.2;
/// Neighbours up to this many times as far as the nearest count as bonded.
const FIRST_SHELL: f64 = 1.15;

/// The factor on the lengths of `geometry`, with `occupants` on its orbits.
pub(crate) fn starting_scale(
    prototype: &Prototype,
    geometry: &Geometry,
    occupants: &[&Group],
) -> f64 {
    if prototype.is_basic() {
        return lattice_constant(prototype, geometry, occupants);
    }
    let example = |orbit: usize| prototype.roles[prototype.orbits[orbit].role].1;
    // A property of the new occupants of an orbit, and of the example's.
    let both = |orbit: usize, property: fn(Species) -> f64| {
        let own = property(example(orbit));
        (occupants[orbit].mean(property).unwrap_or(own), own)
    };
    let ratio = |pairs: Vec<(f64, f64)>| {
        pairs.iter().map(|pair| pair.0).sum::<f64>() / pairs.iter().map(|pair| pair.1).sum::<f64>()
    };
    let (orbits, positions) = sites(geometry, 0);
    if prototype.roles.len() == 1
        || !prototype.roles.iter().any(|role| chemistry::makes_salts(role.1))
    {
        return ratio(orbits.iter().map(|&orbit| both(orbit, Species::atomic_volume)).collect())
            .cbrt();
    }
    if !occupants.iter().flat_map(|group| &group.species).any(|one| chemistry::makes_salts(*one)) {
        // No salt, although the example is one: Mg2Si beside Li2O.
        let volume: f64 = orbits.iter().map(|&orbit| both(orbit, Species::atomic_volume).0).sum();
        return (volume / geometry.cell.determinant()).cbrt();
    }
    let list = NeighbourList::new(&geometry.cell, &positions, LONGEST_BOND);
    let mut nearest = vec![f64::INFINITY; positions.len()];
    for pair in list.pairs() {
        for site in [pair.first as usize, pair.second as usize] {
            nearest[site] = nearest[site].min(pair.vector.norm());
        }
    }
    let mut radii = Vec::new();
    for pair in list.pairs() {
        let ends = [pair.first as usize, pair.second as usize];
        for _ in ends.iter().filter(|&&site| pair.vector.norm() < FIRST_SHELL * nearest[site]) {
            radii.extend(ends.map(|site| both(orbits[site], chemistry::radius_in_salts)));
        }
    }
    ratio(radii)
}

/// The orbit and the position of each site, from the orbit `first` on.
fn sites(geometry: &Geometry, first: usize) -> (Vec<usize>, Vec<nalgebra::Vector3<f64>>) {
    (geometry.orbits.iter().enumerate().skip(first))
        .flat_map(|(orbit, sites)| sites.iter().map(move |site| (orbit, geometry.cell * site)))
        .unzip()
}

/// In Å: from atomic volumes for an element's lattice, and for a compound from the shortest bond
/// between its last two sublattices.
fn lattice_constant(prototype: &Prototype, geometry: &Geometry, occupants: &[&Group]) -> f64 {
    let last = occupants.len() - 1;
    let is_foreign =
        |one: &Species| !one.is_vacancy() && one.ground_state_lattice() != Some("diamond");
    let open_packing = prototype.name() == "diamond" && occupants[0].species.iter().any(is_foreign);
    if let Some(volume) = occupants[0].mean(Species::atomic_volume)
        && last == 0
        && !open_packing
    {
        return (volume * geometry.orbits[0].len() as f64 / geometry.cell.determinant()).cbrt();
    }
    let bonded = [last.saturating_sub(1), last];
    let radius = |end: usize| occupants[end].mean(Species::bond_radius).unwrap_or(TYPICAL_RADIUS);
    let (ends, positions) = sites(geometry, bonded[0]);
    let bond = (NeighbourList::new(&geometry.cell, &positions, 1.0).pairs().iter())
        .filter(|pair| [ends[pair.first as usize], ends[pair.second as usize]] == bonded)
        .map(|pair| pair.vector.norm())
        .fold(f64::INFINITY, f64::min);
    // Twelve neighbours lie farther off than the radii say.
    let stretch = if prototype.name() == "alb2" { 1.06 } else { 1.0 };
    stretch * (radius(bonded[0]) + radius(last)) / bond
}
