//! `inspect`: what we read from a file.

mod data;

use std::path::{Path, PathBuf};

use serde::Serialize;
use serde_json::{Map, Value, json};
use spinodal_core::pipeline::SystemSpec;
use spinodal_core::{Context, Error, Result};
use spinodal_crystal::{DisorderedStructure, Formula, Parent, Species, Sublattice};
use spinodal_formats::{Format, StructureFile, detect, format_amounts, outputs, phonopy};

use super::options::{Global, ParentArgs};
use super::terminal;
use crate::sources;

/// The search for symmetry takes seconds from here on.
const MOST_SITES_SEARCHED: usize = 2000;

#[derive(clap::Args)]
pub struct Args {
    /// A formula, a structure, the output of VASP or pw.x, phonopy's thermal properties, or any file or folder that `analyze` takes
    #[arg(value_name = "PATH")]
    file: PathBuf,
    /// The system of a set of energies, as for `analyze`
    #[arg(long, value_name = "FORMULA")]
    system: Option<String>,
    #[command(flatten)]
    parent: ParentArgs,
}

/// `None` wherever the file does not say.
#[derive(Default, Serialize)]
struct Findings {
    format: String,
    sites: Option<usize>,
    /// Å³.
    volume: Option<f64>,
    /// The atoms in the cell as given.
    composition: Option<Map<String, Value>>,
    /// eV.
    energy: Option<f64>,
    converged: Option<bool>,
    /// What only some formats have.
    #[serde(flatten)]
    details: Map<String, Value>,
    /// The same in words.
    #[serde(skip)]
    rows: Vec<(String, String)>,
}

pub fn run(args: &Args, global: &Global) -> Result<()> {
    if let Some(text) = args.file.to_str().filter(|text| super::formula::is_formula(text)) {
        return super::formula::inspect(text, &args.parent, global);
    }
    let (path, context) = (&args.file, &global.context("inspect"));
    let reader = sources::reader_of(path)?;
    let format = if path.is_dir() { None } else { detect(path)? };
    let mut findings = match (format, reader) {
        (Some(Format::Output(_)), None) => of_output(path, context)?,
        (Some(Format::PhonopyThermal), None) => of_phonopy(path)?,
        (Some(Format::ExtendedXyz), _) => of_frames(args, global, context)?,
        (None, Some("table")) | (_, None) => of_structure(path, &args.parent, context)?,
        (_, Some(reader)) => of_data(args, reader, global, context)?,
    };
    findings.detail("warnings", json!(context.warnings()));
    if global.json { terminal::print_json(&findings) } else { terminal::print_rows(&findings.rows) }
}

impl Findings {
    fn new(format: Format) -> Self {
        let mut findings = Self { format: format.name().to_owned(), ..Self::default() };
        findings.say("Format", format.name());
        findings
    }

    fn say(&mut self, label: &str, text: impl ToString) {
        self.rows.push((label.to_owned(), text.to_string()));
    }

    fn detail(&mut self, key: &str, value: Value) {
        self.details.insert(key.to_owned(), value);
    }

    fn set_cell(&mut self, sites: Option<usize>, volume: Option<f64>) {
        (self.sites, self.volume) = (sites, volume);
        self.rows.extend(sites.map(|sites| ("Sites".into(), sites.to_string())));
        self.rows.extend(volume.map(|volume| ("Volume".into(), format!("{volume:.4} Å³"))));
    }

    fn set_composition(&mut self, amounts: &[(Species, f64)]) {
        let entry = |&(species, amount): &(Species, f64)| {
            let amount = if amount.fract() == 0.0 { json!(amount as u64) } else { json!(amount) };
            (species.to_string(), amount)
        };
        self.composition = Some(amounts.iter().map(entry).collect());
        self.say("Composition", format_amounts(amounts));
    }

    fn set_energy(&mut self, energy: f64) {
        self.energy = Some(energy);
        self.say("Energy", format!("{energy:.6} eV"));
    }

    fn set_geometry(&mut self, structure: &DisorderedStructure) {
        let vectors: Vec<[f64; 3]> = structure.cell.column_iter().map(Into::into).collect();
        let positions: Vec<[f64; 3]> =
            structure.sites.iter().map(|s| s.fractional.into()).collect();
        let mut allowed = Map::new();
        for site in &structure.sites {
            let symbols: Vec<&str> =
                site.occupants.iter().map(|one| one.species.symbol()).collect();
            let count = allowed.entry(symbols.join(",")).or_insert(json!(0));
            *count = json!(count.as_u64().unwrap_or(0) + 1);
        }
        self.detail("sites_by_allowed_species", allowed.into());
        self.detail("cell", json!(vectors));
        self.detail("fractional_positions", json!(positions));
    }

    fn set_parent(&mut self, parent: &Parent) {
        let primitive = parent.sites.len();
        let sites = |one: &Sublattice| (one.share * primitive as f64).round() as usize;
        let sublattices = || parent.space.sublattices.iter();
        let in_words = |one: &Sublattice| {
            let symbols: Vec<&str> = one.species.iter().map(|species| species.symbol()).collect();
            let kind = if one.mixes() { "mixing" } else { "fixed" };
            format!("{} × {} ({kind})", sites(one), symbols.join(","))
        };
        let as_json = |one: &Sublattice| json!({"species": one.species, "sites": sites(one), "share": one.share});
        self.say("Space group", &parent.space_group);
        self.say("Primitive cell", sublattices().map(in_words).collect::<Vec<_>>().join("; "));
        self.say("System", Formula::of_space(&parent.space));
        self.detail("space_group", json!(parent.space_group));
        self.detail("primitive_sites", json!(primitive));
        self.detail("sublattices", sublattices().map(as_json).collect());
    }
}

