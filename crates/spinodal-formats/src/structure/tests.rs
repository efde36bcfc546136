use std::collections::BTreeMap;

use nalgebra::{Matrix3, Vector3};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;
use spinodal_crystal::{Parent, Structure};
use spinodal_testing::{assert_close, shared};

use super::*;
use crate::phonopy;

fn read_as(name: &str, text: &str, context: &Context) -> Result<StructureFile> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), text).unwrap();
    StructureFile::read(&folder.path().join(name), None, context)
}

fn read(text: &str) -> Result<StructureFile> {
    read_as("input", text, &Context::default())
}

fn formula(file: Result<StructureFile>) -> String {
    amounts::format(&file.unwrap().composition().unwrap())
}

fn line_of(error: Error) -> Option<usize> {
    error.place?.line
}

fn expected_rows(formats: &[&str]) -> Option<Vec<(std::path::PathBuf, Value)>> {
    let folder = shared("files")?;
    let rows: Vec<Value> =
        serde_json::from_slice(&std::fs::read(folder.join("expected.json")).unwrap()).unwrap();
    let rows = rows.into_iter().filter(|row| formats.iter().any(|format| row["format"] == *format));
    Some(rows.map(|row| (folder.join(row["file"].as_str().unwrap()), row)).collect())
}

fn assert_matches(file: &StructureFile, row: &Value) {
    let sites = &file.structure.sites;
    assert_eq!(row["n_sites"], sites.len(), "{row}");
    assert_close(file.structure.volume() / row["volume_A3"].as_f64().unwrap(), 1.0, 1e-5);
    if let Some(amounts) = row.get("counts").or(row.get("occupancy_sums")) {
        let expected: BTreeMap<Species, f64> = serde_json::from_value(amounts.clone()).unwrap();
        assert_eq!(BTreeMap::from_iter(file.composition().unwrap()), expected, "{row}");
    }
    if let Some(position) = row.get("last_site_frac") {
        let expected: Vector3<f64> = serde_json::from_value(position.clone()).unwrap();
        assert_close((sites[sites.len() - 1].fractional - expected).amax(), 0.0, 1e-6);
    }
    assert_eq!(file.energy, row.get("energy_eV").or(row.get("dft_energy")).and_then(Value::as_f64));
}

#[test]
fn real_structure_files_are_read_or_refused() {
    let Some(rows) = expected_rows(&["atat", "cif", "extxyz", "poscar"]) else { return };
    assert!(rows.len() >= 27);
    for (path, row) in rows {
        let read = |block| StructureFile::read(&path, block, &Context::default());
        if row.get("refuse").is_some() {
            assert!(line_of(read(None).unwrap_err()).is_some(), "{row}");
            continue;
        }
        let (file, frames) = (read(None).unwrap(), row["n_frames"].to_string());
        assert_eq!(row["format"], file.format.name());
        assert_matches(&file, &row);
        row.get("last_frame").inspect(|last| assert_matches(&read(Some(&frames)).unwrap(), last));
    }
}

#[test]
fn real_phonopy_files_give_their_free_energies() {
    let Some(rows) = expected_rows(&["phonopy_thermal"]) else { return };
    assert_eq!(rows.len(), 2);
    for (path, row) in rows {
        let file = phonopy::read(&path).unwrap();
        assert_eq!(row["n_temperatures"], file.temperatures.len());
        assert_eq!(file.volume, row["volume_A3"].as_f64());
        for point in row["points"].as_array().unwrap() {
            let at = file.temperatures.iter().position(|t| point["T"] == *t).unwrap();
            let per_atom = file.free_energies[at] / file.atoms as f64;
            assert_close(per_atom, point["F_eV_per_atom"].as_f64().unwrap(), 1e-8);
        }
    }
}

#[test]
fn cases_on_which_other_readers_went_wrong() {
    let Some(cases) = shared("cases") else { return };
    let read = |name, block| StructureFile::read(&cases.join(name), block, &Context::default());
    assert_eq!(formula(read("origin-choice/origin2.cif", None)), "Mg8 Al16 O32");
    assert!(read("origin-choice/no_origin.cif", None).unwrap_err().message.contains("origin"));
    assert!(read("two-cif-blocks/input.cif", None).unwrap_err().message.contains("`second` (Ni1"));
    assert_eq!(formula(read("two-cif-blocks/input.cif", Some("second"))), "Ni1 Al1");
    let fused = read("fused-cif-values/input.cif", None).unwrap_err();
    assert!(fused.message.contains("_atom_site_label"));
    assert_eq!(line_of(fused), Some(20));
    assert_eq!(formula(read("partcar/PARTCAR", None)), "Cd0.25 Zn0.75 S1");
    assert_eq!(formula(read("vasp-species-suffix/CONTCAR", None)), "Na1 Cl1");
    assert_eq!(formula(read("rounded-occupancy/rndstr.in", None)), "Sr1 Ti1 O2.751");
}

