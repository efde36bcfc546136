//! What `squeue`, or else a task's own files, say of our tasks.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::process::Command;

use spinodal_core::Result;

use crate::folder::{Attempt, Launch, SCRIPT, TERMINATED};
use crate::last_lines;
use crate::slurm::{ARRAYS, output_of};

/// The states in which a task was ended from outside, from JOB STATE CODES in `man squeue`. Beside
/// these only COMPLETED, FAILED and TIMEOUT are final; any other state counts as alive.
const KILLED: [&str; 6] =
    ["BOOT_FAIL", "CANCELLED", "DEADLINE", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED"];
/// From JOB REASON CODES: those of a task that only waits for its turn.
const ORDINARY: [&str; 7] =
    ["", "None", "Priority", "Resources", "BeginTime", "Cleaning", "JobArrayTaskLimit"];
/// Parts of the reasons of a task that asks for what it can never get.
#[rustfmt::skip]
const HOPELESS: [&str; 11] = [
    "PartitionTimeLimit", "PartitionConfig", "BadConstraints", "NeverSatisfied", "InvalidAccount", "InvalidQOS",
    "NotAllowed", "PerJob", "PerNode", "QOSMin", "MaxMemPerLimit",
];

#[derive(Debug, Clone, PartialEq)]
pub enum Activity {
    Queued,
    Running,
    /// With what the record should now say, if that has changed.
    Idle(Option<Launch>),
}

#[derive(Debug)]
struct Task {
    state: String,
    reason: String,
}

/// Our tasks, by array and index. No index stands for the rest of the array.
#[derive(Debug, Default)]
pub struct Queue(BTreeMap<(String, Option<usize>), Task>);

pub fn is_hopeless(reason: &str) -> bool {
    HOPELESS.iter().any(|part| reason.contains(part))
}

impl Queue {
    /// Asks `squeue` on each cluster on which one of `attempts` can still be in the queue.
    pub fn of<'a>(attempts: impl Iterator<Item = &'a Attempt>) -> Result<Self> {
        let arrays: BTreeMap<&str, &Attempt> =
            attempts.filter_map(|attempt| Some((open_task(attempt)?.0, attempt))).collect();
        let mut clusters: BTreeMap<Option<String>, BTreeSet<&str>> = BTreeMap::new();
        for (array, attempt) in arrays {
            clusters.entry(cluster_of(attempt, array)).or_default().insert(array);
        }
        let mut listing = String::new();
        for (cluster, arrays) in clusters {
            let mut squeue = Command::new("squeue");
            squeue.args(["--noheader", "--all", "--array", "--states=all", "--format=%j %K %T %r"]);
            squeue.arg(format!("--name={}", Vec::from_iter(arrays).join(",")));
            // The user's filters would hide tasks, and we would submit them again.
            let filters = std::env::vars_os().map(|(name, _)| name);
            for name in filters.filter(|name| name.to_string_lossy().starts_with("SQUEUE_")) {
                squeue.env_remove(name);
            }
            squeue.envs(cluster.map(|cluster| ("SLURM_CLUSTERS", cluster)));
            listing += &output_of(&mut squeue, "check that Slurm is up, and run this again")?;
        }
        Ok(Self::parse(&listing))
    }

    pub fn parse(listing: &str) -> Self {
        let task = |line: &str| match &line.split_whitespace().collect::<Vec<_>>()[..] {
            [array, index, state, reason @ ..] => Some((
                (array.to_string(), index.parse().ok()),
                Task { state: state.to_string(), reason: reason.join(" ") },
            )),
            _ => None,
        };
        Self(listing.lines().filter_map(task).collect())
    }

    fn task(&self, attempt: &Attempt) -> Option<&Task> {
        let (array, index) = open_task(attempt)?;
        [Some(index), None].iter().find_map(|&index| self.0.get(&(array.into(), index)))
    }

    /// Why `attempt` is pending, unless it only waits for its turn.
    pub fn reason(&self, attempt: &Attempt) -> Option<&str> {
        let task = self.task(attempt).filter(|task| task.state == "PENDING")?;
        Some(task.reason.as_str()).filter(|reason| !ORDINARY.contains(reason))
    }

    /// What `attempt` is doing, whichever executor launched it.
    pub fn activity(&self, attempt: &Attempt) -> Activity {
        let Some((array, index)) = open_task(attempt) else {
            return if attempt.is_locked() { Activity::Running } else { Activity::Idle(None) };
        };
        let was_submitted = || attempt.has_started() || file_of(attempt, array, ".id").exists();
        Activity::Idle(Some(match self.task(attempt).map(|task| task.state.as_str()) {
            Some("TIMEOUT") => Launch::TimedOut,
            Some(state) if KILLED.contains(&state) => Launch::Killed(state.to_owned()),
            Some("COMPLETED") if attempt.exit_status().is_some() => Launch::Ended,
            // A network file system may show the task's files a little later.
            Some("COMPLETED") if attempt.has_started() => return Activity::Running,
            Some("FAILED") if attempt.has_started() => Launch::Ended,
            Some(state @ ("FAILED" | "COMPLETED")) => Launch::Killed(format!(
                "{state} before `{SCRIPT}` began (see {ARRAYS}/{array}-{index}.log)"
            )),
            Some("PENDING") => return Activity::Queued,
            Some("RUNNING") => return Activity::Running,
            Some(_) if attempt.has_started() => return Activity::Running,
            Some(_) => return Activity::Queued,
            None if was_submitted() => end_of_forgotten(attempt, array, index),
            None => Launch::Interrupted,
        }))
    }
}

/// Slurm forgets a task after `MinJobAge`, five minutes by default. But when it ends one, it writes
/// `*** JOB 7 ON node CANCELLED AT time DUE TO TIME LIMIT ***` into the task's log.
fn end_of_forgotten(attempt: &Attempt, array: &str, index: usize) -> Launch {
    let log = last_lines(&file_of(attempt, array, &format!("-{index}.log")), 50);
    match log.iter().rfind(|line| line.contains("*** JOB") && line.contains("CANCELLED AT")) {
        Some(line) if line.contains("TIME LIMIT") => Launch::TimedOut,
        Some(line) if line.contains("PREEMPTION") => Launch::Killed("PREEMPTED".into()),
        Some(line) if line.contains("NODE FAILURE") => Launch::Killed("NODE_FAIL".into()),
        // After a requeue the task ran again, and its exit status tells the rest.
        Some(line) if line.contains("REQUEUE") => Launch::Ended,
        Some(_) => Launch::Killed("CANCELLED".into()),
        None if attempt.exit_status() == Some(TERMINATED) => Launch::Forgotten,
        None => Launch::Ended,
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

fn file_of(attempt: &Attempt, array: &str, ending: &str) -> PathBuf {
    attempt.job.with_file_name(ARRAYS).join(format!("{array}{ending}"))
}

/// Where an array went, if not to the local cluster: `sbatch` then answers `ID;CLUSTER`.
fn cluster_of(attempt: &Attempt, array: &str) -> Option<String> {
    let read = |ending| std::fs::read_to_string(file_of(attempt, array, ending));
    let cluster = match read(".id") {
        Ok(receipt) => receipt.split_once(';')?.1.to_owned(),
        Err(_) => read(".clusters").ok()?,
    };
    Some(cluster.trim().to_owned()).filter(|name| !name.is_empty())
}
