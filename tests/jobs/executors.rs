use std::process::Command;

use serde_json::{Value, json};

use super::cluster::Cluster;
use super::{Background, RUN, job_folders, wait_until, write_pipeline};
use crate::support::Sandbox;

/// Two end members, two tiles at 1/2, and seven each at 1/4 and 3/4.
const TILES: usize = 18;

/// All that a run found; the provenance names the executor.
fn findings(sandbox: &Sandbox, out: &str) -> (Value, String) {
    let mut result: Value =
        serde_json::from_str(&sandbox.read(&format!("{out}/result.json"))).unwrap();
    result["provenance"]["pipeline"].take();
    (result, sandbox.read(&format!("{out}/tiles.csv")))
}

fn findings_without_executor() -> (Value, String) {
    let sandbox = Sandbox::new();
    write_pipeline(&sandbox, "CuNi", json!("eam"), Value::Null);
    sandbox.succeed(&RUN);
    findings(&sandbox, "out")
}

#[test]
fn local_and_manual_jobs_give_the_result_of_one_process() {
    let (expected, sandbox) = (findings_without_executor(), Sandbox::new());
    write_pipeline(
        &sandbox,
        "CuNi",
        json!("eam"),
        json!({"local": {"processes": 2, "tiles_per_job": 5}}),
    );
    sandbox.succeed(&[&RUN[..], &["--no-cache"]].concat());
    assert_eq!((findings(&sandbox, "out"), job_folders(&sandbox).len()), (expected.clone(), 4));

    let sandbox = Sandbox::new();
    write_pipeline(&sandbox, "CuNi", json!("eam"), json!({"manual": {"tiles_per_job": 9}}));
    sandbox.expect(3, &RUN);
    for (folder, status) in job_folders(&sandbox).iter().zip([3, 0]) {
        assert!(
            Command::new("sh").arg(sandbox.path(folder).join("run.sh")).status().unwrap().success()
        );
        sandbox.expect(status, &RUN);
    }
    assert_eq!(findings(&sandbox, "out"), expected);
    assert!(sandbox.succeed(&["status", "out"]).contains("18 tiles: 18 done, 0 running"));
}

#[test]
fn a_bad_executor_is_refused_with_its_line() {
    let sandbox = Sandbox::new();
    let steps = "version: 1\nsystem: {formula: CuNi}\nsteps: [pocc, eam, cumulants, vandermonde]\n";
    sandbox.write("run.yaml", format!("{steps}executor:\n  slurm:\n    partiton: long\n"));
    sandbox.refuse(&["check", "run.yaml"], &["line 6", "did you mean `partition`"]);
    sandbox.refuse(&["status", "."], &["holds no jobs"]);
}

#[test]
fn slurm_gives_the_same_result_after_cancelled_tasks_and_a_killed_driver() {
    let Some(cluster) = Cluster::start() else { return };
    let sandbox = Sandbox::new();
    // The tasks wait at a gate, so that they are still there to be cancelled.
    let preamble = format!("while [ -e '{}' ]; do sleep 0.2; done", sandbox.path("gate").display());
    let slurm = json!({"partition": "test", "time": 30, "preamble": preamble, "tiles_per_job": 3, "poll": 0.5});
    write_pipeline(&sandbox, "CuNi", json!("eam"), json!({ "slurm": slurm }));
    sandbox.write("gate", "");
    let out = "it's 5%j $(touch x); out";
    let drive = || {
        let mut command = sandbox.command(&["run", "run.yaml", "--out", out]);
        // A filter of the user's must not hide our tasks from us.
        cluster.join(&mut command).env("SQUEUE_USERS", "nobody");
        Background::start(&mut command, &sandbox.path("log"))
    };
    let count = |state: &str| {
        let status =
            cluster.join(&mut sandbox.command(&["status", out, "--json"])).output().unwrap();
        serde_json::from_slice::<Value>(&status.stdout).unwrap()["studies"][0][state]
            .as_u64()
            .unwrap()
    };

    let mut driver = drive();
    wait_until("two tasks run and four wait", || {
        assert!(!driver.has_ended(), "{}", sandbox.read("log"));
        let is_submitted = sandbox.read("log").matches("submitted Slurm job").count() == 2;
        is_submitted && [cluster.tasks("RUNNING").len(), cluster.tasks("PENDING").len()] == [2, 4]
    });
    drop(driver);
    assert_eq!([count("running"), count("queued")], [6, TILES as u64 - 6]);
    for state in ["PENDING", "RUNNING"] {
        cluster.ask("scancel", &[&cluster.tasks(state)[0]]);
    }
    wait_until("the status shows both as failed", || count("failed") == 6);

    let driver = drive();
    std::fs::remove_file(sandbox.path("gate")).unwrap();
    assert_eq!(driver.exit_status(), Some(0), "{}", sandbox.read("log"));
    assert_eq!(findings(&sandbox, out), findings_without_executor());
    assert_eq!(count("done"), TILES as u64);
    let log = sandbox.read("log");
    let sizes =
        log.lines().filter_map(|line| line.split_once("an array of ")?.1.parse::<usize>().ok());
    assert_eq!(sizes.sum::<usize>(), 2, "{log}");
    wait_until("the queue is empty", || cluster.tasks("PENDING,RUNNING,COMPLETING").is_empty());
    assert_eq!(cluster.tasks("COMPLETED").len(), 6);

    let mut refused =
        sandbox.command(&[&RUN[..], &["--set", "executor.slurm.partition=other"]].concat());
    let refused = cluster.join(&mut refused).output().unwrap();
    assert_eq!(refused.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&refused.stderr).contains("invalid partition"));
}