fn cif(head: &str, atoms: &str) -> String {
    let tags = ["label", "fract_x", "fract_y", "fract_z", "occupancy"];
    format!(
        "data_x\n{head}\nloop_\n{}{atoms}\n",
        tags.map(|tag| format!("_atom_site_{tag}\n")).concat()
    )
}

#[test]
fn a_cif_may_round_special_positions_and_list_images_again() {
    let head = "_cell_length_a 9 _cell_length_b 9 _cell_length_c 5 _cell_angle_gamma 120\n\
                _space_group_name_H-M_alt P63/mmc";
    assert_eq!(formula(read(&cif(head, "Mg 0.33 0.67 0.25 1"))), "Mg2");
    let twice = "Fe1 0.333 0.667 0.25 0.5\nFe2 0.667 0.333 0.75 0.5";
    assert_eq!(formula(read(&cif(head, twice))), "Fe1");
    let valences = "Fe2+ 0.333 0.667 0.25 0.5\nFe3+ 0.333 0.667 0.25 0.5";
    assert_eq!(formula(read(&cif(head, valences))), "Fe2");
    assert_eq!(line_of(read(&cif(head, "Fe 0 0 0 0.7\nNi 0 0 0 0.7")).unwrap_err()), Some(11));
}

#[test]
fn the_formula_of_a_cif_settles_its_origin() {
    let head = "_cell_length_a 8.08 _cell_length_b 8.08 _cell_length_c 8.08\n\
                _space_group_IT_number 227 _chemical_formula_sum 'Al2 Mg O4'";
    let atoms = "Mg 0.125 0.125 0.125 1\nAl 0.5 0.5 0.5 1\nO 0.2624 0.2624 0.2624 1";
    let context = Context::default();
    assert_eq!(formula(read_as("input", &cif(head, atoms), &context)), "Mg8 Al16 O32");
    assert_eq!(context.warnings()[0].code, "cif_origin");
}

#[test]
fn a_poscar_that_contradicts_itself_is_refused() {
    let poscar =
        |title: &str, rest: &str| read(&format!("{title}\n3\n1 0 0\n0 1 0\n0 0 1\n{rest}"));
    let three = "Direct\n0 0 0\n0.5 0.5 0\n0 0.5 0.5\n";
    assert_eq!(formula(poscar("Cu2Ni", &format!("2 1\n{three}"))), "Cu2 Ni1");
    assert_eq!(formula(poscar("", &format!("CU NI\n2 1\n{three}"))), "Cu2 Ni1");
    assert_eq!(line_of(poscar("Cu2Ni", &format!("1 2\n{three}")).unwrap_err()), Some(6));
    assert!(poscar("", &format!("Cu\n2\n{three}")).unwrap_err().message.contains("more positions"));
    assert!(poscar("", &format!("Cu\n4\n{three}")).unwrap_err().message.contains("ends before"));
    assert!(poscar("", &format!("Cu\n999999999\n{three}")).unwrap_err().message.contains("limit"));
}

#[test]
fn an_atat_cell_of_unit_size_gets_a_real_one() {
    let file = read("1 1 1 90 90 90\n0 .5 .5\n.5 0 .5\n.5 .5 0\n0 0 0 Cu,Ni\n").unwrap();
    assert_eq!((file.structure.volume(), file.composition()), (0.25, None));
    let scaled = file.at_real_scale(&Context::default());
    let (parent, _) = Parent::from_structure("", &scaled, &[], None).unwrap();
    assert_close(parent.volume_per_site(), 11.4, 2.0);
}

proptest! {
    #![proptest_config(Config { cases: 24, rng_seed: RngSeed::Fixed(1), ..Config::default() })]

    #[test]
    fn what_we_write_reads_back(
        shear in prop::array::uniform9(-1.0..1.0),
        place in prop::array::uniform3(0.2..0.8),
        handedness in prop::sample::select(vec![-1.0, 1.0]),
    ) {
        let cell = (Matrix3::identity() * 5.0 + Matrix3::from_column_slice(&shear)) * handedness;
        let species = ["Ti", "C", "Va"].map(|symbol| symbol.parse().unwrap()).to_vec();
        let fractional = vec![Vector3::zeros(), place.into(), Vector3::repeat(0.1)];
        let structure = Structure { cell, species, fractional };
        let title = "a \"title\"\nof two lines";
        for text in [
            poscar::write(&structure, title),
            cif::write(&structure, "a name", title),
            extxyz::write(&Frame::new(structure.clone()).with("name", title)),
        ] {
            let back = read(&text).unwrap().structure.ordered().unwrap();
            prop_assert_eq!(&back.species[..], &structure.species[..2]);
            let metric = |cell: &Matrix3<f64>| cell.transpose() * cell;
            prop_assert!((metric(&back.cell) - metric(&cell)).amax() < 1e-8);
            let mirror = (back.cell.determinant() * cell.determinant()).signum();
            let moved = back.fractional[1] - mirror * structure.fractional[1];
            prop_assert!(moved.map(|x| x - x.round()).amax() < 1e-9);
        }
    }
}
