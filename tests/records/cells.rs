use std::process::Command;

use spinodal_core::BOLTZMANN;
use spinodal_testing::{assert_close, python, repository};

use super::support::{OMEGA, inspect, left_out, mixing};
use crate::support::{Sandbox, number, warns};

#[test]
fn files_that_ase_and_pymatgen_write_give_the_same_tiles() {
    let Some(python) = python(&["ase", "pymatgen"]) else { return };
    let sandbox = Sandbox::new();
    let mut script = Command::new(python);
    script
        .arg(repository().join("tests/records/write_cells.py"))
        .arg(sandbox.path(""))
        .arg(OMEGA.to_string());
    assert!(script.status().unwrap().success());
    for file in ["cells.traj", "cells.extxyz", "cells.db", "ase.json", "entries.json.gz"] {
        let found = inspect(&sandbox, &[file], 1.0);
        assert_eq!(
            [&found["system"], &found["lattice"], &found["records"]["kind"]],
            ["MoW", "bcc", "random"],
            "{file}"
        );
        for (reason, name) in [("slabs", "slab"), ("isolated", "atom"), ("ordered", "B2")] {
            assert_eq!(left_out(&found, reason), [name], "{file}");
        }
        assert!(warns(&found, "unrelaxed_cells"), "{file}");
    }
    assert_eq!(
        left_out(&inspect(&sandbox, &["bare.json", "--system=MoW"], 1.0), "other elements").len(),
        1
    );
    let whole = std::fs::read(sandbox.path("cells.db")).unwrap();
    sandbox.write("cut.db", &whole[..whole.len() / 2]);
    sandbox.refuse(&["analyze", "cut.db"], &["SQLite", "cut short"]);
}

/// A cell of 2 × 2 × 2 cubes with these sites, of which `count` hold platinum, as ATAT writes it.
fn str_out(edge: f64, basis: &[[f64; 3]], count: usize) -> String {
    let sites = 8 * basis.len();
    let site = |index: usize| {
        let ([x, y, z], cube) = (basis[index % basis.len()], index / basis.len());
        let [i, j, k] = [1, 2, 4].map(|bit| (cube / bit % 2) as f64);
        format!(
            "{} {} {} {}\n",
            x + i,
            y + j,
            z + k,
            if (index * 11 + 3) % sites < count { "Pt" } else { "Pd" }
        )
    };
    format!(
        "{edge} {edge} {edge} 90 90 90\n2 0 0\n0 2 0\n0 0 2\n{}",
        (0..sites).map(site).collect::<String>()
    )
}

#[test]
fn an_atat_tree_of_two_lattices_is_split_and_fitted_through_the_ends() {
    let fcc = [[0.0, 0.0, 0.0], [0.0, 0.5, 0.5], [0.5, 0.0, 0.5], [0.5, 0.5, 0.0]];
    let sandbox = Sandbox::new();
    for (phase, edge, basis, share) in
        [("A", 3.9, &fcc[..], 1.0), ("B", 3.1, &[[0.0; 3], [0.5; 3]], 0.5)]
    {
        for quarter in 0..=4 {
            let (x, run, sites) =
                (quarter as f64 / 4.0, format!("tree/{phase}/{quarter}"), 8 * basis.len());
            sandbox.write(&format!("{run}/str.out"), str_out(edge, basis, quarter * sites / 4));
            sandbox.write(
                &format!("{run}/str_relax.out"),
                str_out(edge + 0.03 * x, basis, quarter * sites / 4),
            );
            sandbox.write(
                &format!("{run}/energy"),
                format!("{:E}\n", sites as f64 * (share * mixing(x) - 5.0 - x - 0.1 * share)),
            );
            sandbox.write(&format!("{run}/vol_0/p+0.2/str.out"), "a displaced cell");
        }
    }
    sandbox.write("tree/A/failed/str.out", str_out(3.9, &fcc, 3));
    sandbox.write("tree/A/failed/energy", "-1.0");
    sandbox.write("tree/A/failed/error", "");
    let found = inspect(&sandbox, &["tree", "--lattice=bcc"], 0.5);
    assert_eq!(left_out(&found, "another phase (fcc").len(), 6);
    assert!(
        left_out(&inspect(&sandbox, &["tree", "--lattice=fcc"], 1.0), "usable energy")[0]
            .contains("`error`")
    );
    let result = sandbox.json(&["analyze", "tree", "--lattice=fcc,bcc", "--without=uncertainty"]);
    assert_eq!(result["fit"]["name"], "redlich-kister");
    for (curve, share) in result["lattices"]["curves"].as_array().unwrap().iter().zip([1.0, 0.5]) {
        assert_close(
            number(&curve["critical"]["t_uncorrected"]),
            share * OMEGA / (2.0 * BOLTZMANN),
            0.01,
        );
    }
}
