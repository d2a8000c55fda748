//! Recording on a real Slurm: a cluster of one node, which lives as long as the test.

use std::net::TcpListener;
use std::process::{Command, Stdio};

use tempfile::TempDir;

use crate::harness::{Background, Driver, Outcome, Project, wait_for};
use crate::recording::{WANDERER, decode};

struct Cluster {
    _daemons: [Background; 2],
    folder: TempDir,
}

impl Cluster {
    fn start() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let answer =
            |line: &str| Outcome::of(Command::new("sh").args(["-c", line])).succeeds().stdout.trim().to_owned();
        let (host, user, place) = (answer("uname -n | cut -d . -f 1"), answer("id -un"), folder.path().display());
        let listeners = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let [controller_port, node_port] = listeners.map(|listener| listener.local_addr().unwrap().port());
        let configuration = format!(
            "ClusterName=test SlurmctldHost={host}(127.0.0.1) SlurmctldPort={controller_port} SlurmdPort={node_port}
             SlurmUser={user} SlurmdUser={user} AuthType=auth/none CredType=cred/none MpiDefault=none MailProg=/bin/true
             ProctrackType=proctrack/linuxproc TaskPlugin=task/none SelectType=select/cons_tres ReturnToService=2
             CommunicationParameters=NoCtldInAddrAny,NoInAddrAny SlurmdParameters=config_overrides
             SchedulerParameters=batch_sched_delay=0,sched_interval=1
             StateSaveLocation={place} SlurmdSpoolDir={place} SlurmctldPidFile={place}/a.pid SlurmdPidFile={place}/b.pid"
        );
        let settings: String = configuration.split_whitespace().flat_map(|setting| [setting, "\n"]).collect();
        let nodes =
            format!("NodeName={host} NodeAddr=127.0.0.1 CPUs=2\nPartitionName=all Nodes=ALL Default=YES State=UP\n");
        std::fs::write(folder.path().join("slurm.conf"), settings + &nodes).unwrap();
        let daemon = |name: &str| {
            let mut command = Command::new(format!("/usr/sbin/{name}"));
            Background::start(
                command.arg("-D").env("SLURM_CONF", folder.path().join("slurm.conf")).stderr(Stdio::null()),
            )
        };
        let cluster = Self { _daemons: ["slurmctld", "slurmd"].map(daemon), folder };
        wait_for("the node", || cluster.run(Command::new("sinfo").arg("-h")).stdout.contains("idle").then_some(()));
        cluster
    }

    fn run(&self, command: &mut Command) -> Outcome {
        Outcome::of(command.env("SLURM_CONF", self.folder.path().join("slurm.conf")))
    }

    /// Submits, and waits for the queue to empty. Returns what the submission printed.
    fn complete(&self, submission: &mut Command) -> String {
        let printed = self.run(submission).succeeds().stdout;
        wait_for("the jobs", || self.run(Command::new("squeue").arg("-h")).succeeds().stdout.is_empty().then_some(()));
        printed
    }
}

#[test]
fn a_job_array_gives_the_frames_of_one_process_and_mends_a_failed_task() {
    let (cluster, project) = (Cluster::start(), Project::new(Driver::Sparse, WANDERER));
    let line = "record scene.lua --size 48x32 --set frames=9";
    project.run(&format!("{line} -o alone/%d.exr")).succeeds();
    // A folder in a frame's place fails that frame's task.
    project.write("farm/4.exr/obstacle", "");
    let submitted = cluster.complete(&mut project.barnard(&format!("{line} -o farm/%d.exr --slurm --tasks 3")));
    assert!(submitted.contains("9 frames in 3 tasks"), "{submitted}");
    let logs = project.path("farm").join(&project.files_in("farm")[0]);
    assert!(std::fs::read_to_string(logs.join("collect.log")).unwrap().contains("2 frames are missing, from frame 4"));

    std::fs::remove_dir_all(project.path("farm/4.exr")).unwrap();
    let again = cluster.complete(&mut project.barnard(&format!("{line} -o farm/%d.exr --slurm --resume")));
    assert!(again.contains("draws 2 frames"), "{again}");
    assert_eq!(project.contents_of("farm"), project.contents_of("alone"));

    let name = "-it's \"%j\" $(touch x).mp4";
    project.run(&format!("{line} -o alone.mp4")).succeeds();
    cluster.complete(project.barnard(&format!("{line} --slurm --tasks 2")).arg(format!("--output={name}")));
    assert_eq!(project.files_in("."), [name, "alone", "alone.mp4", "farm", "scene.lua"]);
    assert_eq!(decode(&project, name), decode(&project, "alone.mp4"));
}
