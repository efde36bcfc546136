//! One Python worker.

use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use serde::de::DeserializeOwned;
use serde_json::Value;
use spinodal_core::{Context, Error, Result};
use spinodal_jobs::signals::Watch;
use spinodal_jobs::{ProcessGroup, last_lines};
use tempfile::TempDir;

const SCRIPT: &str = include_str!("worker.py");
/// Tells answers from what a wrapper around Python prints before the script starts.
const MARK: &[u8] = b"spinodal-answer ";
const LOG: &str = "worker.log";
const TICK: Duration = Duration::from_millis(50);

/// How to start a worker, and how long to wait for it.
#[derive(Clone)]
pub struct Python {
    pub program: PathBuf,
    /// Where the user's own modules are.
    pub folder: PathBuf,
    pub threads: usize,
    pub time_limit: f64,
    pub context: Context,
}

/// Why there is no answer.
pub enum Trouble {
    /// The process died; another may do better.
    Crashed(Error),
    Other(Error),
}

impl From<Trouble> for Error {
    fn from(trouble: Trouble) -> Self {
        let (Trouble::Crashed(error) | Trouble::Other(error)) = trouble;
        error
    }
}

pub struct Worker {
    requests: Sender<String>,
    answers: Receiver<Vec<u8>>,
    // Dropped in this order: the folder goes once the process has.
    process: ProcessGroup,
    scratch: TempDir,
}

impl Worker {
    pub fn start(python: &Python) -> Result<Self> {
        let no_space = |cause| Error::writing(&std::env::temp_dir(), &cause);
        let scratch =
            tempfile::Builder::new().prefix("spinodal-ase").tempdir().map_err(no_space)?;
        let log = std::fs::File::create(scratch.path().join(LOG)).map_err(no_space)?;
        let mut command = Command::new(&python.program);
        command.args(["-u", "-B", "-X", "faulthandler", "-c", SCRIPT]).current_dir(&python.folder);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(log);
        if std::env::var_os("OMP_NUM_THREADS").is_none() {
            command.env("OMP_NUM_THREADS", python.threads.to_string());
        }
        let mut process = ProcessGroup::spawn(&mut command).map_err(|cause| {
            let message = format!("cannot start {}: {cause}", python.program.display());
            Error::input(message, "name a Python that has ASE, with `python:` or SPINODAL_PYTHON")
        })?;
        // Both pipes have a thread, so that a worker which hangs cannot block us.
        let ((requests, outbox), (inbox, answers)) = (channel::<String>(), channel());
        if let (Some(mut input), Some(output)) =
            (process.leader.stdin.take(), process.leader.stdout.take())
        {
            std::thread::spawn(move || {
                outbox.iter().try_for_each(|line| input.write_all(line.as_bytes()))
            });
            std::thread::spawn(move || {
                let lines = BufReader::new(output).split(b'\n').map_while(std::io::Result::ok);
                lines
                    .filter_map(|line| Some(line.strip_prefix(MARK)?.to_vec()))
                    .try_for_each(|line| inbox.send(line))
            });
        }
        Ok(Self { requests, answers, process, scratch })
    }

    pub fn scratch(&self) -> &Path {
        self.scratch.path()
    }

    /// After any trouble the worker is not to be asked again.
    pub fn ask<T: DeserializeOwned>(
        &mut self,
        request: &Value,
        python: &Python,
    ) -> Result<T, Trouble> {
        let watch = Watch::begin();
        let answer = self.wait_for_answer(request, python, &watch).inspect_err(|_| {
            self.process.end();
        })?;
        let failure = |message| {
            Trouble::Other(Error::failure(message, "check `calculator` and its `arguments`"))
        };
        match serde_json::from_slice::<Result<T, String>>(&answer) {
            Ok(Ok(value)) => Ok(value),
            Ok(Err(traceback)) => {
                Err(failure(format!("the ASE calculator failed:{}", quote(traceback.lines()))))
            }
            Err(cause) => {
                Err(failure(format!("the ASE calculator's results have the wrong shape: {cause}")))
            }
        }
    }

    fn wait_for_answer(
        &mut self,
        request: &Value,
        python: &Python,
        watch: &Watch,
    ) -> Result<Vec<u8>, Trouble> {
        // If the worker is gone, the missing answer shows it.
        let _ = self.requests.send(format!("{request}\n"));
        let since = Instant::now();
        loop {
            watch.check(&python.context).map_err(Trouble::Other)?;
            match self.answers.recv_timeout(TICK) {
                Ok(answer) => return Ok(answer),
                Err(RecvTimeoutError::Disconnected) => std::thread::sleep(TICK),
                Err(RecvTimeoutError::Timeout) => {}
            }
            if let Some(status) = self.process.poll() {
                let message = format!("the Python worker died ({status}){}", self.last_words());
                return Err(Trouble::Crashed(Error::failure(
                    message,
                    "check that the calculator works in this Python, and has enough memory",
                )));
            }
            if since.elapsed().as_secs_f64() > python.time_limit {
                // SIGTERM makes the worker print where it is.
                self.process.end();
                let message = format!(
                    "the Python worker gave no answer in {} s{}",
                    python.time_limit,
                    self.last_words()
                );
                return Err(Trouble::Other(Error::failure(
                    message,
                    "raise `time_limit` if the calculator is that slow",
                )));
            }
        }
    }

    fn last_words(&self) -> String {
        quote(last_lines(&self.scratch().join(LOG), 25).iter().map(String::as_str))
    }
}

fn quote<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    lines.map(|line| format!("\n    | {line}")).collect()
}
