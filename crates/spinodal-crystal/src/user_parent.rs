//! Parents from the user's own structure.

use crate::neighbours::NeighbourList;
use crate::symmetry::{Crystal, DEFAULT_TOLERANCE, reduction};
use crate::{
    Composition, CrystalError, DisorderedStructure, Formula, Group, Occupant, Parent, Species,
};

/// Sites whose occupancies differ by less than this belong to one sublattice.
const SAME_OCCUPANCY: f64 = 1.1e-3;

/// Sites closer than this, in Å, cannot both hold an atom.
const CLOSEST_SITES: f64 = 0.5;

impl Parent {
    /// The primitive cell of `structure` in the same Cartesian frame, and the composition that its
    /// occupancies name. Sites with the same occupants form a sublattice; none need mix.
    ///
    /// A substitution such as `Ti=Ti,Zr` or `O=O0.9,Va0.1` replaces a species wherever it stands.
    /// `tolerance` is that of the symmetry search, in Å.
    pub fn from_structure(
        name: &str,
        structure: &DisorderedStructure,
        substitutions: &[String],
        tolerance: Option<f64>,
    ) -> Result<(Self, Option<Composition>), CrystalError> {
        let substitutions = read_substitutions(substitutions, structure)?;
        let mut groups: Vec<Group> = Vec::new();
        let mut kinds = Vec::new();
        for site in &structure.sites {
            let group = substituted(&site.occupants, &substitutions);
            let kind =
                groups.iter().position(|known| is_alike(known, &group)).unwrap_or_else(|| {
                    groups.push(group);
                    groups.len() - 1
                });
            groups[kind].sites += 1.0;
            kinds.push(kind);
        }
        let formula = Formula { groups };
        let space = formula.space();
        if space.elements().is_empty() || formula.groups.iter().any(|one| one.species.is_empty()) {
            let message = "the structure has no atoms, or a site without a species";
            return Err(CrystalError::new(message, "name a species on each site"));
        }
        let fractional = structure.sites.iter().map(|site| site.fractional).collect();
        let given = Crystal { cell: structure.cell, fractional, kinds };
        check_distances(&given)?;
        let (primitive, given_cell) = given.primitive(tolerance.unwrap_or(DEFAULT_TOLERANCE))?;
        Ok((Self::from_primitive(name, &primitive, space, given_cell)?, formula.composition()))
    }
}

fn check_distances(crystal: &Crystal) -> Result<(), CrystalError> {
    let cell = crystal.cell * reduction(&crystal.cell).cast();
    let positions: Vec<_> = crystal.fractional.iter().map(|place| crystal.cell * place).collect();
    let room = cell.determinant().abs() / positions.len() as f64;
    let shortest_edge = cell.column_iter().map(|edge| edge.norm()).fold(f64::INFINITY, f64::min);
    if !(room >= 1.0 && room.is_finite()) || shortest_edge < CLOSEST_SITES {
        return Err(CrystalError::new(
            format!(
                "the cell is too small for atoms: {room:.3} Å³ a site, an edge of {shortest_edge:.3} Å"
            ),
            "give three independent lattice vectors at their real size, in Å",
        ));
    }
    let Some(pair) = NeighbourList::new(&cell, &positions, CLOSEST_SITES).pairs().first().copied()
    else {
        return Ok(());
    };
    let (first, second, distance) = (pair.first + 1, pair.second + 1, pair.vector.norm());
    Err(CrystalError::new(
        format!("sites {first} and {second} are only {distance:.3} Å apart"),
        "merge split positions into one site that their species share",
    ))
}

type Substitution = (Species, Group);

fn read_substitutions(
    texts: &[String],
    structure: &DisorderedStructure,
) -> Result<Vec<Substitution>, CrystalError> {
    let mut present: Vec<Species> =
        structure.sites.iter().flat_map(|site| &site.occupants).map(|one| one.species).collect();
    present.sort();
    present.dedup();
    let mut substitutions: Vec<Substitution> = Vec::new();
    for text in texts {
        let refuse = |problem: &str, remedy: &str| {
            CrystalError::new(format!("in the substitution `{text}`: {problem}"), remedy)
        };
        let pattern = "write it like Ti=Ti,Zr or O=O0.9,Va0.1";
        let (old, new) = text.split_once('=').ok_or_else(|| refuse("there is no `=`", pattern))?;
        let within = |error: CrystalError| refuse(&error.message, &error.remedy);
        let old: Species = old.trim().parse().map_err(within)?;
        let bracketed = format!("({})", new.trim().trim_start_matches('(').trim_end_matches(')'));
        let Ok([new]) =
            <[Group; 1]>::try_from(bracketed.parse::<Formula>().map_err(within)?.groups)
        else {
            return Err(refuse("it names several sublattices", pattern));
        };
        if !present.contains(&old) {
            let symbols: Vec<&str> = present.iter().map(|species| species.symbol()).collect();
            let remedy = format!("replace one of {}", symbols.join(", "));
            return Err(refuse(&format!("the structure has no {old}"), &remedy));
        }
        if substitutions.iter().any(|(known, _)| *known == old) {
            return Err(refuse(
                &format!("{old} is replaced twice"),
                "list all its species at once",
            ));
        }
        substitutions.push((old, new));
    }
    Ok(substitutions)
}

