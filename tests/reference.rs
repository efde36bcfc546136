//! Real data against the values of AFLOW and of an independent implementation.

use serde_json::json;
use spinodal_testing::assert_close;

use crate::support::{Sandbox, number, row_at, shared, warns};

#[test]
fn al_zn_from_vasp_gives_aflows_curves() {
    let (Some(data), Some(reference)) =
        (shared("data/alzn-aflow"), shared("reference/alzn-spinodal.csv"))
    else {
        return;
    };
    let sandbox = Sandbox::new();
    let result = sandbox.json(&["analyze", &data, "--out", "first"]);
    assert_eq!(result["fit"]["degrees"], json!([2, 2]));
    assert_eq!(result["correction"]["chi_mix"], 0.315);
    for line in std::fs::read_to_string(reference).unwrap().lines().skip(1) {
        let columns: Vec<Option<f64>> = line.split(',').map(|column| column.parse().ok()).collect();
        let row = row_at(&result["spinodal"], "Zn", columns[0].unwrap());
        for (key, expected) in [("t_uncorrected", columns[1]), ("t", columns[2])] {
            match expected {
                Some(expected) => assert_close(number(&row[key]), expected, 2.0),
                None => assert!(row[key].is_null(), "{row}"),
            }
        }
    }
    let at_fifty = result["wavelength"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|row| row["undercooling"] == 50.0)
        .cloned()
        .collect();
    let row = row_at(&at_fifty, "Zn", 0.4);
    assert_close(number(&row["lambda_nm"]), 5.49, 0.0549);
    assert_close(number(&row["lambda_uncorrected_nm"]), 5.25, 0.0525);

    let again = sandbox.json(&["analyze", "first/tiles.csv"]);
    for key in ["/critical/t", "/critical/t_uncorrected", "/wavelength/20/lambda_nm"] {
        assert_close(
            number(again.pointer(key).unwrap()),
            number(result.pointer(key).unwrap()),
            1e-6,
        );
    }
}

#[test]
fn au_pt_depends_on_the_degrees_and_on_the_rules() {
    let Some(data) = shared("data/aupt-nequix.csv") else { return };
    let quartics = ["--set", "vandermonde.degree=2"];
    let aflow = ["--preset", "aflow"];
    for (flags, degrees, uncorrected, chi_mix, corrected) in [
        (vec![], [2, 1], 1713.0, 0.40, 1059.0),
        (aflow.to_vec(), [2, 1], 1713.0, 0.40, 1059.0),
        ([aflow, quartics].concat(), [2, 2], 1646.0, 0.22, 1268.0),
        (quartics.to_vec(), [2, 2], 1646.0, 0.50, 732.0),
    ] {
        let result = Sandbox::new().json(&[&["analyze", &data], &flags[..]].concat());
        assert_eq!(result["fit"]["degrees"], json!(degrees), "{flags:?}");
        assert_eq!(result["correction"]["chi_mix"], chi_mix, "{flags:?}");
        assert_close(
            number(&result["critical"]["t_uncorrected"]),
            uncorrected,
            0.003 * uncorrected,
        );
        assert_close(number(&result["critical"]["t"]), corrected, 0.003 * corrected);
        assert_eq!(warns(&result, "chi_capped"), chi_mix == 0.5);
        assert!(degrees == [2, 2] || warns(&result, "degree_sensitive"));
    }
}
