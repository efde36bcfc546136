//! What a provider hands to an executor, and what it gets back.

use std::path::PathBuf;

use spinodal_core::{Context, Error, MissingTiles};

use crate::folder::{JOBS, folder_name};
use crate::{Input, Job};

/// Jobs that one command computes with the same settings.
#[derive(Debug, Clone, Default)]
pub struct Batch {
    /// The plugin, which names the study's folder.
    pub kind: String,
    /// Differs whenever equal inputs would give another result.
    pub key: String,
    /// Files in the study's folder, one level above the jobs.
    pub shared: Vec<Input>,
    pub jobs: Vec<Job>,
    /// Lines of `sh` to run in each folder.
    pub command: String,
    /// The file in which the command leaves its result.
    pub output: String,
    /// How often a job may be restarted or repeated.
    pub restarts: usize,
    /// Whether the command goes on where it was stopped, so that a repeat helps after a time limit.
    pub resumes: bool,
    /// How many jobs run at once on this machine, unless the user says.
    pub processes: usize,
    /// After a run has stopped at failed jobs, the next one tries them again.
    pub missing: MissingTiles,
}

/// What a provider makes of the files of an attempt.
#[derive(Debug)]
pub enum Review<T> {
    Done(T),
    Unfinished(Unfinished),
}

#[derive(Debug, Default)]
pub struct Unfinished {
    pub reason: String,
    /// Whether the output shows that the program has ended.
    pub has_ended: bool,
    /// The inputs with which to go on, if the attempt got anywhere.
    pub next: Option<Vec<Input>>,
}

/// How a job ended.
#[derive(Debug, Clone)]
pub struct Outcome<T> {
    /// That of its last attempt.
    pub folder: PathBuf,
    /// The result, or why there is none.
    pub result: Result<T, String>,
}

impl Batch {
    pub(crate) fn study(&self, context: &Context) -> PathBuf {
        context.out.join(JOBS).join(folder_name(&self.kind, &self.key, &self.shared))
    }

    /// For each job, whether an earlier run has made its folder.
    pub fn existing(&self, context: &Context) -> Vec<bool> {
        let study = self.study(context);
        let exists = |job: &Job| study.join(folder_name(&job.label, "", &job.inputs)).exists();
        self.jobs.iter().map(exists).collect()
    }
}

impl<T> Outcome<T> {
    /// A failed job as the error of the whole run, with the end of its log.
    pub fn to_error(&self, summary: &str) -> Option<Error> {
        let reason = self.result.as_ref().err()?;
        let log = crate::last_lines(&self.folder.join(crate::folder::LOG), 30);
        let log: String = log.iter().map(|line| format!("\n    | {line}")).collect();
        let message = format!("{summary}. In {}, {reason}{log}", self.folder.display());
        Some(Error::failure(message, "mend the cause, and run the same command again"))
    }
}
