//! `screen`: the default pipeline on many systems, and their ranking.

mod entries;
mod entry;
mod list;
mod resume;

use serde_json::json;
use spinodal_core::result::RunResult;
use spinodal_core::{Context, Error, ErrorKind, Result};
use spinodal_report::screening::{self, Outcome, Row};

use super::options::{EnergyArgs, Global};
use super::terminal::{print, print_json, print_rows, say};
use crate::output::{self, OutputFolder, RUN_FILES};
use crate::{Job, Plan};
use entries::Selection;
use entry::Entry;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    energy: EnergyArgs,
}

pub fn run(args: &Args, global: &Global) -> Result<()> {
    let context = global.context("screening");
    let entries = args.selection.entries(&context)?;
    let plan = global.plan(&args.energy)?;
    let mut folder = OutputFolder::open(&context.out)?;
    folder.check_writable(screening::FILES)?;

    let title = args.selection.title();
    let mut rows: Vec<Row> = entries::rows(&entries);
    let mut errors = Vec::new();
    for (index, entry) in entries.iter().enumerate() {
        context.check_interrupt()?;
        let mut context = context.fresh();
        context.out.push(&rows[index].folder);
        say(&format!("[{}/{}] {}", index + 1, entries.len(), entry.name));
        let (outcome, is_new) = match predict(entry, &plan, &context) {
            Ok((result, is_new)) => (Outcome::from(&result), is_new),
            Err(error) => (setback(entry.locate(error), &mut errors), false),
        };
        rows[index].outcome = outcome;
        // A long screening can be read while it runs.
        if is_new && index + 1 < entries.len() {
            folder.write(&screening::files(&title, &rows)?)?;
        }
    }
    let files = screening::files(&title, &rows)?;
    folder.write(&files)?;
    folder.remove_stale(|name| {
        !screening::FILES.contains(&name) || files.iter().any(|file| file.name == name)
    })?;
    match global.json {
        true => print_json(&json!({ "systems": screening::ranked(&rows) }))?,
        false => summarise(&rows, &context)?,
    }
    conclude(errors, rows.len())
}

/// The result, and whether it was computed now.
fn predict(entry: &Entry, plan: &Plan, context: &Context) -> Result<(RunResult, bool)> {
    let mut job = Job::predict_with(entry.system.clone(), plan, context)?;
    if let Some(result) = resume::finished(&job, context) {
        say("note: finished by an earlier run");
        return Ok((result, false));
    }
    OutputFolder::open(&context.out)?.check_writable(RUN_FILES)?;
    let run = job.run(context)?;
    output::save(&job, &run, &spinodal_report::Options::default(), &context.out, &[])?;
    Ok((run.result, true))
}

/// Tells of a system that did not finish, and keeps its error.
fn setback(error: Error, errors: &mut Vec<Error>) -> Outcome {
    let message = format!("{}; {}", error.message, error.remedy);
    let (label, outcome) = match error.kind {
        ErrorKind::Waiting => ("waiting", Outcome::Waiting { message }),
        _ => ("failed", Outcome::Failed { message }),
    };
    say(&format!("{label}: {error}"));
    errors.push(error);
    outcome
}

fn summarise(rows: &[Row], context: &Context) -> Result<()> {
    let done = rows.iter().filter(|row| matches!(row.outcome, Outcome::Done(_))).count();
    print(&format!(
        "{done} of {} systems are done. By falling critical temperature:\n",
        rows.len()
    ))?;
    let line = |row: &Row| (row.name.clone(), row.summary());
    print_rows(&screening::ranked(rows).into_iter().map(line).collect::<Vec<_>>())?;
    let page = context.out.join(screening::PAGE);
    print(&format!("The table, the heat map and the reports are in {}\n", page.display()))
}

/// A screening succeeds once no system waits, unless all of them failed.
fn conclude(errors: Vec<Error>, systems: usize) -> Result<()> {
    let waiting = errors.iter().filter(|error| error.kind == ErrorKind::Waiting).count();
    let failed = errors.len() - waiting;
    if failed == systems
        && let Some(mut first) = errors.into_iter().next()
    {
        first.message = format!("no system could be run; the first: {}", first.message);
        return Err(first);
    }
    if failed > 0 {
        say(&format!("warning: {failed} of {systems} systems failed; the table has the reasons"));
    }
    match waiting {
        0 => Ok(()),
        _ => Err(Error::waiting(
            format!("{waiting} of {systems} systems wait for outside jobs"),
            "run the same command again when they have finished",
        )),
    }
}
