use std::fmt::Write;
use std::path::Path;
use std::process::Command;

use nalgebra::{Matrix3, Vector3};
use spinodal_core::pipeline::read_settings;
use spinodal_core::{Context, ErrorKind, Evaluation, Plugin, Potential, SystemRequest};
use spinodal_crystal::{Species, Structure};
use spinodal_eam::{Eam, EmbeddedAtom, builtin_covers};
use spinodal_testing::{assert_close, program, shared};

fn evaluate(potential: &EmbeddedAtom, structure: &Structure) -> Evaluation {
    let mut out = Evaluation::default();
    potential.calculator().unwrap().evaluate(structure, &mut out).unwrap();
    out
}

/// A distorted fcc cell in the orientation that LAMMPS wants.
fn distorted(symbols: [&str; 4]) -> Structure {
    let places = [[0.01, 0.02, 0.03], [0.52, 0.49, 0.01], [0.47, 0.04, 0.5], [0.02, 0.51, 0.55]];
    Structure {
        cell: Matrix3::new(3.7, 0.2, -0.1, 0.0, 3.8, 0.15, 0.0, 0.0, 3.6),
        species: symbols.iter().map(|symbol| symbol.parse().unwrap()).collect(),
        fractional: places.map(Vector3::from).to_vec(),
    }
}

/// A Cu-Ni file in which every function differs from every other.
fn setfl(densities_per_element: usize) -> String {
    let mut text = "made up\n\nfor a test\n2 Cu Ni\n60 0.1 101 0.05 5.0\n".to_owned();
    let table = |text: &mut String, count: usize, step: f64, function: &dyn Fn(f64) -> f64| {
        (0..count).for_each(|index| writeln!(text, "{:e}", function(index as f64 * step)).unwrap());
    };
    let fade = |r: f64| (1.0 - r / 5.0).powi(3);
    for (number, scale) in [(29, 1.0), (28, 1.3)] {
        writeln!(text, "{number} 60.0 3.6 fcc").unwrap();
        table(&mut text, 60, 0.1, &|rho| -scale * rho.sqrt());
        for target in 0..densities_per_element {
            table(&mut text, 101, 0.05, &|r| (scale + 0.7 * target as f64) * fade(r));
        }
    }
    for scale in [1.0, 1.4, 0.8] {
        table(&mut text, 101, 0.05, &|r| scale * r * (2.7 - r) * fade(r));
    }
    text
}

#[test]
fn single_points_match_the_reference() {
    let Some(path) = shared("reference/zhou-2004.extxyz") else { return };
    for frame in spinodal_formats::extxyz::read(&path).unwrap() {
        let elements: Vec<Species> =
            frame.structure.counts().iter().map(|(species, _)| *species).collect();
        let found = evaluate(&EmbeddedAtom::zhou(&elements).unwrap(), &frame.structure);
        assert_close(found.energy, frame.energy().unwrap(), 1e-5 * frame.structure.len() as f64);
        for (force, expected) in found.forces.iter().zip(frame.vectors("forces").unwrap()) {
            assert_close((force - expected).norm(), 0.0, 1e-4);
        }
        let expected = Matrix3::from_row_slice(&frame.numbers("stress").unwrap());
        assert_close((found.stress - expected).amax(), 0.0, 1e-5);
    }
}

#[test]
fn forces_and_stress_are_derivatives_of_the_energy() {
    let alloy = distorted(["Cu", "Au", "Ni", "Al"]);
    let from_file = EmbeddedAtom::parse(&setfl(2), Path::new("made-up")).unwrap();
    let cases = [
        (EmbeddedAtom::zhou(&alloy.species).unwrap(), alloy),
        (from_file, distorted(["Cu", "Ni", "Ni", "Cu"])),
    ];
    for (potential, structure) in cases {
        let exact = evaluate(&potential, &structure);
        let slope = |change: &dyn Fn(&mut Structure, f64)| {
            let [up, down] = [1e-6, -1e-6].map(|amount| {
                let mut moved = structure.clone();
                change(&mut moved, amount);
                evaluate(&potential, &moved).energy
            });
            (up - down) / 2e-6
        };
        let (shift, strain) = (
            Vector3::new(0.3, -0.5, 0.8),
            Matrix3::new(1.0, 0.2, 0.3, 0.2, -0.4, 0.5, 0.3, 0.5, 0.6),
        );
        let along_shift = slope(&|moved, amount| moved.fractional[1] += amount * shift);
        assert_close(along_shift, -exact.forces[1].dot(&(structure.cell * shift)), 1e-4);
        let along_strain = slope(&|moved, amount| moved.cell += amount * strain * moved.cell);
        assert_close(along_strain, structure.volume() * exact.stress.dot(&strain), 1e-4);
    }
}

