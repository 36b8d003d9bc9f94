//! The queue's load benchmark: a real coordinator on loopback, durable commits, simulated workers.

mod reading;

use std::time::{Duration, Instant};

use anyhow::{Context, ensure};
use clap::Parser;
use pinscape_proto::v1::worker_service_client::WorkerServiceClient;
use pinscape_proto::{Channel, v1};
use pinscape_tests::messages::{job, new_claim, new_worker, outcome, point, sweep};
use pinscape_tests::{Coordinator, Deployment, Postgres, block_on};
use tokio::task::JoinSet;

/// Measures the queue. It starts the `coordinator` beside it, and a private Postgres.
#[derive(Parser)]
#[command(
    after_help = "Example:\n  cargo build --release --workspace --bins && target/release/queue-load throughput"
)]
struct Cli {
    #[arg(long, value_enum, default_value = "postgres", global = true)]
    db: Database,
    #[command(subcommand)]
    measurement: Measurement,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Database {
    Postgres,
    Sqlite,
}

#[derive(clap::Subcommand)]
enum Measurement {
    /// Time `coordinator submit` on one large sweep
    Submit {
        #[arg(long, default_value_t = 100_000)]
        jobs: u64,
    },
    /// Compare a claim's latency in a long queue and in one of a thousand jobs
    Latency {
        #[arg(long, default_value_t = 1_000_000)]
        jobs: u64,
    },
    /// Claim and complete jobs as fast as possible
    Throughput {
        #[arg(long, default_value_t = 20_000)]
        jobs: u64,
        #[arg(long, default_value_t = 64)]
        workers: u64,
    },
    /// Time the live pages, and weigh `export`, beside a large finished sweep
    Reading {
        #[arg(long, default_value_t = 100_000)]
        jobs: u64,
    },
    /// Hold many leases, and count those lost
    Leases {
        #[arg(long, default_value_t = 1000)]
        workers: u64,
        #[arg(long, default_value_t = 300)]
        seconds: u64,
    },
}

fn main() -> anyhow::Result<()> {
    let cli = Cli::parse();
    rlimit::increase_nofile_limit(u64::MAX)?;
    let postgres = (cli.db == Database::Postgres).then(Postgres::start);
    let new_deployment = || postgres.as_ref().map_or_else(Deployment::sqlite, Deployment::postgres);
    match cli.measurement {
        Measurement::Submit { jobs } => submit(&new_deployment(), jobs),
        Measurement::Latency { jobs } => latency([&new_deployment(), &new_deployment()], jobs),
        Measurement::Throughput { jobs, workers } => throughput(&new_deployment(), jobs, workers),
        Measurement::Reading { jobs } => reading::measure(&new_deployment(), jobs),
        Measurement::Leases { workers, seconds } => {
            leases(&new_deployment(), workers, Duration::from_secs(seconds))
        }
    }
}

/// As large as that of a small film.
static SCENE: [u8; 2000] = [1; 2000];

struct Worker {
    client: WorkerServiceClient<Channel>,
    identity: v1::AnnounceRequest,
    sends_scene_inline: bool,
}

impl Worker {
    fn join(coordinator: &Coordinator) -> anyhow::Result<Self> {
        let mut worker =
            Self { client: coordinator.worker_client(), identity: new_worker(), sends_scene_inline: false };
        let answer = block_on(worker.client.announce(worker.identity.clone()))?.into_inner();
        worker.sends_scene_inline = answer.max_inline_scene_bytes >= SCENE.len() as u64;
        Ok(worker)
    }

    /// The lease, and the time between its heartbeats.
    async fn claim(&mut self) -> anyhow::Result<Option<(v1::Lease, Duration)>> {
        let request = new_claim(&self.identity);
        let token = request.lease_token.clone();
        let assignment = self.client.claim(request).await?.into_inner().assignment;
        Ok(assignment.map(|job| {
            (v1::Lease { job_id: job.job_id, token }, Duration::from_secs_f64(job.heartbeat_seconds))
        }))
    }

