//! `init`: a pipeline file to start from.

use std::path::PathBuf;

use spinodal_core::files::write_whole;
use spinodal_core::{Error, Result};

use super::options::{EnergyArgs, Global, ParentArgs};
use super::plugins::pipeline_schema;
use super::terminal::{print, print_json};
use crate::Job;
use crate::output::{PIPELINE_FILE, to_json};

const SCHEMA_FILE: &str = "pipeline.schema.json";

#[derive(clap::Args)]
pub struct Args {
    /// A formula or a structure file; a name that ends in .yaml is taken for --file
    #[arg(default_value = DEFAULT_SYSTEM)]
    system: String,
    /// The file to write, which must not exist [default: pipeline.yaml]
    #[arg(long)]
    file: Option<PathBuf>,
    #[command(flatten)]
    parent: ParentArgs,
    #[command(flatten)]
    energy: EnergyArgs,
}

const DEFAULT_SYSTEM: &str = "CuNi";

pub fn run(args: &Args, global: &Global) -> Result<()> {
    let names_file =
        args.file.is_none() && [".yaml", ".yml"].iter().any(|end| args.system.ends_with(end));
    let (system, file) = match names_file {
        true => (DEFAULT_SYSTEM, PathBuf::from(&args.system)),
        false => (args.system.as_str(), args.file.clone().unwrap_or_else(|| PIPELINE_FILE.into())),
    };
    let file = global.out.clone().unwrap_or_default().join(file);
    if file.symlink_metadata().is_ok() {
        return Err(Error::input("this file exists", "name another with `--file`").in_file(&file));
    }
    let context = global.context(system);
    let mut spec =
        Job::predict_with(args.parent.system(Some(system)), &global.plan(&args.energy)?, &context)?
            .spec;
    let has_paths = spec.system.structure.is_some() || args.energy.model.is_some();
    if has_paths && file.parent().is_some_and(|folder| !folder.as_os_str().is_empty()) {
        spec.base = std::env::current_dir().ok();
    }
    let header = format!(
        "# yaml-language-server: $schema={SCHEMA_FILE}\n\
         # `spinodal plugins NAME` lists the settings of a step; write them as `- dvc: {{t_pocc: 2000}}`.\n"
    );
    write_whole(&file, (header + &spec.to_yaml()?).as_bytes())?;
    let schema = file.with_file_name(SCHEMA_FILE);
    if schema.symlink_metadata().is_err() {
        write_whole(&schema, to_json(&pipeline_schema(&context.registry))?.as_bytes())?;
    }
    match global.json {
        true => print_json(&spec),
        false => print(&format!("Wrote {0}. Edit it, then: spinodal run {0}\n", file.display())),
    }
}
