//! Counts tiles without listing them. By Burnside's lemma their number is the mean, over the
//! symmetry group, of the arrangements that an element leaves unchanged.

use std::collections::BTreeMap;

use num_bigint::BigUint;

use super::Pools;
use super::group::SiteGroup;

/// The number of cycles of each length.
type Cycles = BTreeMap<usize, usize>;

/// Keeps what it has worked out, as the superlattices of one size share most cycle types.
pub(super) struct Counter<'a> {
    pools: &'a Pools,
    unchanged: BTreeMap<(usize, Cycles), BigUint>,
}

impl<'a> Counter<'a> {
    pub fn new(pools: &'a Pools) -> Self {
        Self { pools, unchanged: BTreeMap::new() }
    }

    pub fn tiles(&mut self, group: &SiteGroup) -> BigUint {
        if self.pools.of_site.is_empty() {
            return 1_u8.into();
        }
        let mut types: BTreeMap<Vec<Cycles>, usize> = BTreeMap::new();
        for (element, size) in group.classes() {
            *types.entry(self.cycle_type(element)).or_default() += size;
        }
        let mut sum = BigUint::ZERO;
        for (cycle_type, elements) in types {
            let mut product = BigUint::from(elements);
            for key in cycle_type.into_iter().enumerate().filter(|(_, cycles)| !cycles.is_empty()) {
                product *= &*(self.unchanged.entry(key)).or_insert_with_key(|(pool, cycles)| {
                    colourings(cycles, &self.pools.counts[*pool])
                });
            }
            sum += product;
        }
        sum / group.order()
    }

    /// The cycles of each pool. One that runs through several pools counts in the first, with the
    /// sites that it has there: the others repeat that pool's arrangement.
    fn cycle_type(&self, mut images: Vec<u16>) -> Vec<Cycles> {
        const VISITED: u16 = u16::MAX;
        let mut cycles = vec![Cycles::new(); self.pools.counts.len()];
        for (start, &pool) in self.pools.of_site.iter().enumerate() {
            let (mut site, mut length) = (start, 0);
            while images[site] != VISITED {
                length += usize::from(self.pools.of_site[site] == pool);
                site = std::mem::replace(&mut images[site], VISITED).into();
            }
            if length > 0 {
                *cycles[pool].entry(length).or_default() += 1;
            }
        }
        cycles
    }
}

/// The ways to give each cycle one species so that species j covers `counts[j]` sites.
fn colourings(cycles: &Cycles, counts: &[usize]) -> BigUint {
    // For each choice of the cycles that are still free, the ways to get there.
    let mut states = BTreeMap::from([(cycles.clone(), BigUint::from(1_u8))]);
    for &count in counts {
        let mut next = BTreeMap::new();
        for (mut free, ways) in states {
            cover(&mut free, 0, count, &ways, &mut next);
        }
        states = next;
    }
    states.into_values().sum()
}

/// Takes free cycles longer than `longer_than` that cover `sites` sites, in every way.
fn cover(
    free: &mut Cycles,
    longer_than: usize,
    sites: usize,
    ways: &BigUint,
    states: &mut BTreeMap<Cycles, BigUint>,
) {
    if sites == 0 {
        *states.entry(free.clone()).or_default() += ways;
        return;
    }
    let Some((&length, &available)) = free.range(longer_than + 1..).next() else { return };
    let mut ways = ways.clone();
    for taken in 0..=available.min(sites / length) {
        free.insert(length, available - taken);
        cover(free, length, sites - taken * length, &ways, states);
        ways = ways * (available - taken) / (taken + 1);
    }
    free.insert(length, available);
}

/// All arrangements in one superlattice: the product of the pools' multinomial coefficients.
pub(super) fn arrangements(pools: &Pools) -> BigUint {
    let of_pool =
        |counts: &Vec<usize>| colourings(&Cycles::from([(1, counts.iter().sum())]), counts);
    pools.counts.iter().map(of_pool).product()
}
