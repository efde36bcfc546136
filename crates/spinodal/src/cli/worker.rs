//! `worker`: what a job runs to compute its share of the tiles.

use std::path::PathBuf;

use spinodal_core::Result;

use super::options::Global;

#[derive(clap::Args)]
pub struct Args {
    /// The job's task.json; the answer is written beside it
    task: PathBuf,
    /// The folder that the pipeline's relative paths start from
    #[arg(long, value_name = "DIR", default_value = ".")]
    base: PathBuf,
}

pub fn run(args: &Args, global: &Global) -> Result<()> {
    let mut context = global.context("worker");
    context.base.clone_from(&args.base);
    spinodal_jobs::work(&args.task, &context)
}
