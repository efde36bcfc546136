use std::collections::BTreeSet;

use super::*;
use crate::neighbours::NeighbourList;
use crate::{Formula, Parent, Species};

fn parent(lattice: &str, formula: &str) -> Parent {
    Parent::from_lattice(lattice, &formula.parse().unwrap()).unwrap()
}

#[test]
fn every_prototype_has_its_space_group_multiplicities_and_sound_bonds() {
    assert!(Prototype::all().len() >= 100);
    for prototype in Prototype::all() {
        let (name, geometry) = (prototype.name(), Geometry::of(prototype));
        let cells = geometry.centring.cast::<f64>().determinant().round() as usize;
        for (orbit, sites) in prototype.orbits.iter().zip(&geometry.orbits) {
            assert_eq!(sites.len() * cells, orbit.multiplicity, "{name}");
        }
        let parent = Parent::from_lattice(name, &prototype.example()).unwrap();
        assert_eq!(parent.space_group_number().unwrap(), prototype.space_group_number(), "{name}");
        let crystal = parent.end_member(&parent.space.equimolar());
        let mut nearest = vec![f64::INFINITY; crystal.len()];
        for pair in NeighbourList::new(&crystal.cell, &crystal.cartesian(), 4.5).pairs() {
            let ends = [pair.first as usize, pair.second as usize];
            let radii: f64 = ends.iter().map(|&end| crystal.species[end].bond_radius()).sum();
            ends.iter()
                .for_each(|&end| nearest[end] = nearest[end].min(pair.vector.norm() / radii));
        }
        assert!(nearest.iter().all(|ratio| (0.78..1.25).contains(ratio)), "{name}: {nearest:?}");
    }
}

#[test]
fn every_name_means_one_prototype() {
    let mut seen = BTreeSet::new();
    for prototype in Prototype::all() {
        for name in prototype.aliases().iter().chain([&prototype.name()]) {
            assert!(seen.insert(table::key(name)), "{name}");
        }
    }
    for (alias, name) in
        [("B1", "rocksalt"), ("Rock salt", "rocksalt"), ("fcc_a1", "fcc"), ("L1₂", "l12")]
    {
        assert_eq!(Prototype::named(alias).unwrap().name(), name);
    }
}

/// The neighbours of the first site of a sublattice among the oxygen, within `reach` Å.
fn coordination(parent: &Parent, sublattice: usize, reach: f64) -> usize {
    let crystal = parent.end_member(&parent.space.end_members()[0]);
    let site = parent.sites.iter().position(|site| site.sublattice == sublattice).unwrap();
    let list = NeighbourList::new(&crystal.cell, &crystal.cartesian(), reach);
    let oxygen = Species::from_symbol("O").unwrap();
    let to_oxygen = |&&crate::neighbours::Pair { first, second, .. }: &&_| {
        first as usize == site && crystal.species[second as usize] == oxygen
    };
    list.pairs().iter().filter(to_oxygen).count()
}

#[test]
fn each_group_takes_the_sites_that_suit_it_in_any_order() {
    for (lattice, formula, sublattice, reach, neighbours) in [
        ("garnet", "Si3Al2(Mg,Fe)3O12", 0, 1.9, 4),
        ("garnet", "Si3Al2(Mg,Fe)3O12", 2, 2.6, 8),
        ("scheelite", "(W,Mo)CaO4", 0, 2.1, 4),
        ("calcite", "C(Ca,Mg)O3", 0, 1.6, 3),
        ("pyrochlore", "(Ti,Zr)2Gd2O7", 0, 2.8, 6),
        ("perovskite", "(Ti,Zr)PbO3", 0, 3.1, 6),
        ("inverse-spinel", "(Fe,Ti)Fe2O4", 0, 2.5, 6),
        ("feldspar", "Si3Al(Na,K)O8", 1, 2.0, 4),
    ] {
        let found = coordination(&parent(lattice, formula), sublattice, reach);
        assert_eq!(found, neighbours, "{formula}");
    }
    // Calcium takes M2, which is off the centres of inversion.
    for formula in ["(Mg,Ca)MgSiO4", "Mg(Mg,Ca)SiO4"] {
        let olivine = parent("olivine", formula);
        let origin = olivine.sites.iter().find(|site| site.fractional.norm() == 0.0).unwrap();
        assert!(!olivine.space.sublattices[origin.sublattice].mixes());
    }
}

#[test]
fn other_compounds_start_near_their_measured_volume() {
    // Å³ for a formula unit.
    for (lattice, formula, volume) in [
        ("calcite", "(Mg)CO3", 46.6),
        ("olivine", "(Mg)CaSiO4", 85.3),
        ("spinel", "(Fe)Fe2O4", 74.0),
        ("spinel", "(Zn)Cr2S4", 124.5),
        ("scheelite", "(Ba)WO4", 100.2),
        ("garnet", "(Y)3Al5O12", 216.4),
        ("mica", "(Na)Al3Si3O12H2", 219.4),
        ("antifluorite", "(Mg)2Si", 64.0),
        ("molybdenite", "(W)Se2", 60.4),
        ("l12", "(Ni)3Al", 45.5),
        ("laves-c15", "(Zr)Cr2", 46.8),
    ] {
        let sites: f64 =
            formula.parse::<Formula>().unwrap().groups.iter().map(|one| one.sites).sum();
        let ratio = parent(lattice, formula).volume_per_site() * sites / volume;
        assert!((0.8..1.25).contains(&ratio), "{formula}: {ratio}");
    }
}
