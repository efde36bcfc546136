//! A private Slurm cluster of one node with two processors, on loopback.

use std::fs;
use std::net::TcpListener;
use std::path::PathBuf;
use std::process::Command;
use std::time::Instant;

use spinodal_testing::program;
use tempfile::TempDir;

use super::{Background, PATIENCE, wait_until};

/// Slurm's daemons listen either on all addresses or on that of the host's name. So they are told
/// that the host's name is `localhost`.
const LOOPBACK_NAME: &str = r#"#include <string.h>
int gethostname(char *name, size_t length) { strncpy(name, "localhost", length); return 0; }
"#;

pub struct Cluster {
    // Dropped in this order: the folder goes once the daemons have.
    daemons: Vec<Background>,
    folder: TempDir,
}

fn daemon(name: &str) -> Option<PathBuf> {
    Some(PathBuf::from("/usr/sbin").join(name))
        .filter(|path| path.exists())
        .or_else(|| program(name))
}

impl Cluster {
    /// `None` skips the test.
    pub fn start() -> Option<Self> {
        program("sbatch")?;
        let programs = [program("cc")?, daemon("munged")?, daemon("slurmctld")?, daemon("slurmd")?];
        // Another process may take a free port before a daemon does.
        let mut starts = (0..3).map(|_| Self::try_start(&programs));
        Some(starts.find_map(|start| start).expect("Slurm starts"))
    }

    fn try_start([cc, munged, slurmctld, slurmd]: &[PathBuf; 4]) -> Option<Self> {
        let mut cluster = Self { daemons: Vec::new(), folder: tempfile::tempdir().unwrap() };
        let root = cluster.folder.path().to_owned();
        let path = |name: &str| root.join(name).display().to_string();
        fs::write(path("slurm.conf"), configuration(&root.display().to_string())).unwrap();
        fs::write(path("name.c"), LOOPBACK_NAME).unwrap();
        let compiled = Command::new(cc)
            .args(["-shared", "-fPIC", &path("name.c"), "-o", &path("name.so")])
            .status();
        assert!(compiled.unwrap().success());
        // A temporary file is one that only we can read, as munged demands of its key.
        let key = tempfile::NamedTempFile::new_in(&root).unwrap().keep().unwrap().1;
        fs::write(&key, path("key").repeat(8)).unwrap();
        let mut munged = Command::new(munged);
        munged.args(["--foreground", "--force", "--origin=127.0.0.1", "--key-file"]).arg(key);
        munged.args([
            "--socket",
            &path("munge"),
            "--pid-file",
            &path("munge.pid"),
            "--seed-file",
            &path("seed"),
        ]);
        cluster.daemons.push(Background::start(&mut munged, &root.join("munged.log")));
        wait_until("munged is up", || {
            root.join("munge.pid").exists() || cluster.has_lost_a_daemon()
        });
        for (program, log) in [(slurmctld, "slurmctld.log"), (slurmd, "slurmd.log")] {
            let mut daemon = Command::new(program);
            cluster.join(&mut daemon).arg("-D").env("LD_PRELOAD", path("name.so"));
            cluster.daemons.push(Background::start(&mut daemon, &root.join(log)));
        }
        wait_until("the node is up", || {
            cluster.has_lost_a_daemon()
                || cluster.ask("sinfo", &["--noheader", "--format=%T"]) == ["idle"]
        });
        if cluster.has_lost_a_daemon() {
            cluster.show_logs();
            return None;
        }
        Some(cluster)
    }

    fn has_lost_a_daemon(&mut self) -> bool {
        self.daemons.iter_mut().any(Background::has_ended)
    }

    fn show_logs(&self) {
        for log in ["munged.log", "slurmctld.log", "slurmd.log"] {
            eprintln!(
                "{log}:\n{}",
                fs::read_to_string(self.folder.path().join(log)).unwrap_or_default()
            );
        }
    }

    /// Makes `command` talk to this cluster and no other.
    pub fn join<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        command.env("SLURM_CONF", self.folder.path().join("slurm.conf"))
    }

    /// The lines that one of Slurm's commands prints.
    pub fn ask(&self, program: &str, arguments: &[&str]) -> Vec<String> {
        let output = self.join(Command::new(program).args(arguments)).output().unwrap();
        String::from_utf8_lossy(&output.stdout).lines().map(str::to_owned).collect()
    }

    /// The ids of the tasks in `states`.
    pub fn tasks(&self, states: &str) -> Vec<String> {
        self.ask("squeue", &["--noheader", "--array", "--format=%i", "--states", states])
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.show_logs();
        }
        let since = Instant::now();
        while !self.has_lost_a_daemon() && since.elapsed() < PATIENCE {
            if self.tasks("PENDING,RUNNING,COMPLETING").is_empty() {
                break;
            }
            self.ask("scancel", &["--partition=test"]);
            std::thread::sleep(std::time::Duration::from_millis(200));
        }
    }
}

fn configuration(root: &str) -> String {
    let listeners = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
    let [controller, node] = listeners.map(|listener| listener.local_addr().unwrap().port());
    let user = String::from_utf8(Command::new("id").arg("-un").output().unwrap().stdout).unwrap();
    let user = user.trim();
    format!(
        "ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort={controller}
SlurmdPort={node}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={root}/munge
StateSaveLocation={root}/state
SlurmdSpoolDir={root}/spool
SlurmctldPidFile={root}/slurmctld.pid
SlurmdPidFile={root}/slurmd.pid
PlugStackConfig={root}/none
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SlurmdParameters=config_overrides
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MessageTimeout=60
BatchStartTimeout=300
MinJobAge=3600
MaxArraySize=3
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=test Nodes=localhost State=UP MaxTime=60
"
    )
}
