use std::collections::BTreeSet;

use serde_json::{Value, json};
use spinodal_core::pipeline::read_settings;
use spinodal_core::{Context, Ensemble, Error, Plugin, SystemRequest, Tile, TileGroup, TileSet};
use spinodal_crystal::neighbours::NeighbourList;
use spinodal_crystal::{Formula, LATTICES, Parent, lattices_fitting};
use spinodal_pocc::Pocc;

fn run(formula: &str, lattice: &str, settings: Value) -> Result<TileSet, Error> {
    let formula: Formula = formula.parse()?;
    let parent = Some(Parent::from_lattice(lattice, &formula)?);
    let request =
        SystemRequest { parent, composition: formula.composition(), ..Default::default() };
    let pocc: Pocc = read_settings(&settings)?;
    pocc.check(&request, &Context::default())?;
    pocc.tiles(&request, &Context::default())
}

fn groups(formula: &str, lattice: &str, settings: Value) -> Vec<TileGroup> {
    run(formula, lattice, settings).unwrap().groups
}

fn sizes(groups: &[TileGroup]) -> Vec<usize> {
    groups.iter().map(|group| group.tiles.len()).collect()
}

#[test]
fn a_binary_has_tenths_and_end_members_whatever_its_fractions() {
    let groups = groups("Au0.3Pt0.7", "fcc", json!({}));
    assert_eq!(sizes(&groups), [1, 18, 5, 140, 9, 2, 9, 140, 5, 18, 1]);
    assert_eq!(*groups[3].x, [0.7, 0.3]);
    let ids: BTreeSet<_> =
        groups.iter().flat_map(|group| &group.tiles).map(|tile| &tile.id).collect();
    assert_eq!(ids.len(), 348);
    assert_eq!(groups[5].tiles[1].id, "Au1Pt1-02-001");
}

#[test]
fn all_superlattices_weigh_the_two_half_filled_tiles_eight_to_six() {
    let half = &groups("AuPt", "fcc", json!({"weights": "all", "compositions": [0.5]}))[1];
    let mut weights: Vec<f64> = half.tiles.iter().map(|tile| tile.degeneracy).collect();
    weights.sort_by(f64::total_cmp);
    assert_eq!(weights, [6.0, 8.0]);
}

#[test]
fn every_lattice_gives_tiles_of_the_right_contents_and_volume() {
    let mut covered = BTreeSet::new();
    for formula in ["SiGe", "(Ti,Zr)C", "(Ti,Zr)O2", "Ba(Ti,Zr)O3", "(Al,Cr)2O3"] {
        for lattice in lattices_fitting(&formula.parse().unwrap()) {
            let set = run(formula, lattice, json!({"divisions": 3, "max_tiles": 8})).unwrap();
            let parent = set.system.parent.as_ref().unwrap();
            for group in &set.groups {
                let tile = group.tiles.last().unwrap();
                let ideal = tile.ideal.as_ref().unwrap();
                assert!((ideal.volume() / tile.sites - parent.volume_per_site()).abs() < 1e-9);
                for (species, share) in parent.space.site_shares(&group.x) {
                    let atoms = ideal.species.iter().filter(|one| **one == species).count();
                    assert!((atoms as f64 - share * tile.sites).abs() < 1e-9, "{lattice}");
                }
                assert!(
                    NeighbourList::new(&ideal.cell, &ideal.cartesian(), 1.5).pairs().is_empty()
                );
            }
            covered.insert(lattice);
        }
    }
    assert_eq!(covered, LATTICES.into());
}

#[test]
fn many_species_take_five_cells_and_the_equimolar_point_as_a_check() {
    for (formula, fitted, check_cells) in [
        ("(Hf,Ti,Zr)C", 18, 6.0),
        ("(Hf,Nb,Ta,Ti,Zr)C", 40, 5.0),
        ("(Ti,Zr)(C,N)", 20, 4.0),
        ("(Hf,Ti,Zr)(C,N)", 48, 6.0),
    ] {
        let mut groups = groups(formula, "rocksalt", json!({}));
        groups.retain(|group| !group.x.is_end_member());
        let (checks, others): (Vec<_>, Vec<_>) = groups.iter().partition(|group| group.is_check);
        assert_eq!((others.len(), checks.len()), (fitted, 1), "{formula}");
        assert!(others.iter().all(|group| group.tiles[0].sites == 10.0 && group.sample.is_none()));
        assert_eq!(checks[0].tiles[0].sites, 2.0 * check_cells);
    }
}

