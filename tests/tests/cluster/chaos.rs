//! Seeded faults on the real binaries. PINSCAPE_CHAOS_FAULTS and PINSCAPE_CHAOS_SEED choose another run.

use std::time::Duration;

use nix::sys::signal::Signal;
use pinscape_tests::{Coordinator, Deployment, Postgres, Process, Proxy, wait_until};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::sweeps::{assert_as_undisturbed_on, searching, tiny};

/// So many losses would fail a job in earnest, but here they are not its fault.
const SERVE: &str = "--lease 2 --max-losses 1000";
const WORKERS: usize = 2;
const UNFINISHED: &str = "job_status WHERE state IN ('queued', 'running')";

#[derive(Clone, Copy, Debug)]
enum Fault {
    KillWorker,
    StopWorker,
    FreezeWorker,
    KillCoordinator,
    LoseReplies,
    CrashPostgres,
}

#[derive(Clone, Copy)]
struct Device {
    /// As `coordinator run` names it.
    name: &'static str,
    flags: &'static str,
    /// So many are kept unfinished.
    jobs: i64,
    faults: u64,
    protocols: &'static [&'static str],
    /// Of a ramp's holds, t0.
    hold: u32,
}

const CPU: Device = Device {
    name: "cpu",
    flags: "--cpu --threads 1",
    jobs: WORKERS as i64 + 1,
    faults: 12,
    protocols: &["ramp", "direct", "glide"],
    hold: 200,
};
/// Each worker holds several jobs, which share its dispatches. A software driver has time for one fault of each kind,
/// and for few time steps.
const GPU: Device =
    Device { name: "gpu", flags: "--gpu 0", jobs: 5, faults: 5, protocols: &["glide", "ramp"], hold: 2 };

struct Cluster<'a> {
    device: Device,
    deployment: &'a Deployment,
    postgres: Option<&'a Postgres>,
    proxy: Proxy,
    coordinator: Coordinator,
    workers: Vec<Process>,
    jobs: i64,
    resumptions: usize,
}

/// The protocols take turns by their seeds.
fn sweep(device: Device, protocol: usize, jobs: i64) -> String {
    let axes = format!(
        "B = 0.2\nseed = {:?}",
        Vec::from_iter((1 + protocol as i64..=jobs).step_by(device.protocols.len()))
    );
    match device.protocols[protocol] {
        "ramp" => tiny("chaos", &axes, device.hold),
        kind => searching("chaos", &axes, kind, 1500),
    }
}

impl Cluster<'_> {
    fn start_worker(&mut self) {
        let flags = format!("{} --checkpoint-every 0.05 --grace 200", self.device.flags);
        self.workers.push(self.deployment.start(&format!("worker {flags} --coordinator {}", self.proxy.url)));
    }

    fn replace_worker(&mut self, index: usize) -> Process {
        self.start_worker();
        let mut old = self.workers.swap_remove(index);
        assert!(old.is_running(), "a worker ended by itself");
        self.resumptions += old.log().matches("resumed from a checkpoint").count();
        old
    }

    /// A fault that meets no running job proves little.
    fn keep_busy(&mut self) {
        wait_until("a running job", || {
            let lacking = self.device.jobs - self.deployment.count(UNFINISHED);
            for _ in 0..lacking {
                let protocol = self.jobs as usize % self.device.protocols.len();
                self.jobs += 1;
                self.deployment.write("sweep.toml", &sweep(self.device, protocol, self.jobs));
                let submit = format!("coordinator submit sweep.toml --coordinator {}", self.proxy.url);
                wait_until("an acknowledged submission", || self.deployment.run(&submit).code == Some(0));
            }
            self.workers.iter().all(|worker| worker.log().contains("working for"))
                && self.deployment.count("job_status WHERE state = 'running'") > 0
        });
    }

    fn suffer(&mut self, fault: Fault, random: &mut ChaCha8Rng) {
        let victim = random.random_range(0..WORKERS);
        match fault {
            Fault::KillWorker => self.replace_worker(victim).kill(),
            Fault::StopWorker => _ = self.replace_worker(victim).stop().success(),
            Fault::FreezeWorker => {
                self.workers[victim].signal(Signal::SIGSTOP);
                let running =
                    || self.deployment.rows("SELECT job_id, attempt FROM attempts WHERE ending IS NULL");
                let before = running();
                wait_until("every lease to end", || {
                    running().iter().all(|attempt| !before.contains(attempt))
                });
                self.workers[victim].signal(Signal::SIGCONT);
            }
            Fault::KillCoordinator => {
                self.proxy.point_at(None);
                self.coordinator.process.kill();
                std::thread::sleep(Duration::from_millis(random.random_range(0..300)));
                self.coordinator = self.deployment.serve(SERVE);
                self.proxy.point_at(Some(&self.coordinator.url));
            }
            Fault::LoseReplies => self.proxy.lose_replies(random.random_range(1..=6)),
            Fault::CrashPostgres => {
                let postgres = self.postgres.expect("Postgres");
                postgres.crash();
                postgres.launch();
            }
        }
    }
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().expect(name))
}

