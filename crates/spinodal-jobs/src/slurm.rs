//! Job arrays under Slurm, through `sbatch`, `squeue` and `scontrol`. Accounting is not needed.
//!
//! Each array has a name of its own, which is in the records of its jobs before `sbatch` runs. So
//! whenever the driver dies, the queue tells the next one whether the array was submitted.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::SystemTime;

use spinodal_core::files::{sha256, write_whole};
use spinodal_core::{Error, ErrorKind, Result};

use crate::Slurm;
use crate::folder::{Attempt, Launch, SCRIPT, absolute, quoted};

const ARRAYS: &str = "slurm";
/// Slurm's default for MaxArraySize.
const USUAL_ARRAY_SIZE: usize = 1001;
/// The states in which a task was ended from outside, from JOB STATE CODES in `man squeue`. Beside
/// these only COMPLETED, FAILED and TIMEOUT are final; any other state counts as alive.
const KILLED: [&str; 6] =
    ["BOOT_FAIL", "CANCELLED", "DEADLINE", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED"];

#[derive(Debug, Clone, PartialEq)]
pub enum Activity {
    Queued,
    Running,
    /// With what the record should now say, if that has changed.
    Idle(Option<Launch>),
}

/// The state of our tasks, by array and index. No index stands for the rest of the array.
#[derive(Debug, Default)]
pub struct Queue(BTreeMap<(String, Option<usize>), String>);

impl Queue {
    /// Asks `squeue`, unless none of `attempts` can still be in the queue.
    pub fn of<'a>(attempts: impl Iterator<Item = &'a Attempt>) -> Result<Self> {
        let arrays: BTreeSet<&str> =
            attempts.filter_map(|attempt| Some(open_task(attempt)?.0)).collect();
        if arrays.is_empty() {
            return Ok(Self::default());
        }
        let mut squeue = Command::new("squeue");
        squeue.args(["--noheader", "--all", "--array", "--states=all", "--format=%j %K %T"]);
        squeue.arg(format!("--name={}", Vec::from_iter(arrays).join(",")));
        // The user's filters would hide tasks, and we would submit them again.
        let filters = std::env::vars_os().map(|(name, _)| name);
        for name in filters.filter(|name| name.to_string_lossy().starts_with("SQUEUE_")) {
            squeue.env_remove(name);
        }
        Ok(Self::parse(&output_of(&mut squeue, "check that Slurm is up, and run this again")?))
    }

    pub fn parse(listing: &str) -> Self {
        let task = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
            [array, index, state] => {
                Some(((array.to_owned(), index.parse().ok()), state.to_owned()))
            }
            _ => None,
        };
        Self(listing.lines().filter_map(task).collect())
    }

    /// What `attempt` is doing, whichever executor launched it.
    pub fn activity(&self, attempt: &Attempt) -> Activity {
        let Some((array, index)) = open_task(attempt) else {
            return if attempt.is_locked() { Activity::Running } else { Activity::Idle(None) };
        };
        let state =
            [Some(index), None].iter().find_map(|&index| self.0.get(&(array.into(), index)));
        let was_submitted = || attempt.has_started() || receipt_of(attempt, array).exists();
        Activity::Idle(Some(match state.map(String::as_str) {
            Some("TIMEOUT") => Launch::TimedOut,
            Some(state) if KILLED.contains(&state) => Launch::Killed(state.to_owned()),
            // A network file system may show the task's files a little later.
            Some("COMPLETED") if attempt.has_started() => return Activity::Running,
            Some("FAILED") if attempt.has_started() => Launch::Ended,
            Some(state @ ("FAILED" | "COMPLETED")) => Launch::Killed(format!(
                "{state} before `{SCRIPT}` began (see {ARRAYS}/{array}-{index}.log)"
            )),
            Some("RUNNING") => return Activity::Running,
            Some(_) if attempt.has_started() => return Activity::Running,
            Some(_) => return Activity::Queued,
            None if was_submitted() => Launch::Ended,
            None => Launch::Interrupted,
        }))
    }
}

/// The array and the index of an attempt that is not known to have ended well.
fn open_task(attempt: &Attempt) -> Option<(&str, usize)> {
    match &attempt.record.launch {
        Some(Launch::Slurm { array, index }) if attempt.exit_status() != Some(0) => {
            Some((array, *index))
        }
        _ => None,
    }
}

/// The file that holds an array's job id, once `sbatch` has given one.
fn receipt_of(attempt: &Attempt, array: &str) -> PathBuf {
    attempt.job.with_file_name(ARRAYS).join(format!("{array}.id"))
}

/// The most tasks that the cluster allows in one array.
pub fn array_limit() -> usize {
    let settings = output_of(Command::new("scontrol").args(["show", "config"]), "");
    array_limit_in(&settings.unwrap_or_default())
}

