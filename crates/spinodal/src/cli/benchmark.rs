//! `benchmark`: the presets against measured critical temperatures.

mod estimate;
mod figures;
mod ranges;
mod reference;
mod row;
mod runs;
mod score;
mod tables;

use std::path::PathBuf;

use spinodal_core::{Attachment, Error, Result};

use self::row::Row;
use self::runs::{PRESETS, Runner};
use self::score::Benchmark;
use super::options::{EnergyArgs, Global};
use super::terminal::{print, print_json, say};
use crate::output::{OutputFolder, to_json};

const FILES: [&str; 8] = [
    "benchmark.json",
    "summary.json",
    "benchmark.csv",
    "benchmark.md",
    "parity.svg",
    "parity.png",
    "terms.svg",
    "terms.png",
];

#[derive(clap::Args)]
pub struct Args {
    /// A JSON list of systems, each with formula, lattice, t_c in K (null for no gap) and x_c_of_second [default: our own table]
    file: Option<PathBuf>,
    /// Run only this system of the file; may be repeated
    #[arg(long, value_name = "FORMULA")]
    only: Vec<String>,
    #[command(flatten)]
    energy: EnergyArgs,
}

pub fn run(args: &Args, global: &Global) -> Result<()> {
    let named = |name: &str| {
        let known = PRESETS.into_iter().find(|preset| preset.name() == name);
        known.ok_or_else(|| {
            Error::input(
                format!("the benchmark cannot score `{name}`"),
                "name best, paper or accurate, or leave out `--preset` for all three",
            )
        })
    };
    let only = global.preset.as_deref().map(named).transpose()?;
    let references = args.file.as_deref().map_or_else(reference::bundled, reference::read)?;
    let references = reference::chosen(references, &args.only)?;
    let mut context = global.context("benchmark");
    let mut folder = OutputFolder::open(&context.out)?;
    folder.check_writable(FILES)?;
    // The runs of a system share their tiles, also with `--no-cache`.
    let scratch =
        tempfile::tempdir().map_err(|cause| Error::writing(&std::env::temp_dir(), &cause))?;
    context.cache.get_or_insert_with(|| scratch.path().to_owned());

    let runner = Runner { recipe: global.recipe(&args.energy), only, context: &context };
    let (mut rows, mut first_error) = (Vec::new(), None);
    for (index, reference) in references.iter().enumerate() {
        say(&format!("{} ({} of {})", reference.formula, index + 1, references.len()));
        let mut row = Row::new(reference.clone());
        for error in runner.fill(&mut row)? {
            say(&format!("warning: {} counts as a miss: {error}", reference.formula));
            row.failure.get_or_insert(error.message.clone());
            first_error.get_or_insert(error);
        }
        rows.push(row);
    }
    if let Some(error) = first_error.filter(|_| rows.iter().all(|row| row.stages.is_empty())) {
        return Err(error);
    }

    let benchmark = Benchmark::new(rows);
    let markdown = tables::markdown(&benchmark);
    let text = |name: &str, text: String| Attachment { name: name.into(), contents: text.into() };
    let mut files = figures::files(&benchmark)?;
    files.extend([
        text("benchmark.csv", tables::csv(&benchmark)),
        text("benchmark.md", markdown.clone()),
        text("summary.json", to_json(&benchmark.summary)?),
        text("benchmark.json", to_json(&benchmark)?),
    ]);
    folder.write(&files)?;
    match global.json {
        true => print_json(&benchmark),
        false => {
            print(&format!("{markdown}\nTables and figures are in {}\n", context.out.display()))
        }
    }
}