#[test]
fn both_file_formats_give_the_energy_of_lammps() {
    let Some(lammps) = program("lmp") else { return };
    let structure = distorted(["Cu", "Ni", "Ni", "Ni"]);
    for (style, densities) in [("alloy", 1), ("fs", 2)] {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("potential"), setfl(densities)).unwrap();
        let mut script =
            "units metal\nregion cell prism 0 3.7 0 3.8 0 3.6 0.2 -0.1 0.15\ncreate_box 2 cell\n"
                .to_owned();
        for (kind, r) in [1, 2, 2, 2].iter().zip(structure.cartesian()) {
            writeln!(script, "create_atoms {kind} single {} {} {} remap yes", r.x, r.y, r.z)
                .unwrap();
        }
        write!(script, "pair_style eam/{style}\npair_coeff * * potential Cu Ni\nrun 0\nprint $(pe) file energy\n").unwrap();
        std::fs::write(folder.path().join("in"), script).unwrap();
        let run = Command::new(&lammps).args(["-in", "in"]).current_dir(&folder).output().unwrap();
        assert!(run.status.success(), "{}", String::from_utf8_lossy(&run.stdout));
        let expected = std::fs::read_to_string(folder.path().join("energy")).unwrap();
        let potential = EmbeddedAtom::read(&folder.path().join("potential")).unwrap();
        assert_close(
            evaluate(&potential, &structure).energy,
            expected.trim().parse().unwrap(),
            1e-10,
        );
    }
}

#[test]
fn a_broken_file_is_refused_with_its_line() {
    let whole = setfl(1);
    let cases = [
        (whole.replace("2 Cu Ni", "3 Cu Ni"), "line 4: expected the number of elements"),
        (whole.replace("2 Cu Ni", "2 Cu Cu"), "listed twice"),
        (whole.replace("0.05 5.0", "0.05 9.0"), "line 5: the cutoff"),
        (whole.replace("60 0.1", "59 0.1"), "atomic number and mass of Ni"),
        (whole.replacen("-1e0", "nan", 1), "line 17: `nan` in F(ρ) of Cu"),
        (whole.replace("made up", "UNITS: real"), "`real` units"),
        (whole[..whole.len() - 200].to_owned(), "ends before the end of the pair functions"),
        (whole.clone() + "1.0\n", "go on after"),
        (String::new(), "ends before"),
    ];
    for (text, expected) in cases {
        let error = EmbeddedAtom::parse(&text, Path::new("broken.eam.alloy")).err().unwrap();
        assert_eq!(error.kind, ErrorKind::Input);
        assert!(error.to_string().contains(expected), "{error}");
    }
}

#[test]
fn missing_elements_and_bad_settings_are_refused_before_the_run() {
    let check = |formula: &str, settings| {
        let request =
            SystemRequest { formula: Some(formula.parse().unwrap()), ..Default::default() };
        read_settings::<Eam>(&settings).and_then(|eam| eam.check(&request, &Context::default()))
    };
    assert!(builtin_covers("Zr".parse().unwrap()) && !builtin_covers("Zn".parse().unwrap()));
    assert_eq!(check("CuNi", serde_json::json!({"relax": "volume"})), Ok(()));
    assert!(check("AlZn", serde_json::json!({})).unwrap_err().message.contains("lacks Zn"));
    assert!(check("CuNi", serde_json::json!({"fmx": 1})).unwrap_err().remedy.contains("`fmax`"));
    assert_eq!(
        check("CuNi", serde_json::json!({"fmax": 0})).unwrap_err().setting.as_deref(),
        Some("fmax")
    );
}
