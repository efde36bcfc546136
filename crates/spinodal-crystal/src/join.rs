//! Coupled substitution: the line between two compounds, as a binary of its own.

use crate::{Composition, CompositionSpace, CrystalError, Formula, Species, Sublattice};

const SAME: f64 = 1e-9;
/// Fractions of a table may be rounded by this much.
const ON_THE_LINE: f64 = 2e-3;

/// A line through a space of site fractions, such as GaN-ZnO in (Ga,Zn)(N,O).
///
/// Along it the ideal entropy is that of a binary on the sites whose occupants change, plus a
/// linear term. [`space`](Self::space) is that binary, and every fit and analysis works on it.
#[derive(Debug, Clone, PartialEq)]
pub struct Join {
    sites: CompositionSpace,
    ends: [Composition; 2],
}

impl Join {
    /// Fails unless each species is absent from one end, or has the same fraction at both.
    pub fn new(sites: &CompositionSpace, ends: [Composition; 2]) -> Result<Self, CrystalError> {
        let [first, second] = &ends;
        if first.len() != sites.fractions() || second.len() != first.len() || first.same_as(second)
        {
            let message = "a join needs two different compositions of one system";
            return Err(CrystalError::new(message, "name two compounds, as in GaN-ZnO"));
        }
        let is_partly_replaced =
            |&j: &usize| first[j].min(second[j]) > SAME && (first[j] - second[j]).abs() > SAME;
        if let Some(j) = (0..first.len()).find(is_partly_replaced) {
            return Err(CrystalError::new(
                format!("both ends of the join hold {}, in different amounts", sites.labels()[j]),
                "write the part that stays as a sublattice of its own, as in (Na,Ca)(Si,Al)AlSi2O8",
            ));
        }
        Ok(Self { sites: sites.clone(), ends })
    }

    /// The join that `space` stands for, if its species are compounds.
    pub fn of(space: &CompositionSpace) -> Option<Self> {
        let [first, second] = space.mixing_species()[..] else { return None };
        let parts = [first.parts()?, second.parts()?];
        let count = parts[0].iter().map(|(sublattice, ..)| sublattice + 1).max()?;
        let mut sites = CompositionSpace { sublattices: Vec::new() };
        let mut ends = [Vec::new(), Vec::new()];
        for index in 0..count {
            let on = |end: usize| parts[end].iter().filter(move |part| part.0 == index);
            let share: f64 = on(0).map(|part| part.2).sum();
            let mut species = Vec::new();
            for &(_, one, _) in on(0).chain(on(1)) {
                species.extend((!species.contains(&one)).then_some(one));
            }
            for (end, x) in ends.iter_mut().enumerate().filter(|_| species.len() > 1) {
                let held = |one: &Species| on(end).find(|part| part.1 == *one).map(|part| part.2);
                x.extend(species.iter().map(|one| held(one).unwrap_or(0.0) / share));
            }
            sites.sublattices.push(Sublattice { species, share });
        }
        Self::new(&sites, ends.map(Composition)).ok()
    }

    /// The space of all site fractions, which is that of the parent crystal.
    pub fn sites(&self) -> &CompositionSpace {
        &self.sites
    }

    /// The binary of the two compounds.
    pub fn space(&self) -> CompositionSpace {
        let [first, second] = self.ends.each_ref().map(|end| self.parts(end));
        let staying = first
            .iter()
            .filter(|part| part.2 > SAME)
            .filter(|&&(index, one, _)| second.iter().any(|part| (part.0, part.1) == (index, one)));
        let fixed: Vec<Sublattice> =
            staying.map(|&(_, one, share)| Sublattice { species: vec![one], share }).collect();
        let mixing = Sublattice {
            species: vec![self.compound(&first), self.compound(&second)],
            share: 1.0 - fixed.iter().map(|one| one.share).sum::<f64>(),
        };
        CompositionSpace { sublattices: [vec![mixing], fixed].concat() }
    }

    /// The site fractions at `x` of the binary.
    pub fn site_fractions(&self, x: &Composition) -> Composition {
        self.ends[0].towards(&self.ends[1], x[1])
    }

    /// The point of the binary with these site fractions; `None` off the line.
    pub fn locate(&self, fractions: &Composition) -> Option<Composition> {
        let [first, second] = &self.ends;
        let step = |j: usize| second[j] - first[j];
        let along: f64 = (0..first.len()).map(|j| (fractions[j] - first[j]) * step(j)).sum();
        let t = along / (0..first.len()).map(|j| step(j).powi(2)).sum::<f64>();
        let x = Composition::binary((t.clamp(0.0, 1.0) * 1e12).round() / 1e12);
        let nearest = self.site_fractions(&x);
        nearest.iter().zip(fractions.iter()).all(|(a, b)| (a - b).abs() < ON_THE_LINE).then_some(x)
    }

