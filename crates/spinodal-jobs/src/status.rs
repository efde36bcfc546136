//! What the jobs below an output folder are doing. Nothing is changed.

use std::path::{Path, PathBuf};

use serde::Serialize;
use spinodal_core::{Context, Error, Result, TileState};
use spinodal_formats::outputs;

use crate::folder::{Attempt, JOBS, Launch, RECORD};
use crate::queue::{Activity, Queue};
use crate::spread::{ANSWER, Answer};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum State {
    Done,
    Running,
    /// In Slurm's queue.
    Queued,
    /// Not launched yet, or interrupted.
    Waiting,
    /// Its last attempt gave no converged energy. A run may yet restart it.
    Failed,
}

impl State {
    pub const NAMED: [(Self, &str); 5] = [
        (Self::Done, "done"),
        (Self::Running, "running"),
        (Self::Queued, "queued"),
        (Self::Waiting, "waiting"),
        (Self::Failed, "failed"),
    ];
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct TileStatus {
    pub id: String,
    pub state: State,
    /// That of its last attempt.
    pub folder: PathBuf,
    pub restarts: usize,
    pub reason: Option<String>,
}

/// The jobs of one provider with one set of settings.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Study {
    pub folder: PathBuf,
    pub tiles: Vec<TileStatus>,
}

/// The studies of the output folder `root`, of the output folders in it, or `root` as one.
pub fn survey(root: &Path, context: &Context) -> Result<Vec<Study>> {
    if root.to_str().is_none() {
        return Err(Error::input("the path is not valid Unicode", "rename it").in_file(root));
    }
    let mut candidates = vec![root.to_owned()];
    for out in [root.to_owned()].into_iter().chain(folders_in(root)?) {
        candidates.extend(folders_in(&out.join(JOBS)).unwrap_or_default());
    }
    if root.ends_with(JOBS) {
        candidates.extend(folders_in(root)?);
    }
    let mut studies = Vec::new();
    for folder in candidates {
        let jobs = folders_in(&folder)?.into_iter().filter(|job| job.join(RECORD).exists());
        let attempts: Vec<Attempt> =
            jobs.map(|job| Attempt::latest(&job)).collect::<Result<_>>()?;
        let queue = Queue::of(attempts.iter()).inspect_err(|error| {
            context.warn(
                "queue_unknown",
                format!("{}; unfinished tasks are shown as last known", error.message),
            );
        });
        let mut tiles: Vec<TileStatus> = attempts
            .into_iter()
            .flat_map(|attempt| tiles_of(attempt, queue.as_ref().ok()))
            .collect();
        tiles.sort_by(|a, b| a.id.cmp(&b.id));
        if !tiles.is_empty() {
            studies.push(Study { folder, tiles });
        }
    }
    Ok(studies)
}

fn folders_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = std::fs::read_dir(folder).map_err(|cause| Error::reading(folder, &cause))?;
    let visible =
        entries.flatten().filter(|entry| !entry.file_name().to_string_lossy().starts_with('.'));
    let mut folders: Vec<PathBuf> =
        visible.map(|entry| entry.path()).filter(|path| path.is_dir()).collect();
    folders.sort();
    Ok(folders)
}

type Finding = (State, Option<String>);

fn tiles_of(mut attempt: Attempt, queue: Option<&Queue>) -> Vec<TileStatus> {
    let is_with_slurm = matches!(attempt.record.launch, Some(Launch::Slurm { .. }));
    let activity = match queue {
        Some(queue) => queue.activity(&attempt),
        None if !is_with_slurm || attempt.exit_status().is_some() => {
            Queue::default().activity(&attempt)
        }
        None if attempt.has_started() => Activity::Running,
        None => Activity::Queued,
    };
    let findings = match activity {
        Activity::Queued => {
            let reason = queue.and_then(|queue| queue.reason(&attempt));
            vec![(State::Queued, reason.map(|reason| format!("Slurm holds it back: {reason}")))]
        }
        Activity::Running => vec![(State::Running, None)],
        Activity::Idle(news) => {
            attempt.record.launch = news.or(attempt.record.launch);
            read_results(&attempt)
        }
    };
    // One finding stands for all tiles of the job.
    let tiles = attempt.record.tiles.iter().zip(findings.into_iter().cycle());
    let (folder, restarts) = (&attempt.folder, attempt.record.repeats);
    tiles
        .map(|(id, (state, reason))| TileStatus {
            id: id.clone(),
            state,
            folder: folder.clone(),
            restarts,
            reason,
        })
        .collect()
}

fn read_results(attempt: &Attempt) -> Vec<Finding> {
    let file = attempt.folder.join(&attempt.record.output);
    let (reason, has_ended) =
        if let Some(answer) = Answer::read(&attempt.folder, attempt.record.tiles.len()) {
            let finding = |state| match state {
                TileState::Failed(reason) => (State::Failed, Some(reason)),
                _ => (State::Done, None),
            };
            return answer.states.into_iter().map(finding).collect();
        } else if attempt.record.output == ANSWER {
            ("the worker left no result".to_owned(), false)
        } else {
            match outputs::read_packed_or_plain(&file) {
                Err(error) => (error.message, outputs::has_ended(&file)),
                Ok(output) => match output.problem() {
                    None => return vec![(State::Done, None)],
                    Some(problem) => (problem.to_owned(), !output.is_cut_short()),
                },
            }
        };
    let has_ended = has_ended || attempt.exit_status().is_some();
    vec![match attempt.record.launch {
        Some(Launch::Interrupted) => (State::Waiting, None),
        // The user runs it by hand.
        None if !has_ended && (attempt.has_started() || file.exists()) => (State::Running, None),
        None if !has_ended => (State::Waiting, None),
        _ => (State::Failed, Some(attempt.explain(&reason))),
    }]
}
