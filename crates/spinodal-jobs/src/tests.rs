use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;

use serde_json::{Value, json};
use spinodal_core::{Context, ErrorKind, MissingTiles, Observer, Result};
use tempfile::TempDir;

use crate::folder::{Attempt, Launch};
use crate::queue::{Activity, Queue, is_hopeless};
use crate::slurm::array_limit_in;
use crate::status::{State, survey};
use crate::*;

/// Jobs that copy `in` to `out`. An `out` that starts with `more` is the next attempt's `in`.
struct Bench {
    context: Context,
    batch: Batch,
    _root: TempDir,
}

impl Bench {
    fn new(command: &str, inputs: &[&str]) -> Self {
        let (root, mut context) = (tempfile::tempdir().unwrap(), Context::default());
        context.out = root.path().join("it's $(an) out");
        let job = |text: &&str| Job {
            label: "../a b;".into(),
            tiles: vec![text.to_string()],
            inputs: vec![Input::new("in", text)],
        };
        let batch = Batch {
            kind: "test".into(),
            jobs: inputs.iter().map(job).collect(),
            command: format!("echo >> runs\n{command}"),
            output: "out".into(),
            restarts: 2,
            processes: 2,
            ..Batch::default()
        };
        Self { context, batch, _root: root }
    }

    fn run(&self, executor: Value) -> Result<Vec<Outcome<String>>> {
        let review = |_, folder: &Path, _, _| match fs::read_to_string(folder.join("out")) {
            Ok(text) if !text.starts_with("more") => Review::Done(text),
            text => Review::Unfinished(Unfinished {
                reason: "no result".into(),
                has_ended: text.is_ok(),
                next: text.ok().map(|text| vec![Input::new("in", &text[4..])]),
            }),
        };
        self.batch.run(&serde_json::from_value(executor).unwrap(), &review, &self.context)
    }

    fn local(&self) -> Vec<Outcome<String>> {
        self.run(json!("local")).unwrap()
    }

    fn tiles(&self) -> Vec<status::TileStatus> {
        survey(&self.context.out, &self.context).unwrap().remove(0).tiles
    }
}

fn runs_in(folder: &Path) -> usize {
    fs::read_to_string(folder.join("runs")).unwrap().len()
}

#[test]
fn equal_and_finished_jobs_run_once_and_other_settings_run_anew() {
    let mut bench = Bench::new("cp in out", &["a", "b", "a", "c"]);
    bench.local();
    let outcomes = bench.local();
    let results: Vec<String> =
        outcomes.iter().map(|outcome| outcome.result.clone().unwrap()).collect();
    assert_eq!(results, ["a", "b", "a", "c"]);
    assert!(outcomes.iter().all(|outcome| runs_in(&outcome.folder) == 1));
    assert!(outcomes[0].folder.file_name().unwrap().to_str().unwrap().starts_with("ab-"));
    bench.batch.key = "other".into();
    assert_ne!(bench.local()[0].folder, outcomes[0].folder);
}

#[test]
fn restarts_are_bounded_and_go_on_when_more_are_allowed() {
    let mut bench = Bench::new("cp in out", &["moremoremoreend"]);
    for _ in 0..2 {
        let outcome = bench.local().remove(0);
        assert!(outcome.folder.ends_with("restart-2") && runs_in(&outcome.folder) == 1);
        assert!(outcome.result.unwrap_err().contains("`restarts: 2` is used up"));
    }
    bench.batch.restarts = 3;
    assert_eq!(bench.local()[0].result.as_deref(), Ok("end"));
}

#[test]
fn a_failure_is_explained_and_tried_again_only_by_a_run_that_cannot_do_without() {
    let mut bench = Bench::new("echo no licence; exit 7", &["a"]);
    let outcome = bench.local().remove(0);
    assert!(outcome.result.unwrap_err().contains("status 7 after `no licence`"));
    assert_eq!((runs_in(&outcome.folder), bench.tiles()[0].state), (1, State::Failed));
    (bench.batch.command, bench.batch.missing) = ("cp in out".into(), MissingTiles::Allow);
    assert!(bench.local()[0].result.is_err());
    bench.batch.missing = MissingTiles::Stop;
    assert_eq!(bench.local()[0].result.as_deref(), Ok("a"));
}

#[test]
fn a_killed_job_is_repeated_a_bounded_number_of_times() {
    let bench = Bench::new("kill -KILL 0", &["a"]);
    let outcome = bench.local().remove(0);
    assert!(outcome.result.unwrap_err().contains("killed"));
    assert_eq!(runs_in(&outcome.folder), 3);
}

#[test]
fn a_crash_is_no_kill() {
    for command in ["exit 174", "exit 255", "sh -c 'kill -SEGV $$'", "sh -c 'kill -ABRT $$'"] {
        let bench = Bench::new(&format!("ulimit -c 0; {command}"), &["a"]);
        assert_eq!(runs_in(&bench.local()[0].folder), 1, "{command}");
    }
}

#[test]
fn a_job_past_its_time_limit_is_ended() {
    let bench = Bench::new("sleep 600", &["a"]);
    let outcome = bench.run(json!({"local": {"time_limit": 0.1}})).unwrap().remove(0);
    assert!(outcome.result.unwrap_err().contains("time limit"));
}

struct StopAt(PathBuf);

impl Observer for StopAt {
    fn interrupted(&self) -> bool {
        self.0.exists()
    }
}

