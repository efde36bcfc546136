//! The report, its figures, measured points and screening.

mod browser;
mod chains;
mod figures;
mod screening;
mod sections;

use crate::support::{Sandbox, number};

/// A regular solution with its critical point at 1160 K, as an energy table. `id` names a tile.
fn regular_solution(id: &str) -> String {
    let row = |n: u32| {
        let x = f64::from(n) / 10.0;
        let id = if n == 5 { id } else { "tile" };
        format!("{id}{n},Cu{}Ni{n},{},1,11.5\n", 10 - n, 0.2 * x * (1.0 - x))
    };
    format!(
        "id,formula,energy_per_atom,degeneracy,volume_per_atom\n{}",
        (1..10).map(row).collect::<String>()
    )
}

fn analysed(arguments: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("table.csv", regular_solution("tile"));
    sandbox.succeed(
        &[&["analyze", "table.csv", "--lattice", "fcc", "--out", "run"], arguments].concat(),
    );
    sandbox
}

#[test]
fn the_tables_hold_the_numbers_of_the_result() {
    let sandbox = analysed(&[]);
    let result: serde_json::Value = serde_json::from_str(&sandbox.read("run/result.json")).unwrap();
    for (name, keys) in
        [("spinodal", ["t", "t_uncorrected"]), ("wavelength", ["undercooling", "lambda_nm"])]
    {
        let mut table = csv::Reader::from_path(sandbox.path(&format!("run/{name}.csv"))).unwrap();
        let rows: Vec<std::collections::HashMap<String, String>> =
            table.deserialize().map(Result::unwrap).collect();
        let expected = result[name].as_array().unwrap();
        assert!(rows.len() > 10 && rows.len() == expected.len());
        for (row, expected) in rows.iter().zip(expected) {
            spinodal_testing::assert_close(
                row["x_Ni"].parse().unwrap(),
                number(&expected["x"]["Ni"]),
                1e-6,
            );
            for key in keys {
                match expected[key].as_f64() {
                    Some(value) => {
                        spinodal_testing::assert_close(row[key].parse().unwrap(), value, 1e-6)
                    }
                    None => assert_eq!(row[key], ""),
                }
            }
        }
    }
}

#[test]
fn report_draws_the_same_files_from_the_result_alone() {
    let sandbox = analysed(&[]);
    sandbox.write("copy/result.json", sandbox.read("run/result.json"));
    sandbox.succeed(&["report", "copy", "--threads", "1"]);
    for name in ["report.html", "spinodal.csv", "spinodal.svg", "spinodal.png", "figures/chi.svg"] {
        let bytes = |folder: &str| std::fs::read(sandbox.path(folder).join(name)).unwrap();
        assert!(bytes("run") == bytes("copy"), "{name} differs");
    }
    sandbox.write("copy/report.html", "my notes");
    sandbox.refuse(&["report", "copy"], &["report.html", "--out"]);
    assert_eq!(sandbox.read("copy/report.html"), "my notes");
    sandbox.refuse(&["report", "nowhere"], &["nowhere", "predict"]);
}

#[test]
fn measured_points_read_the_same_however_they_were_saved() {
    let sandbox = analysed(&[]);
    let figure = |table: &str| {
        sandbox.write("measured.csv", table);
        sandbox.succeed(&["report", "run", "--measured", "measured.csv"]);
        sandbox.read("run/spinodal.svg")
    };
    let clean = figure("x_Ni,T,label\n0.25,873.15,X-rays\n");
    assert!(clean.contains("X-rays\nSite fraction x_Ni: 0.25\nTemperature T (K): 873.1"));
    for table in [
        "Our data\r\nSource;Cu (at.%);T (°C)\r\nX-rays;75;600,0\r\n",
        "formula\ttemperature\treference\nNi0.25Cu0.75\t873.15\tX-rays\n",
    ] {
        assert!(figure(table) == clean, "{table}");
    }
    for (table, words) in [
        ("x_Ni,T\n25,800\n", ["line 2", "percentages"]),
        ("x_Zn,T\n0.2,800\n", ["line 1", "CuNi"]),
        ("Ni (wt%),T\n20,800\n", ["line 1", "by weight"]),
        ("x,T\n0.2,hot\n", ["line 2", "hot"]),
    ] {
        sandbox.write("bad.csv", table);
        sandbox.refuse(&["report", "run", "--measured", "bad.csv"], &words);
    }
}
