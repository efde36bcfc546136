//! The pool of processes on this machine.

use std::collections::BTreeMap;
use std::process::{Command, Stdio};
use std::time::Instant;

use spinodal_core::{Error, Result};

use crate::ProcessGroup;
use crate::folder::{Attempt, LOCK, Launch, SCRIPT, open_lock};

struct Process {
    group: ProcessGroup,
    since: Instant,
    is_late: bool,
}

/// Our running children, by the place of their job in the batch.
#[derive(Default)]
pub struct Pool(BTreeMap<usize, Process>);

impl Pool {
    pub fn start(&mut self, place: usize, attempt: &mut Attempt, threads: usize) -> Result<()> {
        // As the script's standard input, the lock is held for as long as the job runs, even if we
        // are killed. Where the file system has no locks, only that is lost.
        let lock = open_lock(&attempt.folder.join(LOCK))?;
        let _ = lock.lock();
        attempt.set_launch(Launch::Local)?;
        let mut command = Command::new("sh");
        command
            .arg(SCRIPT)
            .current_dir(&attempt.folder)
            .env("RAYON_NUM_THREADS", threads.to_string());
        command.stdin(lock).stdout(Stdio::null()).stderr(Stdio::null());
        let group = ProcessGroup::spawn(&mut command).map_err(|cause| {
            Error::failure(
                format!("cannot start `sh`: {cause}"),
                "jobs need a POSIX shell on the PATH",
            )
        })?;
        self.0.insert(place, Process { group, since: Instant::now(), is_late: false });
        Ok(())
    }

    pub fn holds(&self, place: usize) -> bool {
        self.0.contains_key(&place)
    }

    /// Ends the jobs that are over `time_limit` seconds old, and gives up those that have ended.
    pub fn reap(&mut self, time_limit: Option<f64>) -> Vec<(usize, Launch)> {
        let mut ended = Vec::new();
        self.0.retain(|&place, process| {
            if process.group.poll().is_some() {
                ended.push((place, if process.is_late { Launch::TimedOut } else { Launch::Ended }));
                return false;
            }
            if time_limit.is_some_and(|limit| process.since.elapsed().as_secs_f64() > limit) {
                process.is_late = true;
                process.group.terminate();
            }
            true
        });
        ended
    }

    /// Ends all jobs at once, and returns their places.
    pub fn stop(&mut self) -> Vec<usize> {
        self.0.values_mut().for_each(|process| process.group.terminate());
        std::mem::take(&mut self.0).into_keys().collect()
    }
}
