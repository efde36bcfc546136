use std::path::Path;
use std::sync::Arc;

use nalgebra::{Matrix3, Vector3};
use serde_json::{Value, json};
use spinodal_core::files::write_whole;
use spinodal_core::{Context, Result, Tile, TileState};
use spinodal_crystal::Structure;

use crate::Dft;
use crate::namelist::PwInput;
use crate::start::Start;

/// A skewed, left-handed cell whose atoms are out of order.
fn tile() -> Tile {
    let ideal = Structure {
        cell: Matrix3::new(0.0, 3.0, 9.0, 3.0, 0.0, 6.0, 0.0, 0.0, 9.0),
        species: ["Ni", "Fe", "Va", "Ni"].map(|symbol| symbol.parse().unwrap()).to_vec(),
        fractional: [0.0, 0.25, 0.5, 0.75].map(|z| Vector3::new(0.1, 0.2 * z, z)).to_vec(),
    };
    Tile {
        id: "a".into(),
        degeneracy: 1.0,
        sites: 4.0,
        ideal: Some(Arc::new(ideal)),
        state: TileState::Pending,
    }
}

/// The first input file of [`tile`].
fn input_from(template: &str, mut settings: Value) -> Result<String> {
    let (folder, mut context, tile) = (tempfile::tempdir().unwrap(), Context::default(), tile());
    context.base = folder.path().to_owned();
    for (name, contents) in [
        ("template", template),
        ("Fe/POTCAR", " VRHFIN =Fe: d7 s1\n"),
        ("POTCAR.Ni", " VRHFIN =Ni:\n"),
        ("fe_a.UPF", "<PP_HEADER element=\"Fe\""),
        ("Ni.a.upf", ""),
        ("Ni.b.upf", ""),
    ] {
        write_whole(&folder.path().join(name), contents.as_bytes())?;
    }
    (settings["template"], settings["pseudo_dir"]) = (json!("template"), json!("."));
    let dft: Dft = serde_json::from_value(settings).unwrap();
    let code = dft.load(&["Fe".parse()?, "Ni".parse()?], &context)?;
    let job = Start::new(&tile, &dft)?.job(code.as_ref());
    Ok(String::from_utf8(job.inputs[0].contents.to_vec()).unwrap())
}

#[test]
fn a_tile_gets_a_short_right_handed_cell_and_comes_back_as_it_was() {
    let tile = tile();
    let start = Start::new(&tile, &Dft::default()).unwrap();
    assert!(start.structure.cell.determinant() > 0.0 && start.structure.species.is_sorted());
    // 2π / (3 Å × 0.2 per Å) = 10.5, and a third of that along the long axis.
    assert_eq!(start.mesh, [11, 11, 4]);
    let (back, ideal) =
        (start.restore(&start.structure), tile.ideal.as_ref().unwrap().without_vacancies());
    assert!(back.species == ideal.species && (back.cell - ideal.cell).amax() < 1e-12);
    for (found, given) in back.fractional.iter().zip(&ideal.fractional) {
        assert!((found - given).map(|x| x - x.round()).amax() < 1e-12);
    }
}

#[test]
fn values_for_each_element_follow_the_order_of_the_atoms() {
    let settings = json!({"per_element": {"magmom": {"Ni": 0.6, "Fe": 3}, "LDAUL": {"Ni": 2}}});
    assert_eq!(
        input_from("ENCUT = 400", settings).unwrap(),
        "ENCUT = 400\nLDAUL = -1 2\nMAGMOM = 1*3 2*0.6\n"
    );
}

#[test]
fn a_whole_input_of_pw_serves_as_a_template() {
    let template = "title\n&Control calculation='vc-relax', outdir = '/tmp/a!b' /\n&SYSTEM ! the cell\n ibrav=2 celldm( 1 )=10.2, \
                    nat=2\n ecutwfc = 30,\n/\nATOMIC_SPECIES\nNi 58 Ni.b.upf\nK_POINTS {gamma}\nHUBBARD {atomic}\nU Fe-3d 4\nU Co-3d 5\n";
    let input =
        input_from(template, json!({"per_element": {"starting_magnetization": {"Ni": 0.5}}}))
            .unwrap();
    let input = PwInput::parse(&input, Path::new("")).unwrap();
    let values =
        ["calculation", "outdir", "ibrav", "nat", "ntyp", "ecutwfc", "starting_magnetization(2)"]
            .map(|key| input.get(key).unwrap());
    assert_eq!(values, ["vc-relax", "scratch", "0", "3", "2", "30", "0.5"]);
    assert_eq!(input.get("celldm(1)"), None);
    let rows = |name| &input.card(name).unwrap().rows;
    assert!(
        rows("ATOMIC_SPECIES")[0].ends_with("fe_a.UPF")
            && rows("ATOMIC_SPECIES")[1].ends_with("Ni.b.upf")
    );
    assert_eq!([rows("K_POINTS"), rows("HUBBARD")], [&["11 11 4 0 0 0"], &["U Fe-3d 4"]]);
}

#[test]
fn templates_that_would_give_wrong_energies_are_refused() {
    for (template, settings, words) in [
        ("ISIF = 3", json!({}), "no ENCUT"),
        ("ENCUT = 400; magmom = 2*1", json!({}), "`MAGMOM` cannot be the same"),
        ("ENCUT = 400\nNSW = 50", json!({}), "dynamics"),
        ("ENCUT = 400", json!({"pseudopotentials": {"Ni": "Fe"}}), "is for `Fe`"),
        ("ENCUT = 400", json!({"pseudopotentials": {"Ni": "Ni_pv"}}), "neither Ni_pv/POTCAR"),
        ("&system ecutwfc=9 /", json!({}), "between Ni.a.upf, Ni.b.upf"),
        ("&system ecutwfc=9 /", json!({"pseudopotentials": {"Ni": "fe_a.UPF"}}), "is for `Fe`"),
        ("&system ecutwfc=9, nbnd=8 /", json!({}), "`nbnd`"),
        ("&system ecutwfc 9 /", json!({}), "more than `key = value`"),
        ("&system ecutwfc=9", json!({}), "no end"),
    ] {
        let message = input_from(template, settings).unwrap_err().message;
        assert!(message.contains(words), "{template}: {message}");
    }
}

#[test]
fn no_short_sequence_of_tokens_makes_the_namelist_reader_panic() {
    const TOKENS: [&str; 10] = ["a", "=", "(", ")", "'", "/", "&", "\n", "é", ","];
    let mut accepted = 0;
    for number in 0..100_000_usize {
        let body: String = (0..5).map(|digit| TOKENS[number / 10_usize.pow(digit) % 10]).collect();
        accepted +=
            usize::from(PwInput::parse(&format!("&system {body} /"), Path::new("")).is_ok());
    }
    assert!((1..50_000).contains(&accepted));
}
