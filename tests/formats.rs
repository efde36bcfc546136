//! Tables, trees of AFLOW runs and `inspect`, through the binary.

use std::io::Write;

use serde_json::{Value, json};
use spinodal_core::BOLTZMANN;
use spinodal_testing::assert_close;

use crate::support::{Sandbox, number, row_at, shared, warns};

/// The regular solution of the workbook and of the AFLOW tree, in eV.
const OMEGA: f64 = 0.2;

fn assert_regular(result: &Value) {
    assert_close(number(&result["critical"]["t_uncorrected"]), OMEGA / 2.0 / BOLTZMANN, 0.01);
}

#[test]
fn a_workbook_is_read_from_the_sheet_with_the_table() {
    let sandbox = Sandbox::new();
    sandbox.write("CuNi.xlsx", include_bytes!("../fuzz/seeds/table/workbook.xlsx"));
    assert_regular(&sandbox.json(&["analyze", "CuNi.xlsx"]));
    sandbox.refuse(&["analyze", "CuNi.xlsx", "--set", "table.sheet=Tile"], &["`Tiles`"]);
}

#[test]
fn a_row_without_an_energy_stops_the_run_unless_allowed() {
    let sandbox = Sandbox::new();
    let row = |nickel: u32| {
        let x = f64::from(nickel) / 10.0;
        format!("Cu{}Ni{nickel},3,{}\n", 10 - nickel, OMEGA * x * (1.0 - x))
    };
    let rows: String = (1..10).map(row).collect();
    sandbox.write("a.csv", format!("formula,degeneracy,energy_per_atom\nCuNi,1,NaN\n{rows}"));
    sandbox.refuse(&["analyze", "a.csv"], &["a.csv", "line 2", "NaN", "table.missing=allow"]);
    let result = sandbox.json(&["analyze", "a.csv", "--set", "table.missing=allow"]);
    assert!(result["warnings"].to_string().contains("25.0% at Cu0.5Ni0.5"));
    assert_regular(&result);
}

#[test]
fn analysing_tiles_csv_repeats_the_run() {
    let Some(tree) = shared("data/alzn-aflow") else { return };
    let sandbox = Sandbox::new();
    let analyze =
        |path, out| sandbox.json(&["analyze", path, "--out", out, "--without", "uncertainty"]);
    let (first, second) = (analyze(&tree, "first"), analyze("first/tiles.csv", "second"));
    assert_eq!(first["compositions"], second["compositions"]);
    assert_eq!(first["spinodal"], second["spinodal"]);
    let length = |result: &Value| number(&row_at(&result["wavelength"], "Zn", 0.4)["lambda_nm"]);
    assert_close(length(&first), length(&second), 1e-9);
}

/// A row of `length` fcc sites.
fn poscar(title: &str, length: usize, counts: &str, atoms: &[(f64, &str)]) -> String {
    let half = 1.8 * length as f64;
    let rows: String = atoms.iter().map(|(z, species)| format!("0 0 {z} {species}\n")).collect();
    format!("{title}\n1\n0 1.8 1.8\n1.8 0 1.8\n{half} {half} 0\n{counts}\nDirect\n{rows}")
}

fn block(tag: &str, name: &str, text: &str) -> String {
    format!("[{tag}]START{name}\n{text}[{tag}]STOP{name}\n")
}

