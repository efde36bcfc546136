//! `benchmark`: both presets against measured critical temperatures.

mod figures;
mod reference;
mod score;
mod tables;

use std::path::PathBuf;

use spinodal_core::pipeline::SystemSpec;

use spinodal_core::{Attachment, Context, Error, ErrorKind, Result, StepSpec};

use self::reference::Reference;
use self::score::{Benchmark, Prediction, Row};
use super::options::{EnergyArgs, Global};
use super::terminal::{print, print_json, say};
use crate::output::{OutputFolder, to_json};
use crate::presets::Stage;
use crate::{Job, Preset, Recipe};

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
    /// A JSON list of systems, each with formula, lattice, t_c in K (null for no gap) and x_c_of_second
    file: PathBuf,
    /// Run only this system of the file; may be repeated
    #[arg(long, value_name = "FORMULA")]
    only: Vec<String>,
    #[command(flatten)]
    energy: EnergyArgs,
}

pub fn run(args: &Args, global: &Global) -> Result<()> {
    if global.preset.as_deref().is_some_and(|name| name != "paper") || !global.add.is_empty() {
        return Err(Error::input(
            "the benchmark runs both presets",
            "leave out `--preset` and `--add`",
        ));
    }
    let references = reference::read(&args.file, &args.only)?;
    let mut context = global.context("benchmark");
    let mut folder = OutputFolder::open(&context.out)?;
    folder.check_writable(FILES)?;
    // The runs of a system share their tiles, also with `--no-cache`.
    let scratch =
        tempfile::tempdir().map_err(|cause| Error::writing(&std::env::temp_dir(), &cause))?;
    context.cache.get_or_insert_with(|| scratch.path().to_owned());

    let recipe = global.recipe(&args.energy);
    let (mut rows, mut first_error) = (Vec::new(), None);
    for (index, reference) in references.iter().enumerate() {
        say(&format!("{} ({} of {})", reference.formula, index + 1, references.len()));
        let mut row = Row::new(reference.clone());
        if let Err(error) = predict(reference, &recipe, &context, &mut row) {
            context.check_interrupt()?;
            if error.kind == ErrorKind::Waiting {
                return Err(error);
            }
            say(&format!("warning: {} counts as a miss: {error}", reference.formula));
            row.failure = Some(error.message.clone());
            first_error.get_or_insert(error);
        }
        rows.push(row);
    }
    if let Some(error) = first_error.filter(|_| rows.iter().all(|row| row.failure.is_some())) {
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

/// Fills in the stages of one system, as far as its runs succeed.
fn predict(reference: &Reference, recipe: &Recipe, context: &Context, row: &mut Row) -> Result<()> {
    let system = SystemSpec {
        formula: Some(reference.formula.clone()),
        lattice: reference.lattice.clone(),
        ..SystemSpec::default()
    };
    let job = |preset| Job::predict(system.clone(), &Recipe { preset, ..recipe.clone() }, context);
    let (mut paper, mut accurate) = (job(Preset::Paper)?, job(Preset::Accurate)?);
    let mut unmoving = accurate.clone();
    unmoving.spec.steps.retain(|step| step.name != "vibrational");

    let mut with_order = accurate.clone();
    with_order.spec.add_step(StepSpec::named("short-range-order"), &context.registry)?;

    let result = paper.run(&context.fresh())?.result;
    row.stages.insert(Stage::Paper, Prediction::corrected(&result));

    let result = unmoving.run(&context.fresh())?.result;
    row.stages.insert(Stage::Tiles, Prediction::uncorrected(&result));
    row.stages.insert(Stage::RandomLimit, Prediction::corrected(&result));

    let result = accurate.run(&context.fresh())?.result;
    row.stages.insert(Stage::Accurate, Prediction::corrected(&result));
    row.warnings = result.warnings;

    let result = with_order.run(&context.fresh())?.result;
    row.stages.insert(Stage::ShortRangeOrder, Prediction::corrected(&result));
    Ok(())
}