#[test]
fn an_interrupt_keeps_finished_jobs_and_uses_up_no_restart() {
    let command = "if grep -q b in && mkdir ../../stop; then sleep 600; else cp in out; fi";
    let mut bench = Bench::new(command, &["a", "b"]);
    (bench.batch.processes, bench.batch.restarts) = (1, 0);
    bench.context.observer = Arc::new(StopAt(bench.context.out.join("jobs/stop")));
    assert_eq!(bench.run(json!("local")).unwrap_err().message, "interrupted");
    bench.context = bench.context.muted();
    let outcomes = bench.local();
    assert!(outcomes.iter().all(|outcome| outcome.result.is_ok()));
    assert_eq!([runs_in(&outcomes[0].folder), runs_in(&outcomes[1].folder)], [1, 2]);
}

#[test]
fn manual_jobs_wait_keep_the_users_edits_and_are_collected() {
    let mut bench = Bench::new("cp in out", &["a", "moreb"]);
    let wait = |bench: &Bench| bench.run(json!("manual")).unwrap_err();
    assert_eq!(wait(&bench).kind, ErrorKind::Waiting);
    let scripts =
        |bench: &Bench| Vec::from_iter(bench.tiles().iter().map(|tile| tile.folder.join("run.sh")));
    let run =
        |script: &PathBuf| assert!(Command::new("sh").arg(script).status().unwrap().success());
    let edited = fs::read_to_string(&scripts(&bench)[0]).unwrap().replace("cp in", "printf mine >");
    fs::write(&scripts(&bench)[0], edited).unwrap();
    bench.batch.command = "cat in > out".into();
    assert!(wait(&bench).message.starts_with("2 of 2 jobs"));
    scripts(&bench).iter().for_each(run);
    assert!(wait(&bench).message.starts_with("1 of 2 jobs"));
    run(&scripts(&bench)[1]);
    let results =
        bench.run(json!("manual")).unwrap().into_iter().map(|outcome| outcome.result.unwrap());
    assert_eq!(Vec::from_iter(results), ["mine", "b"]);
}

#[test]
fn a_folder_that_we_did_not_make_is_left_alone() {
    let bench = Bench::new("cp in out", &["a"]);
    let folder = bench.local().remove(0).folder;
    fs::remove_file(folder.join("job.json")).unwrap();
    fs::write(folder.join("in"), "mine").unwrap();
    assert_eq!(bench.run(json!("local")).unwrap_err().kind, ErrorKind::Input);
    assert_eq!(fs::read_to_string(folder.join("in")).unwrap(), "mine");
}

#[test]
fn a_stored_job_follows_the_states_of_slurm() {
    let job = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/version-1/Si2-0123456789ab");
    let attempt = Attempt::latest(&job).unwrap();
    let activity = |listing: &str| Queue::parse(listing).activity(&attempt);
    let ended = |launch| Activity::Idle(Some(launch));
    for alive in ["3 PENDING", "3 REQUEUED", "3 COMPLETING", "3 A_NEW_STATE", "2-9 PENDING"] {
        assert_eq!(activity(&format!("spinodal-5c1e {alive}")), Activity::Queued);
    }
    assert_eq!(activity("spinodal-5c1e 3 TIMEOUT"), ended(Launch::TimedOut));
    let in_preamble = "FAILED before `run.sh` began (see slurm/spinodal-5c1e-3.log)";
    assert_eq!(activity("spinodal-5c1e 3 FAILED"), ended(Launch::Killed(in_preamble.into())));
    assert_eq!(activity("spinodal-5c1e 3 NODE_FAIL"), ended(Launch::Killed("NODE_FAIL".into())));
    let reason = |listing: &str| Queue::parse(listing).reason(&attempt).map(str::to_owned);
    assert_eq!(reason("spinodal-5c1e 3 PENDING Priority"), None);
    let held = reason("CLUSTER: far\nspinodal-5c1e 3 PENDING launch failed requeued held").unwrap();
    assert!(held.ends_with("requeued held") && !is_hopeless(&held));
    assert!(is_hopeless("QOSMaxWallDurationPerJobLimit") && !is_hopeless("QOSMaxJobsPerUserLimit"));
    // With no receipt and no trace in the queue, the driver died before it could submit.
    assert_eq!(activity("spinodal-5c1e 4 RUNNING\nother 3 RUNNING"), ended(Launch::Interrupted));
}

#[test]
fn the_lower_of_the_two_array_limits_counts() {
    assert_eq!(array_limit_in("MaxArraySize   = 40\nMaxJobCount = 9\n"), 40);
    assert_eq!(
        array_limit_in("MaxArraySize = 40\nSchedulerParameters = max_array_tasks=7,defer\n"),
        7
    );
}

#[test]
fn bad_settings_name_their_key() {
    for (section, key) in [
        (json!({"slurm": {"partiton": "a"}}), "slurm.partiton"),
        (json!({"slurm": {"time": "2h"}}), "slurm.time"),
        (json!({"slurm": {"options": ["--array=1"]}}), "slurm.options"),
        (json!({"slurm": {"preamble": "#SBATCH -M other"}}), "slurm.preamble"),
        (json!({"local": {"processes": 0}}), "local.processes"),
        (json!({"local": {"time_limit": -1}}), "local.time_limit"),
    ] {
        let mut context = Context::default();
        context.executor = Some(section);
        assert_eq!(
            ExecutorSettings::chosen(None, &context).unwrap_err().setting.as_deref(),
            Some(key)
        );
    }
}
