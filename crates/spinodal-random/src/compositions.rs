//! The compositions that get random cells, and their rounding to whole atoms.

use std::ops::Range;

use spinodal_crystal::{Composition, CompositionSpace};

const OF_A_BINARY: [f64; 4] = [0.2, 0.4, 0.6, 0.8];
/// Two points tell a pair's asymmetry.
const OF_A_PAIR: [f64; 2] = [0.3, 0.7];

/// The end members, the edges between them, and for more than two species the centre and a
/// point on the way from there to each corner. Each square of two sublattices has its centre too.
pub(crate) fn defaults(space: &CompositionSpace) -> Vec<Composition> {
    let ends = space.end_members();
    if space.is_binary() {
        return [ends, on_edges(space, &OF_A_BINARY)].concat();
    }
    let centre = space.equimolar();
    let inside = ends.iter().map(|end| centre.towards(end, 0.4)).collect();
    let squares = between_ends(space, 2, &[0.5]);
    [ends, on_edges(space, &OF_A_PAIR), squares, inside, vec![centre]].concat()
}

/// At each of `shares` of the way along every edge of the space.
pub(crate) fn on_edges(space: &CompositionSpace, shares: &[f64]) -> Vec<Composition> {
    between_ends(space, 1, shares)
}

/// Between each two end members that differ on so many `sublattices`.
fn between_ends(space: &CompositionSpace, sublattices: usize, shares: &[f64]) -> Vec<Composition> {
    let (ends, mut points) = (space.end_members(), Vec::new());
    for (index, end) in ends.iter().enumerate() {
        for other in &ends[index + 1..] {
            if end.iter().zip(other.iter()).filter(|(a, b)| a != b).count() == 2 * sublattices {
                points.extend(shares.iter().map(|&share| end.towards(other, share)));
            }
        }
    }
    points
}

/// For each of the sites, whose `ranges` say what they can hold, the place in a composition of its
/// species. The counts come as near to `x` as whole atoms can, by the largest remainders.
pub(crate) fn fill(x: &Composition, ranges: &[Range<usize>]) -> Vec<usize> {
    let sites_of = |range: &Range<usize>| ranges.iter().filter(|other| *other == range).count();
    let mut owed = vec![0.0; x.len()];
    for range in ranges.chunk_by(|a, b| a == b).map(|run| &run[0]) {
        // The slight tilt towards the minority breaks ties the same way on both sides of a binary.
        range.clone().for_each(|j| owed[j] = x[j] * (sites_of(range) as f64 - 1e-6));
    }
    let take = |range: &Range<usize>| {
        let neediest = range.clone().rev().max_by(|&a, &b| owed[a].total_cmp(&owed[b]));
        let place = neediest.unwrap_or(range.start);
        owed[place] -= 1.0;
        place
    };
    ranges.iter().map(take).collect()
}

/// The labels of a supercell from the places of its species.
pub(crate) fn labels(places: &[usize], ranges: &[Range<usize>]) -> Vec<u8> {
    places.iter().zip(ranges).map(|(place, range)| (place - range.start) as u8).collect()
}
