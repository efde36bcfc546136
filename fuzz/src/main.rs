//! Runs the fuzz targets one after another, and saves each input that panics or hangs.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::{Arc, LazyLock, mpsc};
use std::time::{Duration, Instant};

use clap::Parser;
use spinodal_core::files::{sha256, write_whole};
use spinodal_core::{Error, Result};
use spinodal_fuzz::{Campaign, TARGETS, Target, folder, read_inputs};

/// An input that takes this many seconds of CPU hangs.
const HANG: f64 = 5.0;

/// A target stops after this many panics.
const MOST_PANICS: usize = 3;

#[derive(Parser)]
#[command(about)]
struct Args {
    /// The targets [default: all]
    targets: Vec<String>,
    /// CPU seconds for each target
    #[arg(long, default_value_t = 600.0)]
    seconds: f64,
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// The folder for failing inputs
    #[arg(long, default_value = "target/fuzz")]
    out: PathBuf,
}

/// The CPU time of this process on Linux, and elsewhere the time since the first call.
fn seconds() -> f64 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    let from_kernel = || {
        let status = std::fs::read_to_string("/proc/self/stat").ok()?;
        let user_and_system = status.rsplit_once(')')?.1.split_whitespace().skip(11).take(2);
        Some(user_and_system.flat_map(str::parse::<f64>).sum::<f64>() / 100.0)
    };
    from_kernel().unwrap_or_else(|| START.elapsed().as_secs_f64())
}

fn save(input: &[u8], target: &Target, args: &Args) -> Result<PathBuf> {
    let path = args.out.join(target.name).join(&sha256(input)[..12]);
    write_whole(&path, input).map(|()| path)
}

/// The number of inputs that panicked.
fn fuzz(target: Target, args: &Args) -> Result<usize> {
    let mut corpus = read_inputs(&folder("seeds").join(target.name))?;
    for path in target.shared {
        corpus.extend(read_inputs(&folder("../../shared").join(path))?);
    }
    let (mut campaign, start) = (Campaign::new(target, corpus, args.seed), seconds());
    let (sender, inputs) = mpsc::channel::<Arc<[u8]>>();
    let panics = std::thread::scope(|scope| {
        scope.spawn(|| watch(inputs, &target, args));
        let (sender, mut panics) = (sender, 0);
        while panics < MOST_PANICS && (campaign.tried % 32 != 0 || seconds() - start < args.seconds)
        {
            let input: Arc<[u8]> = campaign.next_input().into();
            let _ = sender.send(Arc::clone(&input));
            if catch_unwind(AssertUnwindSafe(|| campaign.attempt(input.to_vec()))).is_err() {
                println!("{}: panic on {}", target.name, save(&input, &target, args)?.display());
                panics += 1;
            }
        }
        Ok::<_, Error>(panics)
    })?;
    let (Campaign { tried, accepted, .. }, spent) = (campaign, seconds() - start);
    println!(
        "{}: {tried} inputs in {spent:.0} s, {accepted} accepted, {panics} panics",
        target.name
    );
    Ok(panics)
}

/// Ends the process if no new input follows the last one in time.
fn watch(inputs: mpsc::Receiver<Arc<[u8]>>, target: &Target, args: &Args) {
    let mut last = (Arc::default(), seconds());
    loop {
        std::thread::sleep(Duration::from_millis(100));
        match inputs.try_recv() {
            Ok(input) => last = (inputs.try_iter().last().unwrap_or(input), seconds()),
            Err(mpsc::TryRecvError::Disconnected) => return,
            Err(mpsc::TryRecvError::Empty) if seconds() - last.1 < HANG => {}
            Err(mpsc::TryRecvError::Empty) => {
                println!("{}: hang on {:?}", target.name, save(&last.0, target, args));
                std::process::exit(1);
            }
        }
    }
}

fn run(args: &Args) -> Result<usize> {
    let names = TARGETS.map(|target| target.name);
    if let Some(name) = args.targets.iter().find(|name| !names.contains(&name.as_str())) {
        return Err(Error::unknown_name("target", name, &names));
    }
    let is_chosen = |target: &Target| {
        args.targets.is_empty() || args.targets.iter().any(|name| name == target.name)
    };
    TARGETS.into_iter().filter(is_chosen).map(|target| fuzz(target, args)).sum()
}

fn main() -> ExitCode {
    match run(&Args::parse()).inspect_err(|error| eprintln!("error: {error}")) {
        Ok(0) => ExitCode::SUCCESS,
        _ => ExitCode::FAILURE,
    }
}
