//! One function for each parser. An error is a fine outcome; a panic or a hang is a fault.

use std::path::Path;

use spinodal_aflow::Aflow;
use spinodal_calphad::Calphad;
use spinodal_core::files::write_whole;
use spinodal_core::pipeline::{Pipeline, PipelineSpec};
use spinodal_core::{Context, Ensemble, MissingTiles, Result, SystemRequest};
use spinodal_crystal::{DisorderedStructure, Formula, Parent, Reading, lattices_fitting};
use spinodal_eam::EmbeddedAtom;
use spinodal_formats::input::decode;
use spinodal_formats::sets::{self, Keys, SetFormat};
use spinodal_formats::{Format, atat, cif, extxyz, outputs, phonopy, poscar, table};
use spinodal_nequix::{Instructions, Model};

#[derive(Clone, Copy)]
pub struct Target {
    /// Also the folder of its inputs in `seeds/`.
    pub name: &'static str,
    /// More inputs, in the reference data.
    pub shared: &'static [&'static str],
    pub run: fn(&[u8]) -> Result<()>,
}

pub const TARGETS: [Target; 17] = [
    Target { name: "formula", shared: &[], run: formula },
    Target { name: "pipeline", shared: &[], run: pipeline },
    Target { name: "table", shared: &[], run: energy_table },
    Target { name: "poscar", shared: &["files/poscar"], run: poscar },
    Target { name: "cif", shared: &["files/cif"], run: cif },
    Target { name: "atat", shared: &["files/atat"], run: atat },
    Target { name: "extxyz", shared: &["files/extxyz"], run: extended_xyz },
    Target { name: "phonopy", shared: &[], run: phonopy },
    Target { name: "outputs", shared: &["files/vasp", "files/qe"], run: dft_output },
    Target { name: "aflow", shared: &[], run: aflow },
    Target {
        name: "ase-db",
        shared: &[],
        run: |bytes| set_of_cells(SetFormat::AseDatabase, bytes),
    },
    Target {
        name: "ase-traj",
        shared: &[],
        run: |bytes| set_of_cells(SetFormat::AseTrajectory, bytes),
    },
    Target { name: "cell-json", shared: &[], run: |bytes| set_of_cells(SetFormat::Json, bytes) },
    Target { name: "atat-tree", shared: &[], run: atat_tree },
    Target { name: "tdb", shared: &[], run: database },
    Target { name: "eam", shared: &[], run: eam },
    Target { name: "nqx", shared: &["models/nequix-omat-1.nqx"], run: nqx },
];

/// The search for the symmetry of larger cells would take most of the time.
const MOST_SITES: usize = 12;

fn path() -> &'static Path {
    Path::new("no-such-folder/input")
}

fn text(bytes: &[u8]) -> Result<String> {
    Format::of(bytes, path());
    decode(bytes.to_vec())
}

fn formula(bytes: &[u8]) -> Result<()> {
    let formula = Reading::of(&String::from_utf8_lossy(bytes), None)?.formula;
    formula.composition().inspect(|x| assert!(x.iter().all(|x| (0.0..=1.0).contains(x))));
    for lattice in lattices_fitting(&Formula::of_space(&formula.space())).into_iter().take(1) {
        Parent::from_lattice(lattice, &formula)?;
    }
    Ok(())
}

fn pipeline(bytes: &[u8]) -> Result<()> {
    let spec = PipelineSpec::from_yaml(&decode(bytes.to_vec())?, path())?;
    spec.to_yaml()?;
    // Only the plugins with a parser are linked here, so an unknown step is no failure to parse.
    let _ = Pipeline::build(spec, &Context::default().registry);
    Ok(())
}

