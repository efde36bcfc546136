use serde_json::Value;
use spinodal_core::{BOLTZMANN, GPA_PER_EV_PER_CUBIC_ANGSTROM};
use spinodal_testing::assert_close;

use super::uncorrected_top;
use crate::support::{Sandbox, number, row_at, shared};

#[test]
fn aluminium_zinc_has_aflows_coherent_curves() {
    let (Some(tree), Some(reference)) =
        (shared("data/alzn-aflow"), shared("reference/alzn-spinodal.csv"))
    else {
        return;
    };
    let settings = ["--set=coherent.direction=[1,0,0]", "--set=coherent.elastic_degree=4"];
    let result =
        Sandbox::new().json(&[&["analyze", &tree, "--with", "coherent"], &settings[..]].concat());
    assert_close(number(&result["correction"]["chi_mix"]), 0.29, 1e-9);
    for line in std::fs::read_to_string(reference).unwrap().lines().skip(1) {
        let cells: Vec<Option<f64>> = line.split(',').map(|cell| cell.parse().ok()).collect();
        let row = row_at(&result["spinodal"], "Zn", cells[0].unwrap());
        for (key, column) in [("t_chemical_uncorrected", 1), ("t_uncorrected", 3), ("t", 4)] {
            assert_close(row[key].as_f64().unwrap_or(0.0), cells[column].unwrap_or(0.0), 2.0);
        }
    }
}

#[test]
fn an_isotropic_ternary_unmixes_where_it_costs_least() {
    // Cu and Ni repel each other and Au alike; only Au is larger, so Cu and Ni part free of strain.
    let mut table = "formula,degeneracy,energy_per_atom,volume_per_atom\n".to_owned();
    for (au, cu) in (0..=6).flat_map(|au| (0..=6 - au).map(move |cu| (au, cu))) {
        let x = [au, cu, 6 - au - cu].map(|count| f64::from(count) / 6.0);
        let energy = -4.0 + 0.3 * (x[0] * x[1] + x[0] * x[2] + x[1] * x[2]);
        let atoms = [("Au", au), ("Cu", cu), ("Ni", 6 - au - cu)]
            .into_iter()
            .filter(|(_, count)| *count > 0);
        let formula: String = atoms.map(|(symbol, count)| format!("{symbol}{count}")).collect();
        table += &format!("{formula},1,{energy},{}\n", 12.0 + 4.0 * x[0]);
    }
    let sandbox = Sandbox::new();
    sandbox.write("table.csv", table);
    let command = [
        "analyze",
        "table.csv",
        "--lattice",
        "fcc",
        "--with",
        "coherent",
        "--without",
        "uncertainty",
    ];
    sandbox.refuse(&command, &["coherent.energy", "coherent.constants"]);
    let soft_gold = "--set=coherent.constants={Au: {young: 50, poisson: 0.3}, Cu: {young: 70, poisson: 0.3}, Ni: {young: 70, poisson: 0.3}}";
    let result = sandbox.json(&[&command[..], &[soft_gold]].concat());
    let at = |gold: f64, copper: f64| -> &Value {
        let mut rows = result["spinodal"].as_array().unwrap().iter();
        let is_there = |row: &&Value| {
            (number(&row["x"]["Au"]) - gold).hypot(number(&row["x"]["Cu"]) - copper) < 1e-9
        };
        &rows.find(is_there).unwrap()["t_uncorrected"]
    };
    let strain = 4.0 / (3.0 * 14.0);
    let resistance = 2.0 * strain * strain * 14.0 * 60.0 / 0.7 / GPA_PER_EV_PER_CUBIC_ANGSTROM;
    assert_close(number(at(0.5, 0.5)), (0.6 - resistance) / (4.0 * BOLTZMANN), 0.01);
    assert_close(number(at(0.0, 0.5)), 0.6 / (4.0 * BOLTZMANN), 0.01);
}

#[test]
fn a_potential_gives_the_constants_and_the_soft_direction() {
    let sandbox = Sandbox::new();
    let command = [
        "predict",
        "CuNi",
        "--energy",
        "eam",
        "--set=pocc.divisions=5",
        "--with",
        "coherent",
        "--out",
        "out",
    ];
    let softest = sandbox.json(&command);
    assert!(softest["notices"].to_string().contains("is [1 0 0]"));
    // Measured: c11 and c44 are 168 and 75 GPa in Cu, and 248 and 124 GPa in Ni.
    for row in csv::Reader::from_path(sandbox.path("out/coherency.csv")).unwrap().deserialize() {
        let row: std::collections::HashMap<String, f64> = row.unwrap();
        assert_close(row["c11_gpa"], 168.0 + 80.0 * row["x_Ni"], 15.0);
        assert_close(row["c44_gpa"], 75.0 + 49.0 * row["x_Ni"], 10.0);
    }
    let nested = sandbox.json(&[&command[..], &["--set=coherent.energy=eam"]].concat());
    assert_close(uncorrected_top(&nested), uncorrected_top(&softest), 1e-6);
    let stiffest = sandbox.json(&[&command[..], &["--set=coherent.direction=[1,1,1]"]].concat());
    assert!(uncorrected_top(&stiffest) < uncorrected_top(&softest) - 5.0);
    sandbox.refuse(
        &[&command[..], &["--set=coherent.direction=[0,0,0]"]].concat(),
        &["not a direction"],
    );
    sandbox
        .refuse(&[&command[..], &["--set=coherent.constants={c11: 200}"]].concat(), &["c12, c44"]);
}
