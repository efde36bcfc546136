//! Parents from a formula and the name of a lattice.

use crate::prototypes::{Geometry, LATTICES, Prototype, starting_scale};
use crate::symmetry::Crystal;
use crate::{Candidate, CrystalError, Formula, Group, Parent, Species, nearest_name};

/// In an unfamiliar ABX₃ the first cation takes the large site, unless the other is this much bulkier.
const CLEARLY_BULKIER: f64 = 1.5;

impl Parent {
    /// The named lattice with the formula's groups on its sites, at a size guessed from the elements.
    /// That of a [`Join`](crate::Join) has all of its site fractions.
    pub fn from_lattice(name: &str, formula: &Formula) -> Result<Self, CrystalError> {
        let prototype = Prototype::named(name).ok_or_else(|| unknown_lattice(name))?;
        let groups = assign(prototype, formula);
        let formula = &formula.on_sites();
        let groups = groups.ok_or_else(|| misfit(prototype, formula))?;
        let space = formula.space();
        if space.elements().is_empty() {
            return Err(CrystalError::new("the formula has only vacancies", "name an element"));
        }
        let occupants: Vec<&Group> = groups.iter().map(|&group| &formula.groups[group]).collect();
        let geometry = Geometry::of(prototype);
        let (kinds, fractional) = (groups.iter().zip(&geometry.orbits))
            .flat_map(|(&group, sites)| sites.iter().map(move |&site| (group, site)))
            .unzip();
        let cell = geometry.cell * starting_scale(prototype, &geometry, &occupants);
        let crystal = Crystal { cell, fractional, kinds };
        Self::from_primitive(prototype.name(), &crystal, space, geometry.centring)
    }

    /// The number of its space group in the International Tables.
    pub fn space_group_number(&self) -> Result<i32, CrystalError> {
        let (fractional, kinds) =
            self.sites.iter().map(|site| (site.fractional, site.sublattice)).unzip();
        Crystal { cell: self.cell, fractional, kinds }.space_group_number(1e-6)
    }
}

/// Those of the basic [`LATTICES`] whose sublattices have the proportions of the formula's groups.
/// [`Candidate::all`] tries every prototype.
pub fn lattices_fitting(formula: &Formula) -> Vec<&'static str> {
    let fits =
        |name: &&str| Prototype::named(name).and_then(|one| in_order(one, formula)).is_some();
    LATTICES.into_iter().filter(fits).collect()
}

/// The lattice of a solution of elements that all crystallise in it, such as CuNi, CrW or SiGe.
pub fn common_lattice(formula: &Formula) -> Option<&'static str> {
    let [group] = formula.groups.as_slice() else { return None };
    let mut lattices = real(group).map(Species::ground_state_lattice);
    let first = lattices.next()??;
    lattices.all(|lattice| lattice == Some(first)).then_some(first)
}

fn real(group: &Group) -> impl Iterator<Item = Species> {
    group.species.iter().copied().filter(|species| !species.is_vacancy())
}

/// The formula's group on each orbit of the prototype. Of the basic lattices only perovskite has two
/// equally large sublattices that no inversion or shift swaps.
fn assign(prototype: &'static Prototype, formula: &Formula) -> Option<Vec<usize>> {
    let by_chemistry = || Candidate::new(prototype, formula);
    if !prototype.is_basic() {
        return Some(by_chemistry()?.groups);
    }
    let formula = &formula.on_sites();
    let mut groups = in_order(prototype, formula)?;
    if let [a, b, _] = groups[..] {
        let bulk = |group: usize| formula.groups[group].mean(Species::atomic_volume);
        if let Some(familiar) = by_chemistry().filter(Candidate::is_plausible) {
            groups = familiar.groups;
        } else if bulk(a).zip(bulk(b)).is_some_and(|(a, b)| b > CLEARLY_BULKIER * a) {
            groups.swap(0, 1);
        }
    }
    Some(groups)
}

/// For each orbit the first free group of its size.
fn in_order(prototype: &Prototype, formula: &Formula) -> Option<Vec<usize>> {
    let shares = formula.space().sublattices;
    let mut free: Vec<usize> = (0..shares.len()).collect();
    let mut take = |multiplicity: usize| {
        let share = multiplicity as f64 / prototype.site_count() as f64;
        let place = free.iter().position(|&group| (shares[group].share - share).abs() < 1e-9)?;
        Some(free.remove(place))
    };
    let groups = prototype.orbits.iter().map(|orbit| take(orbit.multiplicity));
    groups.collect::<Option<_>>().filter(|_| free.is_empty())
}

fn unknown_lattice(name: &str) -> CrystalError {
    let names = Prototype::all().iter().map(Prototype::name);
    let aliases = Prototype::all().iter().flat_map(|one| one.aliases().iter().copied());
    let choices = "`spinodal lattices` lists the choices";
    let remedy = match nearest_name(name, names.chain(aliases)) {
        Some(nearest) => format!("did you mean `{nearest}`? ({choices})"),
        None => format!("{choices}; for another crystal give a structure file"),
    };
    CrystalError::new(format!("unknown lattice `{name}`"), remedy)
}