pub fn array_limit_in(settings: &str) -> usize {
    let limits = settings.split([',', '\n']).filter_map(|setting| {
        let (key, value) = setting.rsplit_once('=')?;
        let is_limit = key.trim() == "MaxArraySize" || key.ends_with("max_array_tasks");
        is_limit.then(|| value.trim().parse().ok())?
    });
    limits.min().unwrap_or(USUAL_ARRAY_SIZE).max(1)
}

impl Slurm {
    /// Submits `attempts` as one array, and returns its job id. `sbatch` inherits the study's
    /// `lock`, so that no other driver looks at the queue while a submission is under way.
    pub(crate) fn submit(
        &self,
        study: &Path,
        attempts: &mut [&mut Attempt],
        lock: &File,
    ) -> Result<String> {
        let study = absolute(study)?;
        let unique = format!("{study:?} {:?} {}", SystemTime::now(), std::process::id());
        let array = format!("spinodal-{}", &sha256(unique.as_bytes())[..12]);
        let script = study.join(ARRAYS).join(format!("{array}.sh"));
        write_whole(&script, self.script(attempts)?.as_bytes())?;
        for (index, attempt) in attempts.iter_mut().enumerate() {
            attempt.set_launch(Launch::Slurm { array: array.clone(), index })?;
        }
        let mut sbatch = Command::new("sbatch");
        sbatch.current_dir(&study).env_remove("SBATCH_WAIT");
        sbatch.stdin(lock.try_clone().map_err(|cause| Error::reading(&study, &cause))?);
        sbatch.arg(log_option(&script)).args(self.resources()).args(&self.options);
        sbatch.args(["--parsable", &format!("--job-name={array}")]);
        sbatch.arg(format!("--array=0-{}", attempts.len() - 1)).arg(&script);
        let remedy =
            "mend the settings of `executor.slurm`; `max_queued` keeps below a limit on jobs";
        let answer = output_of(&mut sbatch, remedy).map_err(|mut error| {
            error.kind = ErrorKind::Input;
            error
        })?;
        let id = answer.lines().last().unwrap_or_default().trim().to_owned();
        write_whole(&script.with_extension("id"), format!("{id}\n").as_bytes())?;
        Ok(id)
    }

    fn resources(&self) -> Vec<String> {
        let words = [
            ("partition", &self.partition),
            ("account", &self.account),
            ("time", &self.time),
            ("mem", &self.memory),
        ];
        let counts =
            [("nodes", self.nodes), ("ntasks", self.tasks), ("cpus-per-task", self.cpus_per_task)];
        let words = words
            .into_iter()
            .filter_map(|(name, word)| Some(format!("--{name}={}", word.as_ref()?)));
        words
            .chain(
                counts.into_iter().filter_map(|(name, count)| Some(format!("--{name}={}", count?))),
            )
            .collect()
    }

    /// The preamble comes first, so that `#SBATCH` lines in it count.
    fn script(&self, attempts: &[&mut Attempt]) -> Result<String> {
        let mut script = format!(
            "#!/bin/bash\n{}\nexport RAYON_NUM_THREADS=\"${{SLURM_CPUS_PER_TASK:-1}}\"\n\
             case \"$SLURM_ARRAY_TASK_ID\" in\n",
            self.preamble.replace("\r\n", "\n")
        );
        for (index, attempt) in attempts.iter().enumerate() {
            script += &format!(
                "{index}) exec sh {} ;;\n",
                quoted(&absolute(&attempt.folder.join(SCRIPT))?)?
            );
        }
        Ok(script + "esac\n")
    }
}

/// Slurm reads the whole path of a log as a pattern, in which a backslash cannot be written.
fn log_option(script: &Path) -> String {
    match script.with_extension("").display().to_string() {
        stem if stem.contains('\\') => "--output=/dev/null".into(),
        stem => format!("--output={}-%a.log", stem.replace('%', "%%")),
    }
}

/// A program that is missing is the user's to mend; one that fails may work again later.
fn output_of(command: &mut Command, remedy: &str) -> Result<String> {
    let name = command.get_program().to_string_lossy().into_owned();
    let output = command.output().map_err(|cause| {
        let remedy = "run this on a machine that submits to Slurm, or choose another executor";
        Error::input(format!("cannot start `{name}`: {cause}"), remedy)
    })?;
    match output.status.success() {
        true => Ok(String::from_utf8_lossy(&output.stdout).into_owned()),
        false => {
            let said = String::from_utf8_lossy(&output.stderr);
            Err(Error::failure(format!("`{name}` failed: {}", said.trim()), remedy))
        }
    }
}
