//! From a formula in any usual spelling to its crystal, and CIFs with shared sites.

use serde_json::{Value, json};
use spinodal_testing::assert_close;

use crate::support::{Sandbox, number, shared, warns};

#[test]
fn inspect_gives_the_reading_and_the_known_crystal() {
    let sandbox = Sandbox::new();
    for (text, system, lattice, group) in [
        ("TiAlN", "(Ti,Al)N", "rocksalt", 225),
        ("Ti0.1Al0.9N", "(Ti,Al)N", "wurtzite", 186),
        ("InGaN", "(In,Ga)N", "wurtzite", 186),
        ("CoCrFeMnNi", "CoCrFeMnNi", "fcc", 225),
        ("AlCoCrFeNi", "AlCoCrFeNi", "bcc", 229),
        ("HfNbTaTiZr", "HfNbTaTiZr", "bcc", 229),
        ("(Ca,Mg)CO3", "(Ca,Mg)CO3", "calcite", 167),
        ("(Sr,Ba)CO3", "(Sr,Ba)CO3", "aragonite", 62),
        ("Ni3(Al,Ti)", "Ni3(Al,Ti)", "l12", 221),
        ("(Bi,Sb)2Te3", "(Bi,Sb)2Te3", "tetradymite", 166),
        ("LiNi1/2Co1/2O2", "Li(Ni,Co)O2", "layered-oxide", 166),
        (r"$\mathrm{Cs}$PbI$_2$Br", "CsPb(I,Br)3", "perovskite", 221),
        ("CaWO4-NaLa(WO4)2", "CaWO4-Na0.5La0.5WO4", "scheelite", 88),
    ] {
        let found = sandbox.json(&["inspect", text]);
        let keys = ["format", "system", "lattice", "space_group_number"].map(|key| &found[key]);
        assert_eq!(json!(keys), json!(["formula", system, lattice, group]), "{text}");
        assert!(!warns(&found, "lattice_guessed") && !warns(&found, "not_neutral"), "{found}");
    }
    let alloy = sandbox.json(&["inspect", "CuNi30"]);
    assert_eq!(alloy["sublattices"][0]["species"], json!(["Cu", "Ni"]));
    assert_close(number(&alloy["x"]["Ni"]), 0.317, 1e-9);
    assert!(number(&alloy["margin"]) > 0.0 && alloy["runner_up"].is_string());
    sandbox.refuse(&["inspect", "missing.cif"], &["missing.cif"]);
}

#[test]
fn doubts_about_the_crystal_are_warnings() {
    let sandbox = Sandbox::new();
    for (text, code) in [
        ("(Xe,Kr)F2", "lattice_guessed"),
        ("(Ca,Ba)CO3", "lattices_differ"),
        ("CaWO4-NaWO4", "not_neutral"),
        ("(Ga,Zn)(N,O)", "not_neutral"),
        ("(Fe,Ti)Fe2O4", "unusual_site"),
        ("(Mg,Fe)7Si8O24H2", "no_lattice"),
    ] {
        assert!(warns(&sandbox.json(&["inspect", text]), code), "{text}");
    }
    let alloy = sandbox.json(&["inspect", "TiAlN", "--lattice", "fcc"]);
    assert!(warns(&alloy, "metal_and_nonmetal"));
    sandbox.refuse(&["tiles", "TiC"], &["nothing mixes", "(Ti,Zr)"]);
    sandbox.refuse(&["tiles", "(FA,Cs)PbI3"], &["molecule", "analyze"]);
}

#[test]
fn lattices_are_listed_with_their_aliases() {
    let listed = Sandbox::new().json(&["lattices"]);
    let spinel = listed.as_array().unwrap().iter().find(|row| row["name"] == "spinel").unwrap();
    assert_eq!(json!([&spinel["space_group_number"], &spinel["sites"]]), json!([227, 14]));
    assert!(spinel["aliases"].as_array().unwrap().contains(&json!("MgAl2O4")));
}

#[test]
fn every_measured_system_has_a_parent() {
    let Some(path) = shared("reference/measured-gaps.json") else { return };
    let rows: Vec<Value> = serde_json::from_str(&std::fs::read_to_string(path).unwrap()).unwrap();
    let sandbox = Sandbox::new();
    for row in rows {
        let [formula, lattice] = ["formula", "lattice"].map(|key| row[key].as_str().unwrap());
        let tiles = sandbox.json(&["tiles", formula, "--lattice", lattice, "--count", "--at=0.5"]);
        assert_eq!(tiles["parent"]["formula"], formula);
    }
}

fn column(tiles: &Value, key: &str) -> Value {
    tiles["compositions"].as_array().unwrap().iter().map(|row| row[key].clone()).collect()
}