/// Six compositions of seven sites with two tiles each, of which only the static energies are regular.
fn write_aflow_tree(sandbox: &Sandbox) {
    for nickel in 1..7 {
        let (x, folder) = (nickel as f64 / 7.0, format!("runs/Ni{nickel}"));
        let occupancies = format!("1*{:.3} 1*{x:.3}", 1.0 - x);
        let parent = poscar("CuNi", 1, &occupancies, &[(0.0, "Cu"), (0.0, "Ni")]);
        let input = block("POCC_MODE_EXPLICIT", ".POCC_STRUCTURE", &parent);
        sandbox.write(&format!("{folder}/aflow.in"), format!("[VASP_RUN]RELAX_STATIC=2\n{input}"));
        let atom = |site: usize| (site as f64 / 7.0, if site < 7 - nickel { "Cu" } else { "Ni" });
        let atoms: Vec<_> = (0..7).map(atom).collect();
        let mut list = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        for (label, degeneracy) in [("POCC_1_H0C0", 7), ("POCC_2_H1C0", 21)] {
            let cell =
                poscar(&format!("DG={degeneracy}"), 7, &format!("{} {nickel}", 7 - nickel), &atoms);
            let cell = |name: &str| block("VASP_POSCAR_MODE_EXPLICIT", name, &cell);
            list.write_all(cell(&format!(".{label}")).as_bytes()).unwrap();
            let stages =
                [("_relax1", 0.0), ("_relax2", 0.1), ("_static", OMEGA)].map(|(name, omega)| {
                    let enthalpy = -4.0 + omega * x * (1.0 - x);
                    block("KBIN_ANALYZE", name, &format!("H_atom={enthalpy} (eV/at)\n{}", cell("")))
                });
            sandbox.write(&format!("{folder}/ARUN.{label}/aflow.qmvasp.out"), stages.concat());
        }
        let name = format!("{folder}/aflow.pocc.structures_unique.out.gz");
        sandbox.write(&name, list.finish().unwrap());
    }
}

#[test]
fn missing_aflow_tiles_are_listed_with_their_weight() {
    let sandbox = Sandbox::new();
    write_aflow_tree(&sandbox);
    let result = sandbox.json(&["analyze", "runs", "--system", "NiCu"]);
    assert_regular(&result);
    assert_eq!(row_at(&result["compositions"], "Ni", 2.0 / 7.0)["degeneracy_sum"], 28.0);

    std::fs::remove_dir_all(sandbox.path("runs/Ni2/ARUN.POCC_2_H1C0")).unwrap();
    let unfinished = "runs/Ni3/ARUN.POCC_1_H0C0/aflow.qmvasp.out";
    sandbox.write(unfinished, sandbox.read(unfinished).split("STOP_relax1").next().unwrap());
    let listed =
        ["Ni2/ARUN.POCC_2_H1C0 (no folder)", "Ni3/ARUN.POCC_1_H0C0", "aflow.missing=allow"];
    sandbox.refuse(&["analyze", "runs"], &listed);
    let result = sandbox.json(&["analyze", "runs", "--set", "aflow.missing=allow"]);
    assert!(warns(&result, "missing_tiles") && result["warnings"].to_string().contains("75.0%"));
    assert_regular(&result);

    std::fs::remove_file(sandbox.path("runs/Ni4/aflow.pocc.structures_unique.out.gz")).unwrap();
    std::fs::remove_dir_all(sandbox.path("runs/Ni4/ARUN.POCC_1_H0C0")).unwrap();
    sandbox.refuse(&["analyze", "runs"], &["Ni4/ARUN.POCC_1 (no folder"]);
}

#[test]
fn inspect_shows_a_structure_with_its_symmetry() {
    let sandbox = Sandbox::new();
    sandbox.write("a", "4 4 4 90 90 90\n0 .5 .5\n.5 0 .5\n.5 .5 0\n0 0 0 Ti\n.5 .5 .5 C=0.75\n");
    let found = sandbox.json(&["inspect", "a", "--substitute", "Ti=Ti,Zr"]);
    let expected = json!({
        "format": "atat", "sites": 2, "volume": 16.0, "composition": {"Ti": 1, "C": 0.75},
        "energy": null, "converged": null, "space_group": "Fm-3m",
    });
    expected
        .as_object()
        .unwrap()
        .iter()
        .for_each(|(key, value)| assert_eq!(found.get(key), Some(value)));
    assert_eq!(found["sublattices"][0]["species"], json!(["Ti", "Zr"]));
    assert!(sandbox.succeed(&["inspect", "a"]).contains("Ti(C,Va)"));
    sandbox.write("b", "a letter\n");
    sandbox.refuse(&["inspect", "b"], &["no structure file"]);
}

#[test]
fn inspect_shows_whether_a_run_converged() {
    let Some(output) = shared("files/vasp/pv__OUTCAR.not-converged") else { return };
    let found = Sandbox::new().json(&["inspect", &output]);
    assert_eq!((&found["converged"], &found["composition"]), (&json!(false), &json!({"Si": 2})));
    assert_close(number(&found["energy"]), -3.64854068, 1e-8);
}