/// The species of a site, as a group of no sites yet. It has fractions if the file or a
/// substitution gives some; species listed without any share alike.
fn substituted(occupants: &[Occupant], substitutions: &[Substitution]) -> Group {
    let mut given = occupants.len() > 1 && occupants.iter().all(|one| one.occupancy.is_some());
    let (mut species, mut amounts): (Vec<Species>, Vec<f64>) = (Vec::new(), Vec::new());
    for occupant in occupants {
        let replacement = substitutions.iter().find(|(old, _)| *old == occupant.species);
        let (new, fractions) = match replacement {
            Some((_, group)) => (group.species.as_slice(), group.fractions.as_ref()),
            None => (std::slice::from_ref(&occupant.species), None),
        };
        given |= fractions.is_some();
        for (index, one) in new.iter().enumerate() {
            let share = fractions.map_or(1.0 / new.len() as f64, |fractions| fractions[index]);
            let amount = share * occupant.occupancy.unwrap_or(1.0);
            match species.iter().position(|known| known == one) {
                Some(place) => amounts[place] += amount,
                None => {
                    species.push(*one);
                    amounts.push(amount);
                }
            }
        }
    }
    let sum: f64 = amounts.iter().sum();
    let scale = if (sum - 1.0).abs() < 1e-12 { 1.0 } else { sum };
    let fractions = (given && species.len() > 1 && sum > 0.0)
        .then(|| amounts.iter().map(|amount| amount / scale).collect());
    Group { species, fractions, sites: 0.0 }
}

/// Whether two sites have the same occupants, in whatever order.
fn is_alike(a: &Group, b: &Group) -> bool {
    let same_fraction = |i: usize, j: usize| match (&a.fractions, &b.fractions) {
        (Some(a), Some(b)) => (a[i] - b[j]).abs() < SAME_OCCUPANCY,
        (a, b) => a.is_none() && b.is_none(),
    };
    a.species.len() == b.species.len()
        && a.species.iter().enumerate().all(|(i, species)| {
            b.species.iter().position(|other| other == species).is_some_and(|j| same_fraction(i, j))
        })
}

#[cfg(test)]
mod tests {
    use nalgebra::{Matrix3, Rotation3, Vector3};

    use super::*;
    use crate::Structure;

    /// The cubic cell of TiC, turned, with no atom at the origin.
    fn carbide() -> Structure {
        let corners = (0..8).map(|bits| Vector3::new(bits & 1, bits >> 1 & 1, bits >> 2));
        let (species, fractional) = corners
            .map(|corner| {
                let symbol = if corner.sum() % 2 == 0 { "Ti" } else { "C" };
                let position = corner.cast::<f64>() / 2.0 + Vector3::new(0.1, 0.03, 0.2);
                (symbol.parse::<Species>().unwrap(), position)
            })
            .unzip();
        let cell = Rotation3::from_euler_angles(0.3, 0.2, 1.1) * Matrix3::identity() * 4.33;
        Structure { cell, species, fractional }
    }

    fn read(
        structure: &Structure,
        substitutions: &[&str],
    ) -> Result<(Parent, Option<Composition>), CrystalError> {
        let substitutions: Vec<String> = substitutions.iter().map(|&text| text.into()).collect();
        Parent::from_structure("file", &structure.into(), &substitutions, None)
    }

    #[test]
    fn the_primitive_cell_keeps_the_frame_and_the_origin_in_either_handedness() {
        let mut mirrored = carbide();
        mirrored.cell.swap_columns(0, 1);
        for given in [carbide(), mirrored] {
            let (parent, composition) = read(&given, &["Ti=Ti,Zr"]).unwrap();
            assert_eq!((parent.sites.len(), &*parent.space_group, composition), (2, "Fm-3m", None));
            assert_eq!(Formula::of_space(&parent.space).to_string(), "(Ti,Zr)C");
            assert!((parent.cell * parent.given_cell.cast() - given.cell).norm() < 1e-9);
            let metal = parent.sites.iter().find(|site| site.sublattice == 0).unwrap();
            let step = parent.cell.try_inverse().unwrap() * given.cartesian()[0] - metal.fractional;
            assert!((step - step.map(f64::round)).norm() < 1e-9);
        }
    }

    #[test]
    fn a_substitution_may_give_fractions_and_vacancies() {
        let (parent, composition) = read(&carbide(), &["Ti=Zr", "C=C0.75,Va0.25"]).unwrap();
        assert_eq!(Formula::of_space(&parent.space).to_string(), "Zr(C,Va)");
        assert_eq!(composition, Some(Composition(vec![0.75, 0.25])));
        assert_eq!(read(&carbide(), &[]).unwrap().0.space.dimension(), 0);
    }

    #[test]
    fn bad_substitutions_and_overlapping_sites_are_refused() {
        let message = |texts: &[&str]| read(&carbide(), texts).unwrap_err().message;
        assert!(message(&["Zr=Ti,Zr"]).contains("has no Zr"));
        assert!(message(&["Ti,Zr"]).contains("no `=`"));
        assert!(message(&["Ti=Zr", "Ti=Hf"]).contains("twice"));
        let mut split = carbide();
        split.fractional[1] = split.fractional[0].add_scalar(0.01);
        assert!(read(&split, &[]).unwrap_err().message.contains("sites 1 and 2"));
    }
}
