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
fn input_from(template: &str, settings: Value) -> Result<String> {
    Ok(input_and_warnings(template, settings)?.0)
}

fn input_and_warnings(template: &str, mut settings: Value) -> Result<(String, String)> {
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
    code.record(&context);
    let warnings = context.warnings().into_iter().map(|warning| warning.message).chain(code.held());
    Ok((String::from_utf8(job.inputs[0].contents.to_vec()).unwrap(), warnings.collect()))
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
        "ENCUT = 400\nISPIN = 2\nLDAUL = -1 2\nMAGMOM = 1*3 2*0.6\n"
    );
}

#[test]
fn a_whole_input_of_pw_serves_as_a_template() {
    let template = "title\n&Control calculation='vc-relax', outdir = '/tmp/a!b' /\n&SYSTEM ! the cell\n ibrav=2 celldm( 1 )=10.2, \
                    nat=2\n ecutwfc = 30, occupations = 'smearing'\n/\nATOMIC_SPECIES\nNi 58 Ni.b.upf\nK_POINTS {gamma}\nHUBBARD {atomic}\nU Fe-3d 4\nU Co-3d 5\n";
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
        ("ENCUT = 400\nNUPDOWN = 2; NGX = 9; VDW_C6 = 1", json!({}), "`NUPDOWN`, `VDW_C6`, `NGX`"),
        ("ENCUT = 400; ISPIN = 1", json!({"per_element": {"MAGMOM": {"Ni": 1}}}), "this ISPIN"),
        ("ENCUT = 400; LDAU = F", json!({"per_element": {"LDAUU": {"Ni": 6}}}), "LDAU off"),
        (
            "ENCUT = 400",
            json!({"per_element": {"LDAUU": {"Ni": 6}, "LDAUL": {"Fe": 2}}}),
            "no LDAUL",
        ),
        ("ENCUT = 400", json!({"per_element": {"VDW_C6": {"Ni": 6}}}), "no value for Fe"),
        ("&system ecutwfc=9, starting_ns_eigenvalue(3,2,1)=0 /", json!({}), "`starting_ns_eig"),
        ("&system ecutwfc=9, tot_magnetization=2 /", json!({}), "`tot_magnetization`"),
        ("&system ecutwfc=9 /\nHUBBARD atomic\nV Ni-3d Fe-3d 1 2 1", json!({}), "`V` cannot"),
        ("&system ecutwfc=9 /\nHUBBARD atomic\nU Ni1-3d 4", json!({}), "kind of atom"),
        ("&system ecutwfc=9, nspin=2 /", json!({}), "start with a moment"),
        (
            "&system ecutwfc=9, nspin=1 /",
            json!({"per_element": {"starting_magnetization": {"Ni": 1}}}),
            "nspin = 1",
        ),
        ("&system ecutwfc 9 /", json!({}), "more than `key = value`"),
        ("&system ecutwfc=9", json!({}), "no end"),
    ] {
        let message = input_from(template, settings).unwrap_err().message;
        assert!(message.contains(words), "{template}: {message}");
    }
}

#[test]
fn moments_and_u_get_their_switches_and_no_element_loses_its_moment_in_silence() {
    let settings = json!({"per_element": {"MAGMOM": {"Ni": 0.6}, "LDAUU": {"Ni": 6}}});
    assert_eq!(
        input_from("ENCUT = 400; NUPDOWN = 0", settings).unwrap(),
        "ENCUT = 400; NUPDOWN = 0\nISPIN = 2\nLDAU = .TRUE.\nLDAUU = 0 6\nMAGMOM = 1*1 2*0.6\n"
    );
    let settings = json!({
        "pseudopotentials": {"Ni": "Ni.a.upf"},
        "per_element": {"starting_magnetization": {"Ni": 0.6}, "Hubbard_U": {"Ni": 6}},
    });
    let (input, warnings) =
        input_and_warnings("&system ecutwfc=9, occupations='smearing' /", settings).unwrap();
    assert!(input.contains("nspin = 2") && input.contains("lda_plus_u = .true."), "{input}");
    assert!(warnings.contains("Fe has no starting_magnetization"), "{warnings}");
}

#[test]
fn only_a_full_relaxation_passes_as_one() {
    let held = |template: String| {
        let settings = json!({"pseudopotentials": {"Ni": if template.starts_with('&') { "Ni.a.upf" } else { "Ni" }}});
        !input_and_warnings(&template, settings).unwrap().1.is_empty()
    };
    for mode in 0..=8 {
        assert_eq!(held(format!("ENCUT = 400; IBRION = 2; NSW = 9; ISIF = {mode}")), mode != 3);
    }
    for freedom in ["all", "volume", "shape", "z", "2Dxy", "epitaxial_ab"] {
        let start = "&control calculation='vc-relax' /\n&system ecutwfc=9 /";
        assert_eq!(held(format!("{start}\n&cell cell_dofree='{freedom}' /")), freedom != "all");
    }
}

#[test]
fn a_sheared_tile_comes_back_as_it_was() {
    // Ten close-packed layers of fcc, whose long axis leans.
    let cell = Matrix3::new(1.8, 0.0, 18.0, -1.8, 1.8, 18.0, 0.0, -1.8, 0.0);
    let species = (0..10).map(|layer| if layer < 3 { "Fe" } else { "Ni" }.parse().unwrap());
    let fractional = (0..10).map(|layer| Vector3::new(0.0, 0.0, f64::from(layer) / 10.0));
    let ideal = Structure { cell, species: species.collect(), fractional: fractional.collect() };
    let tile = Tile { ideal: Some(Arc::new(ideal.clone())), ..tile() };
    let start = Start::new(&tile, &Dft::default()).unwrap();
    assert!(start.mesh.iter().product::<usize>() < 15 * 15 * 15 / 2, "{:?}", start.mesh);
    let back = start.restore(&start.structure);
    assert!(back.species == ideal.species && (back.cell - ideal.cell).amax() < 1e-9);
    for (found, given) in back.fractional.iter().zip(&ideal.fractional) {
        assert!((found - given).map(|x| x - x.round()).amax() < 1e-9);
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