fn survive(device: Device, deployment: &Deployment, postgres: Option<&Postgres>) {
    use Fault::*;
    let mut random = ChaCha8Rng::seed_from_u64(setting("PINSCAPE_CHAOS_SEED", 1));
    let mut kinds = vec![KillWorker, StopWorker, FreezeWorker, KillCoordinator, LoseReplies];
    kinds.extend(postgres.map(|_| CrashPostgres));
    let count = setting("PINSCAPE_CHAOS_FAULTS", device.faults) as usize;
    let mut faults: Vec<_> = kinds.into_iter().cycle().take(count).collect();
    faults.shuffle(&mut random);

    let (proxy, coordinator) = (Proxy::start(), deployment.serve(SERVE));
    proxy.point_at(Some(&coordinator.url));
    let mut cluster = Cluster {
        device,
        deployment,
        postgres,
        proxy,
        coordinator,
        workers: Vec::new(),
        jobs: 0,
        resumptions: 0,
    };
    (0..WORKERS).for_each(|_| cluster.start_worker());
    for fault in faults {
        cluster.keep_busy();
        std::thread::sleep(Duration::from_millis(random.random_range(0..200)));
        cluster.suffer(fault, &mut random);
    }
    // A short run may by chance have struck only idle workers.
    wait_until("a job that resumes", || {
        if cluster.resumptions == 0 {
            cluster.keep_busy();
            cluster.suffer(StopWorker, &mut random);
        }
        cluster.resumptions > 0
    });
    wait_until("the last job", || deployment.count(UNFINISHED) == 0);
    for mut worker in cluster.workers {
        assert!(worker.is_running(), "a worker ended by itself");
        cluster.resumptions += worker.stop().success().stderr.matches("resumed from a checkpoint").count();
    }
    cluster.coordinator.process.stop().success();

    let Cluster { jobs, resumptions, .. } = cluster;
    let database = if deployment.is_postgres() { "Postgres" } else { "SQLite" };
    let (endings, lost) =
        (deployment.rows("SELECT ending, count(*) FROM attempts GROUP BY 1"), cluster.proxy.replies_lost());
    println!(
        "{database}: {count} faults, {jobs} jobs, {resumptions} resumptions, {lost} replies lost; attempts: {endings:?}"
    );
    assert_eq!(deployment.count("job_status WHERE state = 'done'"), jobs);
    assert_eq!(deployment.count("attempts WHERE ending = 'done'"), jobs);
    assert_eq!(deployment.count("attempts WHERE ending NOT IN ('done', 'lost', 'handed_back')"), 0);
    assert_eq!(deployment.checkpoint_files(), [] as [std::path::PathBuf; 0]);
    assert!(lost > 0, "no reply was lost");
    assert_as_undisturbed_on(
        device.name,
        deployment,
        &Vec::from_iter((0..device.protocols.len()).map(|protocol| sweep(device, protocol, jobs))),
    );
}

#[test]
fn sqlite_survives() {
    survive(CPU, &Deployment::sqlite(), None);
}

#[test]
fn jobs_that_share_a_gpu_survive() {
    survive(GPU, &Deployment::sqlite(), None);
}

#[test]
fn postgres_survives() {
    let postgres = Postgres::start();
    survive(CPU, &Deployment::postgres(&postgres), Some(&postgres));
}
