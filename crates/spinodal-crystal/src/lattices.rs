//! Parents from a formula and the name of a lattice.

use crate::neighbours::NeighbourList;
use crate::prototypes::{LATTICES, Prototype};
use crate::symmetry::Crystal;
use crate::{CrystalError, Formula, Group, Parent, Species, nearest_name};

/// In ABX₃ the formula's first cation takes the large site, unless the other is this much bulkier.
const CLEARLY_BULKIER: f64 = 1.5;

/// For a sublattice that holds only vacancies.
const TYPICAL_RADIUS: f64 = 1.3;

impl Parent {
    /// The named lattice with the formula's groups on its sites, at a size guessed from the elements.
    pub fn from_lattice(name: &str, formula: &Formula) -> Result<Self, CrystalError> {
        let prototype = Prototype::named(name).ok_or_else(|| unknown_lattice(name))?;
        let groups = assign(&prototype, formula).ok_or_else(|| misfit(&prototype, formula))?;
        let space = formula.space();
        if space.elements().is_empty() {
            return Err(CrystalError::new("the formula has only vacancies", "name an element"));
        }
        let occupants: Vec<&Group> = groups.iter().map(|&group| &formula.groups[group]).collect();
        let (kinds, fractional) = (groups.iter().zip(&prototype.sublattices))
            .flat_map(|(&group, sites)| sites.iter().map(move |&site| (group, site)))
            .unzip();
        let cell = prototype.cell * lattice_constant(&prototype, &occupants);
        let crystal = Crystal { cell, fractional, kinds };
        Self::from_primitive(prototype.name, &crystal, space, prototype.centring)
    }
}

/// The named lattices whose sublattices have the proportions of the formula's groups.
pub fn lattices_fitting(formula: &Formula) -> Vec<&'static str> {
    let fits = |prototype: &Prototype| assign(prototype, formula).is_some();
    LATTICES.into_iter().filter_map(Prototype::named).filter(fits).map(|found| found.name).collect()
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

fn mean(group: &Group, property: fn(Species) -> f64) -> Option<f64> {
    let count = real(group).count();
    (count > 0).then(|| real(group).map(property).sum::<f64>() / count as f64)
}

/// The formula's group on each sublattice of the prototype. Only in perovskite does it matter which
/// of two equally large sublattices a group takes; elsewhere an inversion or a shift swaps them.
fn assign(prototype: &Prototype, formula: &Formula) -> Option<Vec<usize>> {
    let shares = formula.space().sublattices;
    let mut free: Vec<usize> = (0..shares.len()).collect();
    let mut take = |sites: &Vec<_>| {
        let share = sites.len() as f64 / prototype.site_count() as f64;
        let place = free.iter().position(|&group| (shares[group].share - share).abs() < 1e-9)?;
        Some(free.remove(place))
    };
    let mut groups: Vec<usize> =
        prototype.sublattices.iter().map(&mut take).collect::<Option<_>>()?;
    let bulk = |group: usize| mean(&formula.groups[group], Species::atomic_volume);
    if let [a, b, _] = groups[..]
        && bulk(a).zip(bulk(b)).is_some_and(|(a, b)| b > CLEARLY_BULKIER * a)
    {
        groups.swap(0, 1);
    }
    free.is_empty().then_some(groups)
}

/// In Å: from atomic volumes for an element's lattice, and from the shortest bond for a compound.
fn lattice_constant(prototype: &Prototype, occupants: &[&Group]) -> f64 {
    let last = occupants.len() - 1;
    let open_packing = prototype.name == "diamond"
        && real(occupants[0]).any(|species| species.ground_state_lattice() != Some("diamond"));
    if let Some(volume) = mean(occupants[0], Species::atomic_volume)
        && last == 0
        && !open_packing
    {
        return (volume * prototype.site_count() as f64 / prototype.cell.determinant()).cbrt();
    }
    let bonded = [last.saturating_sub(1), last];
    let radius = |end: usize| mean(occupants[end], Species::bond_radius).unwrap_or(TYPICAL_RADIUS);
    let (ends, positions): (Vec<usize>, Vec<_>) = (bonded[0]..=last)
        .flat_map(|end| prototype.sublattices[end].iter().map(move |site| (end, site)))
        .map(|(end, site)| (end, prototype.cell * site))
        .unzip();
    let bond = (NeighbourList::new(&prototype.cell, &positions, 1.0).pairs().iter())
        .filter(|pair| [ends[pair.first as usize], ends[pair.second as usize]] == bonded)
        .map(|pair| pair.vector.norm())
        .fold(f64::INFINITY, f64::min);
    // Twelve neighbours lie farther off than the radii say.
    let stretch = if prototype.name == "alb2" { 1.06 } else { 1.0 };
    stretch * (radius(bonded[0]) + radius(last)) / bond
}

fn unknown_lattice(name: &str) -> CrystalError {
    let choices = format!("the choices are {}", LATTICES.join(", "));
    let remedy = match nearest_name(name, LATTICES) {
        Some(nearest) => format!("did you mean `{nearest}`? ({choices})"),
        None => format!("{choices}; for another crystal give a structure file"),
    };
    CrystalError::new(format!("unknown lattice `{name}`"), remedy)
}

fn misfit(prototype: &Prototype, formula: &Formula) -> CrystalError {
    let Prototype { name, example, .. } = prototype;
    let sites: Vec<_> = prototype.sublattices.iter().map(|sites| sites.len().to_string()).collect();
    let has = match sites.len() {
        1 => "one sublattice".to_owned(),
        count => format!("{count} sublattices with {} sites", sites.join(":")),
    };
    let remedy = if formula.groups.len() == 1 {
        let example = bracketed(prototype, &formula.groups[0]).unwrap_or(example.to_string());
        format!("put the species that share a sublattice in brackets, as in `{example}`")
    } else {
        match lattices_fitting(formula).as_slice() {
            [] if sites.len() == 1 => {
                "put all species in one pair of brackets, as in `(Al0.5Cu0.5CoNi)`".to_owned()
            }
            [] => format!(
                "write it like `{example}`, with Va for vacancies, or give a structure file"
            ),
            fitting => format!("choose one of {}", fitting.join(", ")),
        }
    };
    CrystalError::new(format!("`{formula}` does not fit {name}, which has {has}"), remedy)
}

/// What `TiZrC` probably means on a lattice with a cation and an anion sublattice.
fn bracketed(prototype: &Prototype, group: &Group) -> Option<String> {
    let (anions, cations): (Vec<_>, Vec<_>) = real(group).partition(|one| one.is_anion_former());
    let mut formula: Formula = prototype.example.parse().ok()?;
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
