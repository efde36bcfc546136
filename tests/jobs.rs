//! DFT, ASE and the executors, through the binary and with the real programs.

mod ase;
mod cluster;
mod confirm;
mod dft;
mod executors;
mod pw;
mod queue;
mod vasp;

use std::fs::File;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::support::Sandbox;

/// Only a test that is failing waits this long.
const PATIENCE: Duration = Duration::from_secs(300);

#[track_caller]
fn wait_until(what: &str, mut is_so: impl FnMut() -> bool) {
    let since = Instant::now();
    while !is_so() {
        assert!(since.elapsed() < PATIENCE, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(100));
    }
}

/// Writes `run.yaml`: the tiles of at most four atoms, with `provider` and a fit of degree 1.
fn write_pipeline(sandbox: &Sandbox, formula: &str, provider: Value, executor: Value) {
    let pipeline = json!({
        "version": 1,
        "system": {"formula": formula},
        "executor": executor,
        "steps": [
            {"pocc": {"compositions": [0.25, 0.5, 0.75], "congruence": "sublattice"}},
            provider,
            "cumulants",
            {"vandermonde": {"degree": 1}},
        ],
    });
    sandbox.write("run.yaml", format!("{pipeline:#}"));
}

const RUN: [&str; 4] = ["run", "run.yaml", "--out", "out"];

/// A sandbox with a copy of one of the shared cases; `None` skips the test.
fn case(name: &str) -> Option<Sandbox> {
    let (folder, sandbox) = (spinodal_testing::shared(&format!("cases/{name}"))?, Sandbox::new());
    let copied = Command::new("cp").arg("-R").arg(folder.join(".")).arg(sandbox.path("")).status();
    assert!(copied.unwrap().success());
    Some(sandbox)
}

const RUN_CASE: [&str; 4] = ["run", "pipeline.yaml", "--out", "out"];

/// The one study below `out`, as `status` shows it.
fn study(sandbox: &Sandbox) -> Value {
    sandbox.json(&["status", "out"])["studies"][0].take()
}

fn job_folders(sandbox: &Sandbox) -> Vec<String> {
    let folder = |tile: &Value| tile["folder"].as_str().unwrap().to_owned();
    let mut folders =
        Vec::from_iter(study(sandbox)["tiles"].as_array().unwrap().iter().map(folder));
    folders.sort();
    folders.dedup();
    folders
}

/// A process in the background, which does not outlive its test.
struct Background(Child);

impl Background {
    fn start(command: &mut Command, log: &Path) -> Self {
        let log = File::create(log).unwrap();
        command.stdin(Stdio::null()).stdout(log.try_clone().unwrap()).stderr(log);
        Self(command.spawn().unwrap())
    }

    fn has_ended(&mut self) -> bool {
        self.0.try_wait().unwrap().is_some()
    }

    fn exit_status(mut self) -> Option<i32> {
        wait_until("the process ends", || self.has_ended());
        self.0.wait().unwrap().code()
    }

    /// Ctrl-C, for this process alone.
    fn interrupt(self) -> Option<i32> {
        let kill = format!("kill -INT {}", self.0.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        self.exit_status()
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// The id that a process writes to the file `name`, once it has.
fn wait_for_id(sandbox: &Sandbox, name: &str) -> String {
    let read = || std::fs::read_to_string(sandbox.path(name)).unwrap_or_default();
    wait_until("the process has started", || read().ends_with('\n'));
    read().trim().to_owned()
}

fn wait_for_end_of(id: &str) {
    let state = || std::fs::read_to_string(format!("/proc/{id}/stat"));
    wait_until("the child has ended", || !state().is_ok_and(|state| !state.contains(") Z")));
}
