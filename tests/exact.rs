//! Solutions with known answers, and changes that must not matter.

use std::f64::consts::PI;

use serde_json::Value;
use spinodal::core::BOLTZMANN;
use spinodal_testing::assert_close;

use crate::models::{VOLUME, analyze, binary, omega, redlich_kister, table};
use crate::support::{number, row_at, warns};

fn assert_regular_solution(result: &Value, species: &str, critical: f64) {
    for row in result["spinodal"].as_array().unwrap() {
        let x = number(&row["x"][species]);
        assert_close(number(&row["t_uncorrected"]), 4.0 * critical * x * (1.0 - x), 1e-4);
    }
    let chi_star = (100.0 * (1.0 - 200.0 / critical)).ceil() / 100.0;
    assert_close(number(&result["correction"]["chi_mix"]), chi_star / 2.0, 1e-12);
    assert_close(number(&result["critical"]["t"]), critical * (1.0 - chi_star / 2.0), 1e-4);
}

#[test]
fn a_regular_solution_has_its_parabola_and_wavelength() {
    let result = analyze(&binary(|x| omega(1160.0) * x * (1.0 - x)), &["--lattice", "fcc"]);
    assert_eq!(result["spinodal"].as_array().unwrap().len(), 33);
    assert_regular_solution(&result, "Ni", 1160.0);

    let row = row_at(&result["wavelength"], "Ni", 0.5);
    let kappa = omega(1160.0) * 11.0 / 7.0 * (2f64.sqrt() * VOLUME).cbrt().powi(2) / 2.0;
    let curvature = -4.0 * BOLTZMANN * number(&row["undercooling"]);
    assert_close(number(&row["lambda_nm"]), 0.4 * PI * (-kappa / curvature).sqrt(), 1e-5);
}

#[test]
fn a_fixed_sublattice_and_the_zero_of_energy_change_nothing() {
    let counts: Vec<Vec<u32>> =
        (1..10).map(|zirconium| vec![10 - zirconium, zirconium, 10]).collect();
    for zeros in [[-1.0; 3], [-9.3, -9.7, -8.1], [-1620.5, -1350.25, -160.0]] {
        let energy = |share: &[f64]| {
            let linear: f64 = share.iter().zip(zeros).map(|(share, zero)| share * zero).sum();
            linear + 0.5 * omega(1160.0) * (2.0 * share[0]) * (2.0 * share[1])
        };
        assert_regular_solution(
            &analyze(&table(&["Ti", "Zr", "C"], &counts, energy), &[]),
            "Zr",
            1160.0,
        );
    }
}

#[test]
fn the_order_of_species_and_rows_and_the_threads_change_nothing() {
    let table = binary(|x| redlich_kister(&[20000.0, 5000.0])(x) + 2e-4 * (37.0 * x).sin());
    let mut lines: Vec<&str> = table.lines().collect();
    lines[1..].reverse();
    let plain = analyze(&table, &["--system", "CuNi", "--threads", "1"]);
    assert_eq!(plain, analyze(&table, &["--system", "CuNi", "--threads", "3"]));
    let turned = analyze(&lines.join("\n"), &["--system", "NiCu"]);
    for key in [
        "/critical/t",
        "/critical/t_uncorrected",
        "/correction/chi_mix",
        "/uncertainty/t/0",
        "/uncertainty/t/1",
    ] {
        assert_close(
            number(turned.pointer(key).unwrap()),
            number(plain.pointer(key).unwrap()),
            1e-5,
        );
    }
    assert_close(
        number(&turned["critical"]["x"]["Ni"]),
        number(&plain["critical"]["x"]["Ni"]),
        1e-5,
    );
}

#[test]
fn a_top_that_ends_exactly_on_the_floor_counts_as_gone() {
    for critical in [800.0, 1000.0, 2000.0] {
        let result = analyze(&binary(|x| omega(critical) * x * (1.0 - x)), &BARE);
        assert_close(number(&result["correction"]["chi_star"]), 1.0 - 200.0 / critical, 1e-12);
    }
}

#[test]
fn a_fixed_chi_scales_the_curve() {
    let result = analyze(&binary(|x| omega(1000.0) * x * (1.0 - x)), &["--set", "dvc.chi=0.25"]);
    assert_close(number(&result["critical"]["t"]), 750.0, 1e-4);
}

#[test]
fn an_ordering_system_has_no_spinodal_and_says_why() {
    let result = analyze(&binary(|x| -0.2 * x * (1.0 - x)), &[]);
    assert!(result["critical"].is_null() && result["spinodal"][16]["t"].is_null());
    assert_eq!(result["correction"]["chi_mix"], 0.0);
    assert!(result["no_spinodal"].as_str().unwrap().contains("tends to order"));
}

#[test]
fn instability_at_the_ceiling_is_reported_as_that() {
    let result =
        analyze(&binary(|x| omega(1500.0) * x * (1.0 - x)), &["--set", "solver.ceiling=1200"]);
    assert!(warns(&result, "unstable_at_ceiling"));
    assert_eq!(result["critical"]["unstable_at_ceiling_uncorrected"], true);
    assert!(result["critical"]["t_uncorrected"].is_null());
}