#[test]
fn a_fixed_size_takes_the_nearest_compositions_that_it_holds() {
    let second = |settings| -> Vec<f64> {
        groups("AuPt", "fcc", settings).iter().map(|group| group.x[1] * 32.0).collect()
    };
    assert_eq!(second(json!({"size": 4})), [0.0, 8.0, 16.0, 24.0, 32.0]);
    let cubes = second(json!({"supercell": "2x2x2", "max_tiles": 2}));
    assert_eq!(cubes, [0.0, 3.0, 6.0, 10.0, 13.0, 16.0, 19.0, 22.0, 26.0, 29.0, 32.0]);
}

#[test]
fn a_composition_may_be_a_number_a_formula_or_a_map() {
    let list = json!([0.333, "(Ti0.5Zr0.5)C", {"Ti": 0.25, "Zr": 0.75}, "Ti1Zr1"]);
    let groups = groups("(Ti,Zr)C", "rocksalt", json!({"compositions": list}));
    let second: Vec<f64> = groups.iter().map(|group| group.x[1]).collect();
    assert_eq!(second, [0.0, 1.0 / 3.0, 0.5, 0.75, 1.0]);
}

/// Pearson's statistic of the draws against the degeneracies of the complete listing.
#[test]
fn draws_follow_the_degeneracies() {
    for weights in ["distinct", "all"] {
        let group = |max_tiles: usize, seed: usize| {
            let settings = json!({"compositions": [0.4], "weights": weights, "max_tiles": max_tiles,
                "seed": seed, "target_error": null});
            groups("(Ga,In)N", "wurtzite", settings).remove(1)
        };
        let complete = group(97, 0);
        assert!(complete.sample.is_none());
        let drawn: Vec<Tile> = (0..40).flat_map(|seed| group(96, seed).tiles).collect();
        let found = |tile: &Tile| -> f64 {
            drawn.iter().filter(|draw| draw.ideal == tile.ideal).map(|draw| draw.degeneracy).sum()
        };
        assert_eq!(complete.tiles.iter().map(found).sum::<f64>(), 3840.0);
        let deviation = |tile: &Tile| {
            let expected = 3840.0 * tile.degeneracy / complete.degeneracy_sum();
            (found(tile) - expected).powi(2) / expected
        };
        let chi_squared: f64 = complete.tiles.iter().map(deviation).sum();
        // 96 degrees of freedom pass 145 once in a thousand times.
        assert!(chi_squared < 145.0, "{weights}: {chi_squared}");
    }
}

#[test]
fn a_sample_depends_on_its_seed_alone() {
    let nitride = groups("(Ga,In)N", "wurtzite", json!({}));
    assert_eq!(sizes(&nitride), [1, 250, 27, 300, 97, 4, 97, 300, 27, 250, 1]);
    let alone = |seed: u64| {
        let settings = json!({"compositions": [0.3], "seed": seed, "max_tiles": 20});
        groups("(Ga,In)N", "wurtzite", settings).remove(1).tiles
    };
    assert_eq!(alone(0), nitride[3].tiles[..20]);
    assert_ne!(alone(1)[0].ideal, alone(0)[0].ideal);
}

#[test]
fn what_cannot_work_is_refused_with_the_cause() {
    for (formula, settings, cause) in [
        ("Au", json!({}), "nothing mixes"),
        ("AuPt", json!({"divisions": 1}), "out of range"),
        ("AuPt", json!({"divisions": 4, "compositions": [0.5]}), "both given"),
        ("AuPt", json!({"divisions": 10, "size": 4}), "3.6 Au + 0.4 Pt on 4 sites"),
        ("AuPt", json!({"size": 1}), "no mixed composition"),
        ("AuPt", json!({"compositions": [1.5]}), "not a composition"),
        ("AuPt", json!({"compositions": [{"Au": 0.5}]}), "have the fractions"),
        ("AuPt", json!({"compositions": [0.001]}), "1000 cells"),
        ("AuPt", json!({"supercell": "2x2"}), "not a supercell"),
        ("AuPt", json!({"supercell": [6, 6, 6]}), "864 atoms"),
        ("AuPt", json!({"max_total_tiles": 300}), "348 tiles"),
        ("AuPt", json!({"target_error": 1}), "out of range"),
        ("AgAuCuNiPdPt", json!({"divisions": 20}), "53130 compositions"),
    ] {
        let message = run(formula, "fcc", settings).unwrap_err().message;
        assert!(message.contains(cause), "{message}");
    }
}