    fn parts(&self, end: &Composition) -> Vec<(usize, Species, f64)> {
        let mut fractions = end.iter().copied();
        let mut parts = Vec::new();
        for (index, sublattice) in self.sites.sublattices.iter().enumerate() {
            for &species in &sublattice.species {
                let x = if sublattice.mixes() { fractions.next().unwrap_or(0.0) } else { 1.0 };
                parts.extend((x > SAME).then_some((index, species, x * sublattice.share)));
            }
        }
        parts
    }

    /// Named by its atoms in one formula unit of the sites, as in `Na0.5La0.5WO4`.
    fn compound(&self, parts: &[(usize, Species, f64)]) -> Species {
        let unit: f64 = Formula::of_space(&self.sites).groups.iter().map(|one| one.sites).sum();
        let mut amounts: Vec<(Species, f64)> = Vec::new();
        for &(_, species, share) in parts {
            match amounts.iter_mut().find(|(known, _)| *known == species) {
                Some((_, amount)) => *amount += share * unit,
                None => amounts.push((species, share * unit)),
            }
        }
        let term = |&(species, amount): &(Species, f64)| match (amount * 1e4).round() / 1e4 {
            1.0 => species.to_string(),
            amount => format!("{species}{amount}"),
        };
        Species::compound(&amounts.iter().map(term).collect::<String>(), parts)
    }
}

impl Formula {
    /// The formula of a join's sites, such as (Ga,Zn)(N,O) for GaN-ZnO; any other as it is.
    pub fn on_sites(&self) -> Self {
        Join::of(&self.space()).map_or_else(|| self.clone(), |join| Self::of_space(join.sites()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn join(sites: &str, ends: [&[f64]; 2]) -> Result<Join, CrystalError> {
        Join::new(&sites.parse::<Formula>().unwrap().space(), ends.map(|x| Composition(x.to_vec())))
    }

    fn entropy(space: &CompositionSpace, x: &Composition) -> f64 {
        let shares = space.mixing().flat_map(|(one, range)| vec![one.share; range.len()]);
        shares.zip(x.iter()).filter(|(_, x)| **x > 0.0).map(|(share, x)| -share * x * x.ln()).sum()
    }

    #[test]
    fn the_binary_has_the_mixing_entropy_and_the_atoms_of_the_sites() {
        for (sites, ends, name) in [
            ("(Ga,Zn)(N,O)", [&[1.0, 0.0, 1.0, 0.0][..], &[0.0, 1.0, 0.0, 1.0]], "GaN-ZnO"),
            ("(Ca,Na,La)WO4", [&[1.0, 0.0, 0.0], &[0.0, 0.5, 0.5]], "CaWO4-Na0.5La0.5WO4"),
            ("(Ti,Zr,Hf)C", [&[0.5, 0.5, 0.0], &[0.5, 0.0, 0.5]], "Ti0.5Zr0.5C-Ti0.5Hf0.5C"),
        ] {
            let join = join(sites, ends).unwrap();
            let (space, x) = (join.space(), Composition::binary(0.3));
            assert_eq!(Formula::of_space(&space).to_string(), name);
            assert_eq!(Join::of(&space).unwrap().space().labels(), space.labels());
            let on_sites = |t| entropy(join.sites(), &join.site_fractions(&Composition::binary(t)));
            let mixing = on_sites(0.3) - 0.7 * on_sites(0.0) - 0.3 * on_sites(1.0);
            assert!((entropy(&space, &x) - mixing).abs() < 1e-12, "{name}");
            let expected = join.sites().site_shares(&join.site_fractions(&x));
            for (species, share) in space.site_shares(&x) {
                assert!(
                    expected.iter().any(|one| one.0 == species && (one.1 - share).abs() < 1e-12)
                );
            }
            assert_eq!(join.locate(&join.site_fractions(&x)), Some(x));
            let end = space.mixing_species()[1];
            assert_eq!(Species::try_from(String::from(end)), Ok(end));
        }
    }

    #[test]
    fn what_is_off_the_line_or_no_binary_is_refused() {
        let line = join("(Ga,Zn)(N,O)", [&[1.0, 0.0, 1.0, 0.0], &[0.0, 1.0, 0.0, 1.0]]).unwrap();
        assert_eq!(line.locate(&Composition(vec![0.5, 0.5, 0.4, 0.6])), None);
        let shared = join("(Na,Ca)(Al,Si)4O8", [&[1.0, 0.0, 0.25, 0.75], &[0.0, 1.0, 0.5, 0.5]]);
        assert!(shared.unwrap_err().message.contains("both ends"));
    }
}
