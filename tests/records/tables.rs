use spinodal_core::{BOLTZMANN, JOULE_PER_MOL_PER_EV};
use spinodal_testing::assert_close;

use super::support::{OMEGA, inspect, left_out, mixing};
use crate::support::{Sandbox, number, warns};

const KILOJOULE: f64 = 1e-3 * JOULE_PER_MOL_PER_EV;

/// Writes `t.csv`, with the rows of x = n/8.
fn write(sandbox: &Sandbox, header: &str, row: &dyn Fn(u32, f64) -> String) {
    let rows: String = (0..=8).map(|n| row(n, f64::from(n) / 8.0) + "\n").collect();
    sandbox.write("t.csv", format!("{header}\n{rows}"));
}

/// The smallest formula of n/8 nickel in copper, and its atoms.
fn reduced(n: u32) -> (String, f64) {
    let divisor = [8, 4, 2, 1].into_iter().find(|divisor| n.is_multiple_of(*divisor)).unwrap();
    (format!("Cu{}Ni{}", (8 - n) / divisor, n / divisor), f64::from(8 / divisor))
}

type Row<'a> = &'a dyn Fn(u32, f64) -> String;

#[test]
fn every_spelling_of_one_solution_gives_its_energies() {
    let total = |x: f64| mixing(x) - 4.0 - x;
    let ideal = |x: f64| {
        [x, 1.0 - x]
            .iter()
            .filter(|x| **x > 0.0)
            .map(|x| BOLTZMANN * 800.0 * x * x.ln())
            .sum::<f64>()
    };
    #[rustfmt::skip]
    let tables: [(&str, &str, f64, Row<'_>); 30] = [
        ("x_Ni,atoms,ΔH_mix [J/mol]", "CuNi", 1.0, &|_, x| format!("{x},108,{}", 1e3 * KILOJOULE * mixing(x))),
        ("formula,Hmix (kJ/mol)", "", 1.0, &|n, x| format!("Cu{}Ni{},{}", 32 - 4 * n, 4 * n, KILOJOULE * mixing(x))),
        ("formula,Hmix (kJ/mol)", "", 1.0, &|n, x| format!("{},{}", reduced(n).0, reduced(n).1 * KILOJOULE * mixing(x))),
        ("formula,energy (kJ/mol)", "", 1.0, &|n, x| format!("Cu{}Ni{n},{}", 8 - n, 8.0 * KILOJOULE * total(x))),
        ("formula,E_form", "", 1.0, &|n, x| format!("{},{}", reduced(n).0, mixing(x))),
        ("formula,E_form", "", 1.0, &|n, x| format!("{},{}", reduced(n).0, reduced(n).1 * mixing(x))),
        ("formula,mixing_energy", "", 1.0, &|n, x| format!("Cu{}Ni{},{}", 64 - 8 * n, 8 * n, 64.0 * mixing(x))),
        ("formula_pretty,nsites,energy", "", 1.0, &|n, x| format!("{},16,{}", reduced(n).0, 16.0 * total(x))),
        ("formula,dH (kJ/mol)", "", 0.2, &|_, x| format!("BaTi{}Zr{x}O3,{}", 1.0 - x, KILOJOULE * mixing(x))),
        ("x_Zr,Emix (meV/formula unit)", "Ba(Ti,Zr)O3", 0.2, &|_, x| format!("{x},{}", 1e3 * mixing(x))),
        ("x_Cr,Emix (meV per mixing site)", "(Al,Cr)2O3", 0.4, &|_, x| format!("{x},{}", 1e3 * mixing(x))),
        ("x_In,Emix (eV/cation)", "(Ga,In)As", 0.5, &|_, x| format!("{x},{}", mixing(x))),
        ("x_C,atoms,energy", "Ti(C,Va)", 0.5, &|n, x| format!("{x},{},{}", 8 + n, 8.0 * (total(x) - 8.0))),
        ("atom_frac(Pd),atom_frac(H),energy_per_atom", "Pd(H,Va)", 0.5, &|_, x| format!("{},{},{}", 1.0 / (1.0 + x), x / (1.0 + x), total(x) / (1.0 + x))),
        ("Ti,V,Hmix (kJ/mol)", "", 1.0, &|_, x| format!("{},{},{}", 100.0 - 100.0 * x, 100.0 * x, KILOJOULE * mixing(x))),
        ("Mo,W,V,energy", "", 1.0, &|n, x| format!("{},{n},{},{}", 8 - n, 125.3 + x, 8.0 * total(x))),
        ("Ti,Zr,C,energy", "", 0.5, &|n, x| format!("{},{n},8,{}", 8 - n, 8.0 * (total(x) - 12.0))),
        ("concentration,Emix (eV/atom)", "AuPt", 1.0, &|_, x| format!("{x},{}", mixing(x))),
        ("composition,Emix (eV/atom)", "AuPt", 1.0, &|_, x| format!("{x},{}", mixing(x))),
        ("Pt content (at.%),Emix (eV/atom)", "AuPt", 1.0, &|_, x| format!("{},{}", 100.0 * x, mixing(x))),
        ("configname,comp_n(Mg),comp_n(Cd),formation_energy", "", 1.0, &|n, x| format!("SCEL4/{n},{},{},{}", 2.0 - 2.0 * x, 2.0 * x, 2.0 * mixing(x))),
        ("composition,energy", "", 0.5, &|n, x| format!("Na+{} K+{n} Cl-8,{}", 8 - n, 8.0 * (total(x) - 3.0))),
        ("x_Ni,Temperature (°C),ΔG (kJ/mol)", "CuNi", 1.0, &|_, x| format!("{x},526.85,{}", KILOJOULE * (mixing(x) + ideal(x)))),
        ("formula,energy", "", 0.2, &|n, x| format!("MA{}FA{n}Sn8Br24,{}", 8 - n, 8.0 * (total(x) - 40.0))),
        ("formula,energy_per_atom", "", 0.2, &|n, x| format!("Cs{}(CH3NH3){n}Pb8I24,{}", 8 - n, (total(x) - 10.0) / (5.0 + 7.0 * x))),
        ("formula,energy", "", 0.5, &|n, x| format!("GA{}IN{n}N8,{}", 8 - n, 8.0 * (total(x) - 8.0))),
        ("formula,energy", "(Sr,La)(Ti,Al)O3", 0.2, &|n, x| format!("Sr{0}La{n}Ti{0}Al{n}O24,{1}", 8 - n, 8.0 * (total(x) - 30.0))),
        ("formula,energy", "ZnO-GaN", 0.5, &|n, x| format!("Ga{0}Zn{n}N{0}O{n},{1}", 8 - n, 8.0 * (total(x) - 8.0))),
        ("x,Emix (eV/f.u.)", "GaN-ZnO", 0.5, &|_, x| format!("{x},{}", mixing(x))),
        ("formula,E_unrelaxed,E_opt", "", 1.0, &|n, x| format!("Cu{}Ni{n},{},{}", 8 - n, 8.0 * (total(x) + mixing(x)), 8.0 * total(x))),
    ];
    let sandbox = Sandbox::new();
    for (header, system, share, row) in tables {
        println!("{header}");
        write(&sandbox, header, row);
        let system = format!("--system={system}");
        inspect(&sandbox, &["t.csv", &system][..if system.ends_with('=') { 1 } else { 2 }], share);
    }
}

#[test]
fn two_likely_readings_are_refused_with_headers_that_work() {
    let sandbox = Sandbox::new();
    let row = |n: u32, x| format!("K{}Na{n}Cl8,{}", 8 - n, KILOJOULE * mixing(x));
    write(&sandbox, "formula,Hmix (kJ/mol)", &row);
    let headers = ["Hmix per formula unit (kJ/mol)", "Hmix per atom (kJ/mol)"];
    sandbox.refuse(&["inspect", "t.csv"], &headers);
    for (header, share) in headers.into_iter().zip([0.5, 1.0]) {
        write(&sandbox, &format!("formula,{header}"), &row);
        inspect(&sandbox, &["t.csv"], share);
    }
    let row = |n: u32, x| format!("Cu{}Ni{},{}", 16 - 2 * n, 2 * n, mixing(x));
    write(&sandbox, "formula,E_mix", &row);
    sandbox.refuse(&["inspect", "t.csv"], &["`E_mix_per_atom`", "`E_mix_per_cell`"]);
    inspect(&sandbox, &["t.csv", "--set=table.per=atom"], 1.0);
    write(&sandbox, "formula,energy", &row);
    assert!(warns(&sandbox.json(&["inspect", "t.csv"]), "per_atom_mix_up"));
}

#[test]
fn a_refusal_names_its_cause() {
    #[rustfmt::skip]
    let tables: [(&str, &str, Row<'_>); 7] = [
        ("formula,energy", "`atoms`", &|n, x| format!("{},{}", reduced(n).0, 16.0 * (mixing(x) - 4.0))),
        ("x_Ni,G_mix (J/mol)", "entropy", &|_, x| format!("{x},{}", 1e3 * mixing(x))),
        ("ratio,energy_per_atom", "no column of the composition", &|_, x| format!("{x},1")),
        ("x_Ni,result", "no column of energies", &|_, x| format!("{x},1")),
        ("x_Ni,e_pbe_per_atom,e_lda_per_atom", "table.energy_column", &|_, x| format!("{x},1,2")),
        ("formula,energy", "oxidation states", &|n, _| format!("Cu2+{n}Ni2+8,1")),
        ("{\"a\": [", "JSON", &|_, x| format!("{x},")),
    ];
    let sandbox = Sandbox::new();
    for (header, words, row) in tables {
        write(&sandbox, header, row);
        sandbox.refuse(&["analyze", "t.csv", "--system=CuNi"], &[words]);
    }
    sandbox.write("t.pkl", b"\x80\x04\x95\0\0");
    sandbox.refuse(&["analyze", "t.pkl"], &["pickle"]);
}

#[test]
fn any_column_that_splits_the_rows_is_noticed() {
    let sandbox = Sandbox::new();
    let flags = ["inspect", "t.csv", "--system=CuNi"];
    for (name, one, other) in
        [("who", "ann", "bo"), ("Hubbard", "0", "3.5"), ("label", "FM", "NM"), ("run", "1", "2")]
    {
        let rows = |_, x| format!("{x},{one},{}\n{x},{other},{}", mixing(x), 1.2 * mixing(x));
        write(&sandbox, &format!("x_Ni,{name},Emix (eV/atom)"), &rows);
        sandbox.refuse(&flags, &[&format!("`{name}`"), "table.only", "table.pool"]);
        let found = inspect(
            &sandbox,
            &["t.csv", "--system=CuNi", &format!("--set=table.only.{name}={one}")],
            1.0,
        );
        assert_eq!(left_out(&found, name).len(), 9);
        inspect(&sandbox, &["t.csv", "--system=CuNi", &format!("--set=table.pool=[{name}]")], 1.1);
    }
    let noise = |n: u32| [0.0, 1.0, -2.0, -1.0, 2.0, -1.5, 1.0, -1.0, 0.0][n as usize] * 1e-3;
    write(&sandbox, "x_Ni,seed,Emix (eV/atom)", &|n, x| {
        format!("{x},7,{}\n{x},8,{}", mixing(x) + noise(n), mixing(x) - noise(n))
    });
    assert!(!warns(&inspect(&sandbox, &flags[1..], 1.0), "several_sets"));
}

#[test]
fn phases_are_chosen_or_compared_and_references_left_out() {
    let sandbox = Sandbox::new();
    let rows = |_, x: f64| {
        format!(
            "hcp,{x},{}\nBCC_A2,{x},{}\nLIQUID,{x},0",
            mixing(x) - 4.0,
            0.5 * mixing(x) - 3.9 - 0.2 * x
        )
    };
    write(&sandbox, "structure,x_V,energy_per_atom", &rows);
    sandbox.refuse(&["analyze", "t.csv", "--system=TiV"], &["`structure`", "--lattice hcp,bcc"]);
    sandbox.refuse(&["analyze", "t.csv", "--system=TiV", "--lattice=fcc"], &["no row is fcc"]);
    let result = sandbox.json(&[
        "analyze",
        "t.csv",
        "--system=TiV",
        "--lattice=hcp,bcc",
        "--without=uncertainty",
    ]);
    for (curve, share) in result["lattices"]["curves"].as_array().unwrap().iter().zip([1.0, 0.5]) {
        assert_close(
            number(&curve["critical"]["t_uncorrected"]),
            share * OMEGA / (2.0 * BOLTZMANN),
            0.01,
        );
    }
    let row = |n: u32, x| format!("Hf{}Ta{n}N8,{}", 8 - n, 8.0 * (mixing(x) - 20.0));
    write(&sandbox, "formula,energy\nHf2,-19.9\nN2,-16.6\nTa,-11.8", &row);
    assert_eq!(
        left_out(&inspect(&sandbox, &["t.csv"], 0.5), "references"),
        ["line 2", "line 3", "line 4"]
    );
}

#[test]
fn the_tiles_of_a_join_and_of_molecules_read_back() {
    let sandbox = Sandbox::new();
    let rows: [(f64, Row<'_>); 2] = [
        (0.5, &|n, x| format!("Ga{0}Zn{n}N{0}O{n},{1}", 8 - n, 8.0 * (mixing(x) - 12.0))),
        (0.5, &|n, x| format!("K{}(NH4){n}Cl8,{}", 8 - n, 8.0 * (mixing(x) - 7.0 - 20.0 * x))),
    ];
    for (share, row) in rows {
        write(&sandbox, "formula,energy", row);
        let result = sandbox.json(&["analyze", "t.csv", "--out=out", "--without=uncertainty"]);
        assert_eq!(
            inspect(&sandbox, &["out/tiles.csv"], share)["system"],
            result["system"]["formula"]
        );
    }
}

#[test]
fn the_report_shows_the_account_as_text() {
    let sandbox = Sandbox::new();
    write(&sandbox, "id,x_Ni,Emix (eV/atom)\n<b>lost,0.3,NaN", &|n, x| {
        format!("{n},{x},{}", mixing(x))
    });
    let result = sandbox.json(&[
        "analyze",
        "t.csv",
        "--system=CuNi",
        "--set=table.missing=allow",
        "--out=out",
    ]);
    assert_eq!((&result["records"]["read"], &result["records"]["used"]), (&10.into(), &9.into()));
    let page = sandbox.read("out/report.html");
    assert!(
        page.contains("9 of the 10 rows")
            && page.contains("&lt;b&gt;lost")
            && !page.contains("<b>lost")
    );
}
