use std::ops::{Deref, Range};

use serde::{Deserialize, Serialize};

use crate::Species;

/// Site fractions closer than this are the same.
const SAME_FRACTION: f64 = 1e-9;

/// The sites of the parent that the same species share. With one species it is fixed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Sublattice {
    pub species: Vec<Species>,
    /// f_s, the share of all sites that this sublattice holds.
    pub share: f64,
}

impl Sublattice {
    pub fn mixes(&self) -> bool {
        self.species.len() > 1
    }
}

/// Site fractions: one for each species of each mixing sublattice, in the order of the
/// [`CompositionSpace`]. Those of one sublattice sum to one.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Composition(pub Vec<f64>);

impl Composition {
    /// The binary with the fraction `x` of its second species.
    pub fn binary(x: f64) -> Self {
        Self(vec![tidy(1.0 - x), x])
    }

    /// Whether every sublattice holds a single species.
    pub fn is_end_member(&self) -> bool {
        self.iter().all(|&x| x.min(1.0 - x) < SAME_FRACTION)
    }

    pub fn same_as(&self, other: &Self) -> bool {
        self.iter().zip(other.iter()).all(|(a, b)| (a - b).abs() < SAME_FRACTION)
    }

    /// The point at the share `t` of the way from here to `other`.
    pub fn towards(&self, other: &Self, t: f64) -> Self {
        Self(self.iter().zip(other.iter()).map(|(a, b)| tidy(a + t * (b - a))).collect())
    }
}

/// Drops rounding residue, so that 1 − 0.7 is written as 0.3.
fn tidy(fraction: f64) -> f64 {
    (fraction * 1e14).round() / 1e14 + 0.0
}

impl Deref for Composition {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.0
    }
}

/// All compositions that a system can have.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct CompositionSpace {
    /// Fixed and mixing ones; their shares sum to one.
    pub sublattices: Vec<Sublattice>,
}

impl CompositionSpace {
    /// Each mixing sublattice, with the place of its fractions in a [`Composition`].
    pub fn mixing(&self) -> impl Iterator<Item = (&Sublattice, Range<usize>)> {
        self.sublattices.iter().filter(|sublattice| sublattice.mixes()).scan(
            0,
            |start, sublattice| {
                let range = *start..*start + sublattice.species.len();
                *start = range.end;
                Some((sublattice, range))
            },
        )
    }

    /// The species of each entry of a [`Composition`].
    pub fn mixing_species(&self) -> Vec<Species> {
        self.mixing().flat_map(|(sublattice, _)| sublattice.species.iter().copied()).collect()
    }

    /// Every real element, fixed ones too, once each.
    pub fn elements(&self) -> Vec<Species> {
        let mut elements = Vec::new();
        for (species, _) in self.site_shares(&self.equimolar()) {
            if !species.is_vacancy() {
                elements.push(species);
            }
        }
        elements
    }

    /// The length of a [`Composition`].
    pub fn fractions(&self) -> usize {
        self.mixing().map(|(_, range)| range.len()).sum()
    }

    /// The number of independent site fractions; 1 for a binary.
    pub fn dimension(&self) -> usize {
        self.mixing().map(|(_, range)| range.len() - 1).sum()
    }

    pub fn is_binary(&self) -> bool {
        self.dimension() == 1
    }

    /// A name for each entry of a [`Composition`]: the symbol, or `Va#2` for a species that mixes
    /// on several sublattices, numbered by mixing sublattice.
    pub fn labels(&self) -> Vec<String> {
        let all = self.mixing_species();
        let mut labels = Vec::new();
        for (number, (sublattice, _)) in self.mixing().enumerate() {
            for species in &sublattice.species {
                let repeated = all.iter().filter(|other| *other == species).count() > 1;
                labels.push(if repeated {
                    format!("{species}#{}", number + 1)
                } else {
                    species.to_string()
                });
            }
        }
        labels
    }

    pub fn equimolar(&self) -> Composition {
        let equal = |(_, range): (_, Range<usize>)| vec![1.0 / range.len() as f64; range.len()];
        Composition(self.mixing().flat_map(equal).collect())
    }

    /// Every choice of one species on each mixing sublattice.
    pub fn end_members(&self) -> Vec<Composition> {
        self.lattice_points(1)
    }

    /// Every composition whose fractions are multiples of 1/`divisions`, boundaries included.
    pub fn lattice_points(&self, divisions: usize) -> Vec<Composition> {
        let mut points = vec![Vec::new()];
        for (_, range) in self.mixing() {
            let parts = partitions(divisions, range.len());
            let extend = |head: &Vec<f64>, part: &Vec<usize>| {
                head.iter()
                    .copied()
                    .chain(part.iter().map(|&n| n as f64 / divisions as f64))
                    .collect()
            };
            points = points
                .iter()
                .flat_map(|head| parts.iter().map(|part| extend(head, part)))
                .collect();
        }
        points.into_iter().map(Composition).collect()
    }

    /// The weight of `end_member` in the mechanical mixture of composition `x`: Π_s x_s,j(s).
    pub fn end_member_weight(&self, x: &Composition, end_member: &Composition) -> f64 {
        x.iter().zip(end_member.iter()).filter(|(_, pure)| **pure > 0.5).map(|(x, _)| x).product()
    }

    /// Each species' share of all sites at `x`, summed over the sublattices.
    pub fn site_shares(&self, x: &Composition) -> Vec<(Species, f64)> {
        let mut fractions = x.iter().copied();
        let mut shares: Vec<(Species, f64)> = Vec::new();
        // The compounds of a join include its fixed sites.
        let is_join = self.is_join();
        for sublattice in self.sublattices.iter().filter(|one| one.mixes() || !is_join) {
            for &one in &sublattice.species {
                let fraction =
                    if sublattice.mixes() { fractions.next().unwrap_or(0.0) } else { 1.0 };
                for (_, species, held) in one.parts().unwrap_or(vec![(0, one, sublattice.share)]) {
                    match shares.iter_mut().find(|(known, _)| *known == species) {
                        Some((_, share)) => *share += fraction * held,
                        None => shares.push((species, fraction * held)),
                    }
                }
            }
        }
        shares
    }

    /// Whether the species that mix are the compounds of a [`Join`](crate::Join).
    pub fn is_join(&self) -> bool {
        self.mixing().any(|(sublattice, _)| sublattice.species[0].parts().is_some())
    }

    /// `x` in words for a message, such as `Ti0.3Zr0.7` or `0.3GaN-0.7ZnO`.
    pub fn describe(&self, x: &Composition) -> String {
        if self.is_join() && !x.is_end_member() {
            let ([a, b], labels) = ([0, 1].map(|j| (x[j] * 1e3).round() / 1e3), self.labels());
            return format!("{a}{}-{b}{}", labels[0], labels[1]);
        }
        let part = |(label, &fraction): (&String, &f64)| match fraction {
            _ if fraction < SAME_FRACTION => String::new(),
            _ if fraction > 1.0 - SAME_FRACTION => label.clone(),
            _ => format!("{label}{}", (fraction * 1e3).round() / 1e3),
        };
        self.labels().iter().zip(x.iter()).map(part).collect()
    }
}

/// All ways to write `total` as an ordered sum of `parts` counts, the first count falling.
fn partitions(total: usize, parts: usize) -> Vec<Vec<usize>> {
    if parts == 1 {
        return vec![vec![total]];
    }
    let with_first = |first: usize| {
        partitions(total - first, parts - 1)
            .into_iter()
            .map(move |rest| [vec![first], rest].concat())
    };
    (0..=total).rev().flat_map(with_first).collect()
}
