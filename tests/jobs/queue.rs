//! What a cluster does to jobs: with the real Slurm where one node can show it, else with a mock.

use std::process::Output;

use serde_json::{Value, json};
use spinodal_testing::{assert_close, program, python};

use super::cluster::Cluster;
use super::dft::{LONE_PROCESS, PSEUDO_DIR, vasp_sandbox};
use super::{RUN, RUN_CASE, case, job_folders, wait_until};
use crate::support::{Sandbox, number};

fn said(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}

#[track_caller]
fn run_with_mock(sandbox: &Sandbox, variable: (&str, &str), status: i32, more: &[&str]) -> String {
    let path = format!("{}:{}", sandbox.path("bin").display(), std::env::var("PATH").unwrap());
    let mut command = sandbox.command(&[&RUN_CASE, more].concat());
    command.env("PATH", path).env("MOCK_CASE", sandbox.path("")).env(variable.0, variable.1);
    let output = command.env("MOCK_STATE", sandbox.path("state")).output().unwrap();
    assert_eq!(output.status.code(), Some(status), "{}", said(&output));
    said(&output)
}

fn mock(name: &str) -> Option<Sandbox> {
    python(&[]).and_then(|_| case(name))
}

fn mock_tasks(sandbox: &Sandbox) -> usize {
    serde_json::from_str::<Vec<Value>>(&sandbox.read("state/tasks.json")).unwrap().len()
}

fn top(sandbox: &Sandbox) -> f64 {
    let result: Value = serde_json::from_str(&sandbox.read("out/result.json")).unwrap();
    number(&result["critical"]["t_uncorrected"])
}

#[test]
fn a_busy_controller_is_asked_again() {
    let Some(sandbox) = mock("slurm-busy-once") else { return };
    run_with_mock(&sandbox, ("MOCK_SLURM", "busy-once"), 0, &[]);
    assert_close(top(&sandbox), 580.0, 1.0);
    assert_eq!(mock_tasks(&sandbox), 18);
}

#[test]
fn tasks_on_another_cluster_are_followed_there() {
    let Some(sandbox) = mock("slurm-other-cluster") else { return };
    let no_wait = ["--set=executor.slurm.wait=false"];
    run_with_mock(&sandbox, ("SBATCH_CLUSTERS", "far"), 3, &no_wait);
    // Also from a shell that lacks the variable.
    assert!(
        run_with_mock(&sandbox, ("MOCK_SLURM", ""), 3, &no_wait).contains("PartitionTimeLimit")
    );
    assert_eq!(mock_tasks(&sandbox), 18);
}

#[test]
fn a_requeued_vasp_job_goes_on_from_its_last_geometry() {
    let Some(sandbox) = mock("slurm-requeue") else { return };
    run_with_mock(&sandbox, ("MOCK_SLURM", "requeue"), 0, &[]);
    assert_close(top(&sandbox), 580.0, 1.0);
    assert_eq!(mock_tasks(&sandbox), 18);
    let last = job_folders(&sandbox).into_iter().find(|folder| folder.contains("Ni1Cu1")).unwrap();
    let first = last.strip_suffix("/restart-1").unwrap();
    let [first, last] = [first, &last].map(|folder| sandbox.read(&format!("{folder}/starts.log")));
    assert!(first != last && first.lines().count() == 1 && last.lines().count() == 1);
}

#[test]
fn a_time_limit_that_slurm_has_forgotten_is_not_run_into_again() {
    let Some(sandbox) = mock("slurm-timeout-purged") else { return };
    let purged = ("MOCK_SLURM", "timeout-purged");
    run_with_mock(&sandbox, purged, 3, &[]);
    assert!(run_with_mock(&sandbox, purged, 1, &[]).contains("time limit"));
    assert_eq!(mock_tasks(&sandbox), 18);
}

