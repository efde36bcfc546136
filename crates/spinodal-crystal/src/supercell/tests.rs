use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;

use nalgebra::{Matrix3, matrix};
use proptest::prelude::*;

use super::*;
use crate::{Composition, Formula};

fn system(lattice: &str, formula: &str) -> (Parent, Composition) {
    let formula: Formula = formula.parse().unwrap();
    (Parent::from_lattice(lattice, &formula).unwrap(), formula.composition().unwrap())
}

fn listed(tiling: &Tiling<'_>) -> BTreeMap<TileKey, usize> {
    let mut tiles = BTreeMap::new();
    let _ = tiling.list::<()>(|tile| {
        let key = TileKey { hnf: tile.supercell.hnf(), labels: tile.labels.to_vec() };
        assert!(tiles.insert(key, tile.degeneracy).is_none());
        ControlFlow::Continue(())
    });
    tiles
}

#[test]
fn listing_counting_and_identifying_agree_on_every_lattice() {
    for (lattice, formula, size) in [
        ("sc", "Bi0.25Po0.75", TileSize::Cells(8)),
        ("fcc", "Cu2Ag2Au2", TileSize::Cells(6)),
        ("bcc", "Cr0.5W0.5", TileSize::Cells(6)),
        ("hcp", "Ti0.25Zr0.75", TileSize::Minimal),
        ("diamond", "Si0.5Ge0.5", TileSize::Cells(4)),
        ("rocksalt", "(Ti0.5Zr0.5)(C0.75Va0.25)", TileSize::Minimal),
        ("zincblende", "(Ga0.4In0.6)P", TileSize::Minimal),
        ("wurtzite", "(Ga0.5In0.5)(N0.5P0.5)", TileSize::Minimal),
        ("cscl", "(Co0.4Ni0.6)Al", TileSize::Minimal),
        ("fluorite", "Ce(O0.75Va0.25)2", TileSize::Minimal),
        ("rutile", "Ti(O0.5F0.5)2", TileSize::Minimal),
        ("perovskite", "Sr(Ti)(O2N1)3", TileSize::Minimal),
        ("corundum", "(Al0.5Cr0.5)2O3", TileSize::Minimal),
        ("alb2", "(Ti0.25Zr0.75)B2", TileSize::Minimal),
    ] {
        let (parent, x) = system(lattice, formula);
        for congruence in [Congruence::Site, Congruence::Sublattice] {
            let tiling = Tiling::new(&parent, &x, size, congruence, Weights::All).unwrap();
            let tiles = listed(&tiling);
            assert_eq!(tiling.count(), tiles.len().into(), "{lattice} {congruence:?}");
            let everything = tiling.arrangements() * Hnf::all(tiling.cells()).count();
            assert_eq!(everything, tiles.values().sum::<usize>().into(), "{lattice}");
            assert_eq!(everything, tiling.degeneracy_sum());
            for (key, degeneracy) in tiles {
                let identity = Supercell::reduced(&parent, key.hnf).identify(&key.labels);
                assert_eq!((identity.degeneracy(Weights::All), identity.key), (degeneracy, key));
            }
        }
    }
}

#[test]
fn every_arrangement_in_every_superlattice_is_one_of_the_tiles() {
    let (parent, x) = system("wurtzite", "(Ga0.5In0.5)N");
    let tiling = Tiling::new(&parent, &x, TileSize::Cells(3), Congruence::Sublattice, Weights::All);
    let mut found = BTreeMap::new();
    for hnf in Hnf::all(3) {
        for bits in (0_u8..64).filter(|bits| bits.count_ones() == 3) {
            let labels: Vec<u8> = (0..6).map(|site| bits >> site & 1).collect();
            *found.entry(Supercell::reduced(&parent, hnf).identify(&labels).key).or_default() += 1;
        }
    }
    assert_eq!(found, listed(&tiling.unwrap()));
}

#[test]
fn a_structure_has_the_symmetry_that_its_degeneracy_implies() {
    let (parent, x) = system("hcp", "Ti0.25Zr0.75");
    let tiling =
        Tiling::new(&parent, &x, TileSize::Minimal, Congruence::Site, Weights::All).unwrap();
    for (key, degeneracy) in listed(&tiling) {
        let structure = Supercell::reduced(&parent, key.hnf).structure(&key.labels);
        let own = crate::symmetry::operations(&structure, 1e-5).unwrap().len();
        assert_eq!(own * degeneracy, parent.operations.len() * tiling.cells());
    }
}

/// Hart and Forcade's tables, with exchanged species told apart.
#[test]
fn derivative_structures_of_fcc_have_the_known_counts() {
    let counts = |formula: &str, most: usize| -> Vec<usize> {
        let (parent, _) = system("fcc", formula);
        let count = |cells| {
            let mut count = 0;
            let _ = derivative_structures::<()>(&parent, cells, |_| {
                count += 1;
                ControlFlow::Continue(())
            });
            count
        };
        (1..=most).map(count).collect()
    };
    assert_eq!(counts("Cu1Au1", 10), [2, 2, 6, 19, 28, 80, 104, 390, 504, 1211]);
    assert_eq!(counts("Cu1Ag1Au1", 6).iter().sum::<usize>(), 1081);
}

#[test]
fn counts_go_past_64_bits() {
    let (parent, x) = system("fcc", "Ag0.5Pd0.5");
    let tiling = |multiples: [i32; 3]| {
        let size =
            TileSize::Supercell(parent.given_cell * Matrix3::from_diagonal(&multiples.into()));
        Tiling::new(&parent, &x, size, Congruence::Sublattice, Weights::Distinct).unwrap()
    };
    assert_eq!(tiling([2, 2, 2]).count().to_string(), "404582");
    assert_eq!(tiling([3, 2, 2]).count().to_string(), "42026288387");
    assert_eq!(tiling([3, 3, 3]).degeneracy_sum().to_string(), "24857784491537440929618523018320");
}

#[test]
fn dependent_vectors_span_no_superlattice() {
    assert_eq!(Hnf::of(&matrix![1, 2, 3; 4, 5, 6; 7, 8, 9]), None);
    assert_eq!(Hnf::of(&matrix![0, 0, 0; 0, 1, 0; 0, 0, 1]), None);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn the_normal_form_spans_the_same_lattice(entries in prop::array::uniform9(-4..5)) {
        let matrix = Matrix3::from_row_slice(&entries);
        let cells = matrix.cast::<f64>().determinant().abs().round() as usize;
        prop_assume!(cells > 0);
        let hnf = Hnf::of(&matrix).unwrap();
        prop_assert_eq!(hnf.cells(), cells);
        prop_assert!(matrix.column_iter().all(|vector| hnf.index_of(&vector.into()) == 0));
        prop_assert_eq!(Hnf::of(&(matrix * matrix![1, 2, 0; 0, 1, 0; -3, 1, -1])), Some(hnf));
        let points: BTreeSet<usize> = (0..cells).map(|cell| hnf.index_of(&hnf.point(cell))).collect();
        prop_assert_eq!(points.len(), cells);
    }
}
