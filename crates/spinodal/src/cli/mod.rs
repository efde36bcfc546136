//! The command-line tool.

mod benchmark;
mod energy;
mod formula;
mod init;
mod inspect;
mod lattices;
mod model;
mod options;
mod plugins;
mod preset;
mod report;
mod run;
mod screen;
mod status;
mod terminal;
mod tiles;
mod worker;

use std::ffi::OsString;

use clap::{CommandFactory, Parser, Subcommand};
use spinodal_core::{ErrorKind, Result};

use options::Global;

/// At what temperature, and on what length scale, does a solid solution unmix?
#[derive(Parser)]
#[command(name = "spinodal", version, after_help = "Try: spinodal estimate CuNi")]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: Global,
}

#[derive(Subcommand)]
enum Command {
    /// Our best answer with its range, from a formula, a structure file or your own energies
    Estimate(run::EstimateArgs),
    /// Spinodal curves from a formula or a structure file
    Predict(run::PredictArgs),
    /// Spinodal curves from energies that exist: a table, extended XYZ, or a tree of AFLOW or DFT runs
    Analyze(run::AnalyzeArgs),
    /// Run a pipeline file
    Run(run::RunArgs),
    /// Predict many systems, and rank them
    Screen(screen::Args),
    /// Draw the report of a finished run again
    Report(report::Args),
    /// Show the done, running and failed tiles of outside jobs
    Status(status::Args),
    /// Count, list or write the tiles of a system
    Tiles(tiles::Args),
    /// The energy, forces and stress of one structure
    Energy(energy::Args),
    /// Show what is read from a formula, a structure or an output file
    Inspect(inspect::Args),
    /// List the named crystal structures and their aliases
    Lattices,
    /// Write a pipeline file to start from
    Init(init::Args),
    /// Check a pipeline file without running it
    Check(run::CheckArgs),
    /// List the presets, or print one as a file that --preset takes
    Preset(preset::Args),
    /// List the plugins, or the settings of one
    Plugins(plugins::Args),
    /// Print the JSON Schema of the pipeline file or of the result
    Schema(plugins::SchemaArgs),
    /// Install and list the weights of the universal potential
    Model(model::Args),
    /// Score the presets against measured critical temperatures
    Benchmark(benchmark::Args),
    /// Print a script that completes commands in your shell
    Completions { shell: clap_complete::Shell },
    #[command(hide = true)]
    Worker(worker::Args),
}

/// Runs the tool on `arguments`, the first of which is the program's name, and returns its exit status.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    spinodal_jobs::signals::allow_handling();
    let mut cli = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli,
        Err(usage) => {
            // Nothing more can be said if the terminal is gone.
            let _ = usage.print();
            return if usage.use_stderr() { 2 } else { 0 };
        }
    };
    let Err(error) = cli.global.start().and_then(|()| dispatch(cli.command, &cli.global)) else {
        return 0;
    };
    let (label, status) = match error.kind {
        ErrorKind::Input => ("error", 2),
        ErrorKind::Waiting => ("waiting", 3),
        _ => ("error", 1),
    };
    terminal::say(&format!("{label}: {error}"));
    status
}

fn dispatch(command: Command, global: &Global) -> Result<()> {
    match command {
        Command::Estimate(args) => run::estimate(&args, global),
        Command::Predict(args) => run::predict(&args, global),
        Command::Analyze(args) => run::analyze(&args, global),
        Command::Run(args) => run::run(&args, global),
        Command::Screen(args) => screen::run(&args, global),
        Command::Report(args) => report::run(&args, global),
        Command::Status(args) => status::run(&args, global),
        Command::Tiles(args) => tiles::run(&args, global),
        Command::Energy(args) => energy::run(&args, global),
        Command::Inspect(args) => inspect::run(&args, global),
        Command::Lattices => lattices::run(global),
        Command::Init(args) => init::run(&args, global),
        Command::Check(args) => run::check(&args, global),
        Command::Preset(args) => preset::run(&args, global),
        Command::Plugins(args) => plugins::run(&args, global),
        Command::Schema(args) => plugins::schema(&args, global),
        Command::Model(args) => model::run(&args, global),
        Command::Benchmark(args) => benchmark::run(&args, global),
        Command::Worker(args) => worker::run(&args, global),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "spinodal", &mut script);
            terminal::print(&String::from_utf8_lossy(&script))
        }
    }
}