fn misfit(prototype: &Prototype, formula: &Formula) -> CrystalError {
    let (name, example) = (prototype.name(), prototype.example());
    let remedy = if formula.groups.len() == 1 {
        let example = bracketed(&example, &formula.groups[0]).unwrap_or("(Ti,Zr)C".to_owned());
        format!("put the species that share a sublattice in brackets, as in `{example}`")
    } else {
        let plausible = Candidate::all(formula).into_iter().filter(Candidate::is_plausible);
        let mut fitting = lattices_fitting(formula);
        fitting.extend(
            plausible.map(|one| one.prototype).filter(|one| !one.is_basic()).map(Prototype::name),
        );
        match fitting.as_slice() {
            [] if example.groups.len() == 1 => {
                "put all species in one pair of brackets, as in `(Al0.5Cu0.5CoNi)`".to_owned()
            }
            [] => "write it in those proportions, with Va for vacancies, or give a structure file"
                .to_owned(),
            fitting => format!("choose one of {}", fitting.join(", ")),
        }
    };
    CrystalError::new(
        format!("`{formula}` does not fit {name}, which has the sites of {example}"),
        remedy,
    )
}

/// What `TiZrC` probably means on a lattice with a cation and an anion sublattice.
fn bracketed(example: &Formula, group: &Group) -> Option<String> {
    let (anions, cations): (Vec<_>, Vec<_>) = real(group).partition(|one| one.is_anion_former());
    let mut formula = example.clone();
    let [first, second] = formula.groups.as_mut_slice() else { return None };
    let usable = !anions.is_empty() && !cations.is_empty() && anions.len() + cations.len() > 2;
    (first.species, second.species) = (cations, anions);
    usable.then(|| formula.to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parent(lattice: &str, formula: &str) -> Result<Parent, CrystalError> {
        Parent::from_lattice(lattice, &formula.parse().unwrap())
    }

    #[test]
    fn every_lattice_has_its_space_group_and_about_the_measured_size() {
        for (lattice, formula, symbol, operations, volume_per_site) in [
            ("sc", "Po", "Pm-3m", 48, 37.9),
            ("fcc", "CuNi", "Fm-3m", 48, 11.3),
            ("bcc", "CrW", "Im-3m", 48, 13.9),
            ("hcp", "TiZr", "P6_3/mmc", 24, 20.4),
            ("diamond", "SiGe", "Fd-3m", 48, 21.2),
            ("rocksalt", "(Ti,Zr)C", "Fm-3m", 48, 11.5),
            ("zincblende", "(Ga,In)P", "F-43m", 24, 22.7),
            ("wurtzite", "(Ga,In)N", "P6_3mc", 12, 13.4),
            ("cscl", "Cs(Cl,Br)", "Pm-3m", 48, 37.2),
            ("fluorite", "O2(Ce,Zr)", "Fm-3m", 48, 12.2),
            ("rutile", "(Sn,Ti)O2", "P4_2/mnm", 16, 11.1),
            ("perovskite", "(Ti,Zr)BaO3", "Pm-3m", 48, 13.8),
            ("corundum", "(Al,Cr)2O3", "R-3c", 12, 9.1),
            ("alb2", "(Ti,Zr)B2", "P6/mmm", 24, 9.4),
        ] {
            let parent = parent(lattice, formula).unwrap();
            assert_eq!((&*parent.space_group, parent.operations.len()), (symbol, operations));
            let ratio = parent.volume_per_site() / volume_per_site;
            assert!((0.85..1.25).contains(&ratio), "{lattice}: {ratio}");
        }
    }

    #[test]
    fn the_large_cation_of_a_perovskite_takes_the_corner_in_either_order() {
        for (formula, barium) in [("Ba(Ti,Zr)O3", 0), ("(Ti,Zr)BaO3", 1)] {
            let parent = parent("perovskite", formula).unwrap();
            let corner = parent.sites.iter().find(|site| site.fractional.norm() == 0.0).unwrap();
            assert_eq!(corner.sublattice, barium);
        }
    }

    #[test]
    fn a_misfit_names_the_way_out() {
        let remedy = |lattice, formula| parent(lattice, formula).unwrap_err().remedy;
        assert!(remedy("rocksalt", "TiC").contains("brackets"));
        assert!(remedy("rutile", "TiVO").contains("`(Ti,V)O2`"));
        assert!(remedy("fcc", "(Ti,Zr)B2").contains("fluorite, rutile, alb2"));
        assert!(remedy("rocksalt", "(Ti,Zr)C0.8").contains("Va"));
        assert!(remedy("wurzite", "(Ga,In)N").contains("`wurtzite`"));
    }

    #[test]
    fn only_elements_of_one_structure_have_a_common_lattice() {
        let found = ["CuNi", "CrW", "SiGe", "AlZn", "(Cu,Ni)Al"]
            .map(|formula| common_lattice(&formula.parse().unwrap()));
        assert_eq!(found, [Some("fcc"), Some("bcc"), Some("diamond"), None, None]);
    }
}
