use nalgebra::{Rotation3, Vector3, matrix};
use proptest::prelude::*;

use super::*;
use crate::supercell::{Congruence, Hnf};

const SYSTEMS: [(&str, &str); 8] = [
    ("fcc", "AgAuCu"),
    ("bcc", "CrW"),
    ("hcp", "TiZr"),
    ("wurtzite", "(Ga,In)N"),
    ("rocksalt", "(Ti,Zr)(C,Va)"),
    ("zincblende", "(Ga,In)(P,As)"),
    ("perovskite", "Ba(Ti,Zr)O3"),
    ("rutile", "(Sn,Ti)O2"),
];

fn parent(lattice: &str, formula: &str) -> Parent {
    Parent::from_lattice(lattice, &formula.parse().unwrap()).unwrap()
}

fn arrangement<'a>(parent: &'a Parent, matrix: &Matrix3<i32>, draws: &[u8]) -> Arrangement<'a> {
    let supercell = Supercell::new(parent, matrix).unwrap();
    let choices = (0..supercell.site_count()).map(|index| {
        parent.space.sublattices[parent.sites[supercell.site(index).0].sublattice].species.len()
            as u8
    });
    let labels = choices.filter(|&choices| choices > 1).zip(draws.iter().cycle());
    let labels = labels.map(|(choices, draw)| draw % choices).collect();
    Arrangement::new(parent, supercell, labels)
}

/// The crystal in a cell that is `multiple` times its own.
fn repeated(tile: &Arrangement<'_>, parent: &Parent, multiple: &Matrix3<i32>) -> Structure {
    let large = Supercell::new(parent, &(tile.supercell.hnf().matrix() * multiple)).unwrap();
    let species = tile.supercell.species(&tile.labels);
    let sites = (0..large.site_count()).map(|index| large.site(index));
    let species: Vec<_> =
        sites.map(|(site, point)| species[tile.supercell.site_index(site, &point)]).collect();
    large.structure(&large.labels(&species).unwrap())
}

/// Turned, scaled, strained, moved and shaken by up to `shake` Å along each axis, atoms reversed.
fn disguised(ideal: &Structure, noise: &[f64], shake: f64) -> Structure {
    let mut noise = noise.iter().cycle().copied();
    let mut vector = || Vector3::from_fn(|_, _| noise.next().unwrap());
    let strain = Matrix3::from_columns(&[vector(), vector(), vector()]).symmetric_part() * 0.04;
    let cell = Rotation3::new(vector() * 3.0) * (Matrix3::identity() + strain) * ideal.cell * 1.07;
    let (origin, inverse, real) =
        (vector(), cell.try_inverse().unwrap(), ideal.without_vacancies());
    Structure {
        cell,
        species: real.species.into_iter().rev().collect(),
        fractional: real
            .fractional
            .iter()
            .rev()
            .map(|at| at + origin + inverse * vector() * shake)
            .collect(),
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 200,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_tile_is_recognised_in_any_disguise(
        system in 0..SYSTEMS.len(),
        (cells, choice, repeats) in (1..6_usize, 0..100_usize, 1..4_i32),
        draws in prop::collection::vec(any::<u8>(), 17),
        noise in prop::collection::vec(-1.0..1.0, 47),
    ) {
        let parent = parent(SYSTEMS[system].0, SYSTEMS[system].1);
        let hnfs: Vec<Hnf> = Hnf::all(cells).collect();
        let tile = arrangement(&parent, &hnfs[choice % hnfs.len()].matrix(), &draws);
        let skewed = repeated(&tile, &parent, &matrix![1, 2, -1; 0, repeats, 1; 0, 0, -1]);
        let mapping = Mapper::new(&parent).map(&disguised(&skewed, &noise, 0.08)).unwrap();
        let found = mapping.arrangement.primitive();
        prop_assert_eq!(found.identity(), tile.primitive().identity());
        prop_assert!(found.composition().same_as(&tile.composition()));
        prop_assert!(mapping.distortion < 0.12 && mapping.shift < 0.15);
    }
}

#[test]
fn strain_rotation_and_shift_are_recovered() {
    let parent = parent("fcc", "AgCu");
    let mut cell = arrangement(&parent, &parent.given_cell, &[0, 0, 0, 1]).structure();
    let turn = Rotation3::new(Vector3::new(0.4, -0.2, 0.9));
    cell.fractional[0].x += 0.02;
    cell.cell = turn * Matrix3::from_diagonal(&Vector3::new(1.0 / 1.05, 1.0, 1.05)) * cell.cell;
    let mapping = Mapper::new(&parent).map(&cell).unwrap();
    assert!((mapping.distortion - 0.05).abs() < 1e-9);
    assert!((mapping.shift - 0.015 * 4_f64.cbrt()).abs() < 1e-9);
    let in_cell_axes = mapping.rotation * mapping.strain * mapping.rotation.transpose();
    let longest = turn * Vector3::z();
    assert!((in_cell_axes * longest - longest * 1.05_f64.ln()).norm() < 1e-9);
}

#[test]
fn another_axial_ratio_is_no_distortion() {
    let parent = parent("hcp", "CdZn");
    let mut cell = arrangement(&parent, &Matrix3::identity(), &[0, 1]).structure();
    cell.cell.column_mut(2).scale_mut(1.15);
    let mapping = Mapper::new(&parent).map(&cell).unwrap();
    assert!(mapping.distortion < 1e-9 && mapping.strain[(2, 2)] > 0.09);
    assert!(!mapping.arrangement.is_congruent(Congruence::Site));
    assert!(mapping.arrangement.is_congruent(Congruence::Sublattice));
}

#[test]
fn other_crystals_lie_far_from_the_parent() {
    let fcc = parent("fcc", "TiZr");
    let mapper = Mapper::new(&fcc);
    let of = |lattice, formula| {
        mapper.map(&arrangement(&parent(lattice, formula), &Matrix3::identity(), &[0]).structure())
    };
    assert!((of("bcc", "TiZr").unwrap().distortion - (1.0 - 0.5_f64.cbrt())).abs() < 1e-9);
    assert!(
        of("hcp", "TiZr").is_none_or(|mapping| mapping.distortion > 0.15 || mapping.shift > 0.25)
    );
    assert!(of("fcc", "CuNi").is_none());
}

#[test]
fn a_large_cell_with_vacancies_on_its_only_sublattice_keeps_its_size() {
    let parent = parent("fcc", "(Cu,Ni,Va)");
    let tile = arrangement(&parent, &(parent.given_cell * 3), &[0, 1, 1, 0, 0, 2, 0, 1, 0, 0, 1]);
    let noise: Vec<f64> = (0..101).map(|k| f64::from(k * k).sin()).collect();
    let mapping = Mapper::new(&parent).map(&disguised(&tile.structure(), &noise, 0.1)).unwrap();
    assert_eq!(mapping.arrangement.identity(), tile.identity());
}