const METALS: [&str; 8] = ["Ti", "Zr", "Hf", "V", "Nb", "Ta", "Mo", "W"];

/// Every pair at fifths and the equimolar point, with E = Σ Ω_ij x_i x_j.
fn many_species(count: usize, pair: impl Fn(usize, usize) -> f64) -> String {
    let pairs = || (0..count).flat_map(|i| (i + 1..count).map(move |j| (i, j)));
    let counts_of = |(i, j), atoms| {
        (0..count).map(|k| u32::from(k == i) * atoms + u32::from(k == j) * (5 - atoms)).collect()
    };
    let mut counts: Vec<Vec<u32>> =
        pairs().flat_map(|pair| (1..5).map(move |atoms| counts_of(pair, atoms))).collect();
    counts.push(vec![1; count]);
    table(&METALS[..count], &counts, |x| {
        -8.0 - x[0] + pairs().map(|(i, j)| pair(i, j) * x[i] * x[j]).sum::<f64>()
    })
}

/// Keeps the larger spaces quick.
const BARE: [&str; 4] = ["--without", "uncertainty", "--without", "tdb"];

#[test]
fn equal_pairs_give_a_multiple_root_at_the_centre() {
    for count in [3, 5, 8] {
        let result = analyze(&many_species(count, |_, _| omega(1500.0)), &BARE);
        assert_eq!(result["fit"]["name"], "redlich-kister");
        assert_close(number(&result["equimolar"]["t_uncorrected"]), 3000.0 / count as f64, 1e-4);
        assert_close(number(&result["critical"]["t_uncorrected"]), 1500.0, 1e-3);
    }
}

#[test]
fn the_tensor_basis_gives_the_symmetric_ternary_too() {
    let counts: Vec<Vec<u32>> =
        (1..9).flat_map(|a| (1..10 - a).map(move |b| vec![a, b, 10 - a - b])).collect();
    let table = table(&METALS[..3], &counts, |x| {
        -8.0 + omega(1500.0) * (x[0] * x[1] + x[0] * x[2] + x[1] * x[2])
    });
    let result = analyze(&table, &["--with", "vandermonde"]);
    assert_eq!(result["fit"]["degrees"], serde_json::json!([2, 2]));
    assert_close(number(&result["equimolar"]["t_uncorrected"]), 1000.0, 1e-4);
}

#[test]
fn one_species_that_repels_two_others_separates_from_both() {
    // E = Ω x₁(1 − x₁), a binary in disguise.
    let result = analyze(
        &many_species(3, |i, _| if i == 0 { omega(1500.0) } else { 0.0 }),
        &["--system", "TiZrHf"],
    );
    assert_close(number(&result["equimolar"]["t_uncorrected"]), 6000.0 * 2.0 / 9.0, 1e-4);
    assert_eq!(result["equimolar"]["separates_into"], "Ti-rich and Zr,Hf-rich");
}

#[test]
fn one_repelling_pair_sets_the_direction() {
    let table = many_species(5, |i, j| if (i, j) == (1, 3) { omega(2000.0) } else { 0.0 });
    let result = analyze(&table, &[&BARE[..], &["--at", "Ti0.1Zr0.3Hf0.2V0.3Nb0.1"]].concat());
    let direction = &result["equimolar"]["direction"];
    assert_close(number(&direction["Zr"]) * number(&direction["V"]), -0.5, 1e-9);
    assert_close(number(&result["equimolar"]["t_uncorrected"]), 4000.0 * 0.2, 1e-4);
    assert_close(number(&result["focus"]["t_uncorrected"]), 4000.0 * 0.3, 1e-4);
    assert_close(number(&result["critical"]["x"]["Zr"]), 0.5, 1e-4);
}

#[test]
fn two_sublattices_couple_through_the_reciprocal_energy() {
    let (metal, anion, reciprocal) = (omega(900.0), omega(600.0), 0.2);
    let counts: Vec<Vec<u32>> =
        (0..=4).flat_map(|zr| (0..=4).map(move |n| vec![4 - zr, zr, 4 - n, n])).collect();
    let energy = |share: &[f64]| {
        let (x, y) = (2.0 * share[1], 2.0 * share[3]);
        -9.0 + 0.5 * (metal * x * (1.0 - x) + anion * y * (1.0 - y) + reciprocal * x * y)
    };
    let result =
        analyze(&table(&["Ti", "Zr", "C", "N"], &counts, energy), &["--system", "(Ti,Zr)(C,N)"]);
    // det [[4kT − 2Ω₁, Δ], [Δ, 4kT − 2Ω₂]] = 0 at the centre.
    let exact = (metal + anion + (metal - anion).hypot(reciprocal)) / (4.0 * BOLTZMANN);
    assert_close(number(&result["equimolar"]["t_uncorrected"]), exact, 1e-4);
    assert_close(number(&result["critical"]["t_uncorrected"]), exact, 1e-3);
}