    async fn complete(&mut self, lease: v1::Lease, mut scene: &'static [u8]) -> anyhow::Result<()> {
        let lease = Some(lease);
        if !self.sends_scene_inline && !scene.is_empty() {
            let data = std::mem::take(&mut scene).into();
            let part = v1::SaveArtifactPartRequest { lease: lease.clone(), data, ..Default::default() };
            self.client.save_artifact_part(part).await?;
        }
        let (outcome, iv_points) = (Some((&outcome(0.02, 0.001)).into()), vec![(&point(0, 0.02)).into()]);
        self.client.complete(v1::CompleteRequest { lease, outcome, iv_points, scene: scene.into() }).await?;
        Ok(())
    }
}

fn serve_with_jobs(deployment: &Deployment, jobs: u64) -> anyhow::Result<Coordinator> {
    const SUBMISSION: u64 = 100_000;
    let coordinator = deployment.serve("");
    for first in (0..jobs).step_by(SUBMISSION as usize) {
        block_on(
            coordinator.sweep_client().submit(sweep("load", (first..jobs.min(first + SUBMISSION)).map(job))),
        )?;
    }
    Ok(coordinator)
}

/// Lets all the workers run at once, and returns how long they took.
fn race<F>(coordinator: &Coordinator, workers: u64, work: impl Fn(Worker) -> F) -> anyhow::Result<Duration>
where
    F: Future<Output = anyhow::Result<()>> + Send + 'static,
{
    let workers = (0..workers).map(|_| Worker::join(coordinator)).collect::<Result<Vec<_>, _>>()?;
    let began = Instant::now();
    let ended = block_on(async { workers.into_iter().map(work).collect::<JoinSet<_>>().join_all().await });
    ended.into_iter().collect::<anyhow::Result<()>>().map(|()| began.elapsed())
}

fn submit(deployment: &Deployment, jobs: u64) -> anyhow::Result<()> {
    let coordinator = deployment.serve("");
    let axes = format!("a = 4\nn_p = 0.004\nB = 0.1\nseed = {{ from = 1, to = {jobs} }}");
    deployment.write("load.toml", &format!("name = \"load\"\n[sweep]\n{axes}\n"));
    for what in ["new", "known"] {
        let began = Instant::now();
        let output =
            deployment.command(&format!("coordinator submit load.toml {}", coordinator.flag())).output()?;
        let elapsed = began.elapsed();
        ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        println!(
            "{} {what} jobs submitted in {elapsed:.2?}",
            deployment.count("job_status WHERE state = 'queued'")
        );
    }
    Ok(())
}

fn latency([short, long]: [&Deployment; 2], jobs: u64) -> anyhow::Result<()> {
    const CLAIMS: u64 = 500;
    let coordinators = [serve_with_jobs(short, 1000 + CLAIMS)?, serve_with_jobs(long, jobs + CLAIMS)?];
    let mut queues =
        [(Worker::join(&coordinators[0])?, Vec::new()), (Worker::join(&coordinators[1])?, Vec::new())];
    // In turns, so that both meet the same disturbances.
    for _ in 0..CLAIMS {
        for (worker, times) in &mut queues {
            let began = Instant::now();
            block_on(worker.claim())?.context("the queue is empty")?;
            times.push(began.elapsed());
        }
    }
    let [short, long] = queues.map(|(_, mut times)| *times.select_nth_unstable(CLAIMS as usize / 2).1);
    let ratio = long.div_duration_f64(short);
    println!("median claim: {short:.2?} with 1000 jobs queued, {long:.2?} with {jobs}; ratio {ratio:.2}");
    Ok(())
}

fn drain(coordinator: &Coordinator, workers: u64) -> anyhow::Result<Duration> {
    drain_with(coordinator, workers, &[])
}

fn drain_with(coordinator: &Coordinator, workers: u64, scene: &'static [u8]) -> anyhow::Result<Duration> {
    race(coordinator, workers, |mut worker| async move {
        while let Some((lease, _)) = worker.claim().await? {
            worker.complete(lease, scene).await?;
        }
        Ok(())
    })
}

fn cpu_seconds(coordinator: &Coordinator) -> anyhow::Result<f64> {
    const TICKS_A_SECOND: f64 = 100.0;
    let stat = std::fs::read_to_string(format!("/proc/{}/stat", coordinator.process.id()))?;
    let user_and_system = stat.split_whitespace().skip(13).take(2).map(str::parse::<f64>);
    Ok(user_and_system.sum::<Result<f64, _>>()? / TICKS_A_SECOND)
}

fn throughput(deployment: &Deployment, jobs: u64, workers: u64) -> anyhow::Result<()> {
    let coordinator = serve_with_jobs(deployment, jobs)?;
    let before = cpu_seconds(&coordinator)?;
    let elapsed = drain_with(&coordinator, workers, &SCENE)?;
    let milliseconds = 1000.0 * (cpu_seconds(&coordinator)? - before) / jobs as f64;
    println!("the coordinator took {milliseconds:.2} ms of CPU for each job");
    let done = deployment.count("results");
    let rate = done as f64 / elapsed.as_secs_f64();
    println!("{done} jobs claimed and completed by {workers} workers in {elapsed:.2?}: {rate:.0} a second");
    Ok(())
}

fn leases(deployment: &Deployment, workers: u64, duration: Duration) -> anyhow::Result<()> {
    let elapsed = race(&serve_with_jobs(deployment, workers)?, workers, |mut worker| async move {
        let (lease, period) = worker.claim().await?.context("the queue is empty")?;
        let began = Instant::now();
        while began.elapsed() < duration {
            tokio::time::sleep(period).await;
            let simulated_time = began.elapsed().as_secs_f64();
            let progress =
                v1::Progress { simulated_time, expected_time: 2.0 * simulated_time, ..Default::default() };
            let beat = v1::HeartbeatRequest {
                lease: Some(lease.clone()),
                progress: Some(progress),
                iv_points: Vec::new(),
            };
            worker.client.heartbeat(beat).await.context("a heartbeat failed")?;
            worker.client.announce(worker.identity.clone()).await?;
        }
        worker.complete(lease, &[]).await
    })?;
    let (done, lost) = (deployment.count("results"), deployment.count("attempts WHERE ending <> 'done'"));
    println!("{workers} workers for {elapsed:.0?}: {done} jobs completed, {lost} leases lost");
    Ok(())
}
