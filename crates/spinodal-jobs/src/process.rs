//! Child processes that end together with all that they started.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::process::{Child, Command, ExitStatus};
use std::time::{Duration, Instant};

/// Between SIGTERM and SIGKILL. `mpirun` needs a moment to end its ranks.
const GRACE: Duration = Duration::from_secs(5);
const TAIL_BYTES: u64 = 1 << 14;

/// A child that leads a process group of its own. Dropping it ends the group.
#[derive(Debug)]
pub struct ProcessGroup {
    pub leader: Child,
    asked_to_end: Option<Instant>,
}

impl ProcessGroup {
    pub fn spawn(command: &mut Command) -> io::Result<Self> {
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(command, 0);
        Ok(Self { leader: command.spawn()?, asked_to_end: None })
    }

    /// Begins to end the group, and returns at once.
    pub fn terminate(&mut self) {
        if self.asked_to_end.is_none() && matches!(self.leader.try_wait(), Ok(None)) {
            self.asked_to_end = Some(Instant::now());
            self.signal(false);
        }
    }

    /// How the leader ended, once it has. After [`Self::terminate`], what is left is killed.
    pub fn poll(&mut self) -> Option<ExitStatus> {
        let status = self.leader.try_wait().unwrap_or(Some(ExitStatus::default()));
        if self.asked_to_end.is_some_and(|since| status.is_some() || since.elapsed() > GRACE) {
            self.signal(true);
            self.asked_to_end = None;
            return Some(self.leader.wait().unwrap_or_default());
        }
        status
    }

    /// Ends the group, and waits for that.
    pub fn end(&mut self) -> ExitStatus {
        self.terminate();
        loop {
            match self.poll() {
                Some(status) => return status,
                None => std::thread::sleep(Duration::from_millis(5)),
            }
        }
    }

    /// An error could only say that the group is gone already.
    #[cfg(unix)]
    fn signal(&mut self, kill: bool) {
        use rustix::process::{Pid, Signal, kill_process_group};
        let signal = if kill { Signal::KILL } else { Signal::TERM };
        let _ = kill_process_group(Pid::from_child(&self.leader), signal);
    }

    #[cfg(not(unix))]
    fn signal(&mut self, _kill: bool) {
        let _ = self.leader.kill();
    }
}

impl Drop for ProcessGroup {
    fn drop(&mut self) {
        self.end();
    }
}

/// The last `count` lines of a log that hold words; none if it cannot be read.
pub fn last_lines(log: &Path, count: usize) -> Vec<String> {
    let read = || -> io::Result<Vec<u8>> {
        let (mut file, mut bytes) = (File::open(log)?, Vec::new());
        file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(TAIL_BYTES)))?;
        file.take(TAIL_BYTES).read_to_end(&mut bytes)?;
        Ok(bytes)
    };
    let text = String::from_utf8_lossy(&read().unwrap_or_default()).into_owned();
    let wordy = text.lines().rev().filter(|line| line.contains(char::is_alphanumeric));
    let mut lines: Vec<String> =
        wordy.take(count).map(|line| line.trim_end().replace(char::is_control, " ")).collect();
    lines.reverse();
    lines
}