fn of_structure(path: &Path, args: &ParentArgs, context: &Context) -> Result<Findings> {
    if args.lattice.is_some() {
        return Err(Error::input("a structure file has its own lattice", "leave out --lattice"));
    }
    let file = StructureFile::read(path, args.block.as_deref(), context)?;
    let (mut findings, sites) = (Findings::new(file.format), file.structure.sites.len());
    findings.set_cell(Some(sites), Some(file.structure.volume()));
    file.composition().inspect(|amounts| findings.set_composition(amounts));
    file.energy.inspect(|energy| findings.set_energy(*energy));
    if file.format == Format::ExtendedXyz {
        findings.say("Frames", file.frames);
        findings.detail("frames", json!(file.frames));
    }
    for key in ["space_group", "primitive_sites", "sublattices"] {
        findings.detail(key, Value::Null);
    }
    findings.set_geometry(&file.structure);
    if sites > MOST_SITES_SEARCHED {
        context.notice(format!("no symmetry is sought in over {MOST_SITES_SEARCHED} sites"));
        return Ok(findings);
    }
    match Parent::from_structure("", &file.at_real_scale(context), &args.substitute, args.tolerance)
    {
        Ok((parent, _)) => findings.set_parent(&parent),
        Err(error) if args.substitute.is_empty() && args.tolerance.is_none() => {
            context.warn("no_parent", format!("this cannot be a parent crystal: {error}"));
        }
        Err(error) => return Err(Error::from(error).in_file(path)),
    }
    Ok(findings)
}

fn of_output(path: &Path, context: &Context) -> Result<Findings> {
    let output = outputs::read(path)?;
    let mut findings = Findings::new(Format::Output(output.format));
    let atoms: usize = output.counts.iter().map(|(_, count)| count).sum();
    findings.set_cell((atoms > 0).then_some(atoms), output.volume);
    if atoms > 0 {
        let amounts = output.counts.iter().map(|&(species, count)| (species, count as f64));
        findings.set_composition(&amounts.collect::<Vec<_>>());
    }
    findings.set_energy(output.energy);
    findings.converged = output.converged();
    let verdict = match (output.problem(), findings.converged) {
        (Some(problem), _) => format!("no: {problem}"),
        (None, Some(_)) => "yes".into(),
        (None, None) => "the file does not say".into(),
    };
    findings.say("Converged", verdict);
    findings.detail("converged_electronic", json!(output.electronic.reached()));
    findings.detail("converged_ionic", json!(output.ionic.reached()));
    findings.detail("problem", json!(output.problem()));
    output.structure.inspect(|structure| findings.set_geometry(&structure.into()));
    output.assumption.inspect(|assumption| context.notice(assumption));
    Ok(findings)
}

fn of_phonopy(path: &Path) -> Result<Findings> {
    let file = phonopy::read(path)?;
    let mut findings = Findings::new(Format::PhonopyThermal);
    findings.set_cell(Some(file.atoms), file.volume);
    let per_atom: Vec<f64> = file.free_energies.iter().map(|f| f / file.atoms as f64).collect();
    let last = file.temperatures.len() - 1;
    let point =
        |at: usize| format!("{:.6} eV per atom at {} K", per_atom[at], file.temperatures[at]);
    findings.say("Temperatures", last + 1);
    findings.say("Free energy", format!("{} to {}", point(0), point(last)));
    findings.detail("zero_point_energy", json!(file.zero_point_energy));
    findings.detail("temperatures", json!(file.temperatures));
    findings.detail("free_energy_per_atom", json!(per_atom));
    Ok(findings)
}

fn of_data(args: &Args, reader: &str, global: &Global, context: &Context) -> Result<Findings> {
    let system = SystemSpec {
        formula: args.system.clone(),
        lattice: args.parent.lattice.clone(),
        ..SystemSpec::default()
    };
    let sheet = args.parent.block.iter().map(|sheet| format!("table.sheet={}", json!(sheet)));
    let set: Vec<String> = sheet.chain(global.set.iter().cloned()).collect();
    let (format, found) = data::describe(&args.file, reader, system, &set, context)?;
    let rows = [("Format".to_owned(), format.clone())].into_iter().chain(found.rows).collect();
    Ok(Findings { format, rows, details: found.details, ..Findings::default() })
}

/// The first frame as a structure, and several frames with energies also as the data of `analyze`.
fn of_frames(args: &Args, global: &Global, context: &Context) -> Result<Findings> {
    let first = of_structure(&args.file, &args.parent, &context.muted());
    let is_single =
        first.as_ref().is_ok_and(|first| first.details.get("frames") == Some(&json!(1)));
    if is_single || args.parent.block.is_some() {
        return of_structure(&args.file, &args.parent, context);
    }
    match (of_data(args, "cells", global, context), first) {
        (Ok(mut set), Ok(first)) => {
            set.details = first.details.into_iter().chain(set.details).collect();
            Ok(Findings { rows: set.rows, details: set.details, ..first })
        }
        (Err(error), Ok(_)) => {
            context.warn("no_data", format!("`analyze` cannot take these frames: {error}"));
            of_structure(&args.file, &args.parent, context)
        }
        (set, Err(_)) => set,
    }
}