#[test]
fn slurm_says_why_a_task_can_never_start() {
    let Some(cluster) = Cluster::start() else { return };
    let slurm = json!({"partition": "test", "time": 600, "max_queued": 3, "poll": 0.5});
    let sandbox = vasp_sandbox(json!({}), json!({ "slurm": slurm }));
    let output = cluster.join(&mut sandbox.command(&RUN)).output().unwrap();
    assert_eq!(output.status.code(), Some(3), "{}", said(&output));
    assert!(
        said(&output).contains("cannot start any of the 3 tasks in its queue: PartitionTimeLimit")
    );
    let status = cluster.join(&mut sandbox.command(&["status", "out"])).output().unwrap();
    assert!(String::from_utf8_lossy(&status.stdout).contains("holds it back: PartitionTimeLimit"));
}

#[test]
fn slurm_requeues_pw_which_goes_on_with_no_driver_running() {
    let (Some(_), Some(cluster)) = (program("pw.x"), Cluster::start()) else { return };
    let sandbox = Sandbox::new();
    let template = "&control calculation = 'vc-relax', etot_conv_thr = 1e-2 /
&system ecutwfc = 10, ecutrho = 40, occupations = 'smearing', degauss = 0.02 /
&electrons conv_thr = 1e-4 /\n&cell press_conv_thr = 30 /\n";
    sandbox.write("template.in", template);
    // The first run is left as it was after one ionic step, and then hangs until it is requeued.
    let command = format!(
        "{LONE_PROCESS}\nrun() {{\n[ -z \"$SLURM_RESTART_COUNT\" ] || exec pw.x \"$@\"\n\
         pw.x \"$@\" | sed '/Writing output data file/,$d; /NEW-OLD atomic/,$d'\n\
         touch ../../../../hangs; sleep 200\n}}\nrun"
    );
    let dft = json!({
        "template": "template.in", "pseudo_dir": PSEUDO_DIR, "pseudopotentials": {"Si": "Si.pbe-rrkj.UPF"},
        "k_spacing": 0.9, "volumes": {"Si": 18, "Ge": 20}, "command": command,
    });
    let slurm = json!({"partition": "test", "time": 30, "max_queued": 1, "wait": false});
    super::write_pipeline(&sandbox, "SiGe", json!({ "dft": dft }), json!({ "slurm": slurm }));
    assert_eq!(cluster.join(&mut sandbox.command(&RUN)).output().unwrap().status.code(), Some(3));
    wait_until("the first run hangs", || sandbox.path("hangs").exists());
    let task = cluster.tasks("RUNNING").remove(0);
    cluster.ask("scontrol", &["requeue", &task]);
    wait_until("the task is back in the queue", || cluster.tasks("PENDING").len() == 1);
    // Slurm would let two minutes pass. A start within the same second would be refused.
    cluster.ask("scontrol", &["update", &format!("JobId={task}"), "StartTime=now+3"]);
    wait_until("the task is done", || cluster.tasks("COMPLETED,FAILED").len() == 1);
    let status = cluster.join(&mut sandbox.command(&["status", "out", "--json"])).output().unwrap();
    let status: Value = serde_json::from_slice(&status.stdout).unwrap();
    let mut tiles = status["studies"][0]["tiles"].as_array().unwrap().iter();
    let tile = tiles.find(|tile| tile["state"] != "waiting").unwrap();
    let last = tile["folder"].as_str().unwrap();
    assert!(last.ends_with("restart-1"), "{tile}");
    let [before, after] =
        [format!("{last}/../pw.out"), format!("{last}/pw.out")].map(|file| sandbox.read(&file));
    let volume = |text: &str, key: &str| {
        let rest = text.split_once(key).unwrap().1.split_once('=').unwrap().1;
        rest.split_whitespace().next().unwrap().parse::<f64>().unwrap()
    };
    assert!(!before.contains("JOB DONE") && after.contains("bfgs converged"));
    assert_close(volume(&after, "unit-cell volume"), volume(&before, "new unit-cell volume"), 0.01);
}