fn energy_table(bytes: &[u8]) -> Result<()> {
    let (request, context) = (SystemRequest::default(), Context::default());
    let mut set = table::parse_tiles(bytes.to_vec(), path(), &request, &context)?;
    set.settle_missing(MissingTiles::Allow, "table", &context)?;
    assert!(set.groups.iter().all(|group| group.mean_energy().is_finite()));
    assert!(set.groups.iter().flat_map(|group| group.x.iter()).all(|x| (0.0..1.001).contains(x)));
    table::tiles_csv(&set);
    table::check_magnitudes(&set, &context)
}

fn as_parent(structure: &DisorderedStructure) -> Result<()> {
    assert!(structure.volume() > 0.0);
    if structure.sites.len() <= MOST_SITES {
        Parent::from_structure("input", structure, &[], None)?;
    }
    Ok(())
}

fn poscar(bytes: &[u8]) -> Result<()> {
    as_parent(&poscar::parse(&text(bytes)?, path())?.disordered()?)
}

fn cif(bytes: &[u8]) -> Result<()> {
    as_parent(&cif::parse(&text(bytes)?, path(), None, &Context::default())?)
}

fn atat(bytes: &[u8]) -> Result<()> {
    as_parent(&atat::parse(&text(bytes)?, path())?)
}

fn extended_xyz(bytes: &[u8]) -> Result<()> {
    let _ = set_of_cells(SetFormat::ExtendedXyz, bytes);
    let frames = extxyz::parse(&text(bytes)?, path())?;
    extxyz::write(&frames[0]);
    as_parent(&frames[0].disordered()?)
}

fn phonopy(bytes: &[u8]) -> Result<()> {
    phonopy::parse(&text(bytes)?, path()).map(drop)
}

fn dft_output(bytes: &[u8]) -> Result<()> {
    outputs::parse(bytes, path()).map(|output| assert!(output.energy.is_finite()))
}

/// The input is these files, parted by lines of `%%`.
fn folder_of(names: &[&str], bytes: &[u8]) -> Result<tempfile::TempDir> {
    let folder = tempfile::tempdir().expect("there is a temporary folder");
    for (name, contents) in names.iter().zip(String::from_utf8_lossy(bytes).split("\n%%\n")) {
        write_whole(&folder.path().join(name), contents.as_bytes())?;
    }
    Ok(folder)
}

fn aflow(bytes: &[u8]) -> Result<()> {
    let names = [
        "aflow.in",
        "aflow.pocc.structures_unique.out",
        "ARUN.POCC_1_H0C0/aflow.qmvasp.out",
        "ARUN.POCC_1_H0C0/AEL_elastic_tensor.json",
    ];
    let folder = folder_of(&names, bytes)?;
    let plugin = Aflow { path: folder.path().to_owned(), ..Aflow::default() };
    plugin.tiles(&SystemRequest::default(), &Context::default()).map(drop)
}

fn set_of_cells(format: SetFormat, bytes: &[u8]) -> Result<()> {
    SetFormat::of(bytes, path());
    let records = format.parse(bytes.to_vec(), path(), Keys::default())?;
    assert!(records.list.iter().flat_map(|record| &record.energy).all(|energy| energy.is_finite()));
    Ok(())
}

fn atat_tree(bytes: &[u8]) -> Result<()> {
    let folder = folder_of(&["lat.in", "0/str.out", "0/str_relax.out", "0/energy"], bytes)?;
    sets::read_records(folder.path(), Keys::default(), &Context::default()).map(drop)
}

fn database(bytes: &[u8]) -> Result<()> {
    let (folder, mut plugin) = (folder_of(&["input.tdb"], bytes)?, Calphad::default());
    plugin.path = folder.path().join("input.tdb");
    plugin.tiles(&SystemRequest::default(), &Context::default()).map(drop)
}

fn eam(bytes: &[u8]) -> Result<()> {
    EmbeddedAtom::parse(&decode(bytes.to_vec())?, path()).map(drop)
}

fn nqx(bytes: &[u8]) -> Result<()> {
    Model::parse(bytes, Instructions::available()[0]).map(drop)
}