#[test]
fn tiles_of_a_join_are_neutral_and_those_of_a_large_parent_small() {
    let sandbox = Sandbox::new();
    let join = sandbox.json(&["tiles", "CaWO4-NaLa(WO4)2", "--count", "--set=pocc.divisions=2"]);
    assert_eq!(column(&join, "formula"), json!(["Ca2W2O8", "Ca2Na1La1W4O16", "Na1La1W2O8"]));
    let garnet = sandbox.json(&["tiles", "(Mg,Ca)3Al2Si3O12", "--count"]);
    assert_eq!(column(&garnet, "atoms"), json!(vec![80; 11]));
    let alloy = sandbox.json(&["tiles", "(CoCrFeNi)80Mn20", "--lattice=FCC_A1", "--count"]);
    assert_eq!(column(&alloy, "atoms"), json!([5]));
}

#[test]
fn a_join_runs_as_a_binary_of_its_compounds() {
    let sandbox = Sandbox::new();
    let flags =
        ["--lattice=B2", "--energy=eam", "--set=pocc.divisions=4", "--at=0.25NiAl-0.75CuTi"];
    let result =
        sandbox.json(&[&["predict", "Ni1-xCuxAl1-xTix", "--out=run"], &flags[..]].concat());
    assert_eq!(
        json!([&result["system"]["formula"], &result["system"]["lattice"]]),
        json!(["NiAl-CuTi", "cscl"])
    );
    assert_eq!(result["focus"]["x"], json!({"NiAl": 0.25, "CuTi": 0.75}));
    assert_eq!(column(&result, "x")[2], json!({"NiAl": 0.5, "CuTi": 0.5}));
    assert!(sandbox.read("run/spinodal.tdb").contains("CONSTITUENT SOLUTION :XA,XB: !"));
    sandbox.succeed(&["report", "run"]);
}

fn cif(group: &str, atoms: &str) -> String {
    format!(
        "data_a\n_cell_length_a 4.2\n_cell_length_b 4.2\n_cell_length_c 4.2\n\
         _symmetry_space_group_name_H-M '{group}'\nloop_\n_atom_site_label\n_atom_site_type_symbol\n\
         _atom_site_fract_x\n_atom_site_fract_y\n_atom_site_fract_z\n_atom_site_occupancy\n{atoms}\n"
    )
}

#[test]
fn a_mixed_site_may_be_one_symbol() {
    let sandbox = Sandbox::new();
    for symbol in ["'0.6Ti + 0.4Zr'", "0.6Ti+0.4Zr", "Ti0.6Zr0.4", "'0.6Ti4+ + 0.4Zr4+'"] {
        sandbox
            .write("a.cif", cif("F m -3 m", &format!("M1 {symbol} 0 0 0 1\nC1 C 0.5 0.5 0.5 1")));
        let found = sandbox.json(&["inspect", "a.cif"]);
        assert_close(number(&found["composition"]["Ti"]), 2.4, 1e-9);
        assert_close(number(&found["composition"]["Zr"]), 1.6, 1e-9);
    }
    sandbox.write("a.cif", cif("F m -3 m", "M1 Ti/Zr 0 0 0 1"));
    sandbox.refuse(&["inspect", "a.cif"], &["`M1`", "several elements"]);
}

#[test]
fn split_sites_are_joined_and_rounded_occupancies_named() {
    let sandbox = Sandbox::new();
    let says = |atoms: &str, group: &str, words: &[&str]| {
        sandbox.write("a.cif", cif(group, atoms));
        let found = sandbox.json(&["inspect", "a.cif"]);
        assert!(words.iter().all(|word| found["warnings"].to_string().contains(word)), "{found}");
        found["sites"].clone()
    };
    let titanate = "Pb1 Pb 0 0 0 1\nZr1 Zr .5 .5 .565 .4\nTi1 Ti .5 .5 .545 .6\nO1 O .5 .5 .1 1\nO2 O .5 0 .61 1";
    assert_eq!(says(titanate, "P 4 m m", &["`Ti1` and `Zr1`", "0.084"]), 5);
    assert_eq!(column(&sandbox.json(&["tiles", "a.cif", "--count"]), "atoms"), json!([25]));
    // One atom, smeared over eight places around a corner of the cell.
    assert_eq!(says("Pb1 Pb .020 .020 .020 .125\nS1 S .5 .5 .5 1", "P m -3 m", &["`Pb1`"]), 2);
    let thirds = "A Ti 0 0 0 .33\nB Zr 0 0 0 .33\nC Hf 0 0 0 .33";
    assert_eq!(says(thirds, "F m -3 m", &["`A`, `B`, `C` sum to 0.99", "scaled"]), 4);
    sandbox.write("a.cif", cif("F m -3 m", "Ti1 Ti 0 0 0 .7\nZr1 Zr 0 0 0 .7"));
    sandbox.refuse(&["inspect", "a.cif"], &["`Zr1`", "1.400"]);
}
