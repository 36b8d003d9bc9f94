//! `coordinator run`: a private head node and a worker in one process, talking real gRPC.

use std::net::Ipv4Addr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::ensure;
use pinscape_proto::{ConnectionArgs, Token, v1};
use pinscape_solver::model::MAX_CELLS;
use pinscape_worker::daemon::{self, Settings};
use pinscape_worker::device::{self, Device, DeviceChoice};
use pinscape_worker::process::{self, note};
use tokio_util::sync::CancellationToken;

use super::head::Head;
use super::progress::Audience;
use super::{DbArgs, Interrupted, jobs, outcome, progress, report, submit};
use crate::checkpoints::Choice;
use crate::rounding::rough_time;
use crate::server::{Config, Role, Server, TokenSource, Tokens};
use crate::store::{Location, Policy, Store};

/// Short, because a run that was killed can resume only when its leases have expired.
const LEASE: Duration = Duration::from_secs(10);

/// Run a sweep on this machine and print its results; run again, it resumes
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  coordinator run sweep.toml
  coordinator run sweep.toml --db study.db --device cpu --threads 8")]
pub(super) struct Args {
    #[arg(value_name = "SWEEP.toml")]
    file: PathBuf,
    #[command(flatten)]
    db: DbArgs,

    #[command(flatten)]
    known: submit::Known,

    #[command(flatten)]
    machine: Machine,
}

/// How jobs are run on this machine.
#[derive(Debug, clap::Args)]
pub(super) struct Machine {
    /// `auto` takes a hardware GPU if there is one, else the CPU
    #[arg(long, value_enum, default_value = "auto")]
    device: DeviceKind,
    /// CPU threads [default: all cores]
    #[arg(long, value_name = "N", value_parser = process::threads)]
    threads: Option<usize>,
    /// Time between a job's checkpoints; Ctrl-C makes one too
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = process::seconds)]
    checkpoint_every: Duration,
    #[command(flatten)]
    checkpoints: Choice,
    #[command(flatten)]
    pub audience: Audience,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum DeviceKind {
    Auto,
    Cpu,
    Gpu,
}

pub(super) async fn run(args: Args) -> anyhow::Result<()> {
    let parcel = submit::read(&args.file, args.known)?;
    let (device, audience) = (args.machine.device()?, args.machine.audience);
    let store = Store::open(&args.db.db).await?;
    let work = async {
        let present = async |head: &Head, scope: &_, progress: &_| {
            outcome::present(head, scope, progress, audience).await
        };
        let (sweep, progress) = locally(&args.machine, parcel, device, &store, present).await?;
        if !audience.json {
            report::after_run(&store, &sweep).await?;
        }
        require_success(&progress, &sweep, &store)
    };
    let result = work.await;
    store.close().await;
    result
}

impl Machine {
    pub(super) fn device(&self) -> anyhow::Result<Device> {
        let choice = match self.device {
            DeviceKind::Auto => DeviceChoice::Auto,
            DeviceKind::Cpu => DeviceChoice::Cpu,
            DeviceKind::Gpu => DeviceChoice::Gpu(0),
        };
        Device::open(choice, false)
    }
}

/// Runs the jobs, lets `present` show them, and returns the sweep's name and how it ended.
pub(super) async fn locally(
    args: &Machine,
    parcel: submit::Parcel,
    device: Device,
    store: &Store,
    present: impl AsyncFnOnce(&Head, &v1::Scope, &v1::GetProgressResponse) -> anyhow::Result<()>,
) -> anyhow::Result<(String, v1::GetProgressResponse)> {
    // Other users of this machine can reach a loopback port too.
    let [worker_token, submit_token] = [(); 2].map(|()| Token::from(uuid::Uuid::new_v4().to_string()));
    let config = Config {
        listen: (Ipv4Addr::LOCALHOST, 0).into(),
        tokens: Some(
            Tokens::new(vec![
                (Role::Worker, TokenSource::Given(worker_token.clone())),
                (Role::Submitter, TokenSource::Given(submit_token.clone())),
            ])
            .map_err(anyhow::Error::msg)?,
        ),
        tls: None,
        checkpoints: args.checkpoints.clone(),
        policy: Policy { lease: LEASE, ..Policy::default() },
        max_cells: MAX_CELLS as u64,
        query_limits: Default::default(),
    };
    let server = Server::start(store.clone(), config).await?;
    let worker = ConnectionArgs::new(server.url(), Some(worker_token));
    let head = Head::remote(&ConnectionArgs::new(server.url(), Some(submit_token)))?;
    let stop = process::stop_signal()?;
    let session = async move {
        let (scope, receipt) = submit::send(&head, parcel, args.audience).await?;
        note(receipt);
        let progress = compute(args, device, &worker, &head, &scope, &stop).await?;
        present(&head, &scope, &progress).await?;
        anyhow::Ok((scope.sweep, progress))
    };
    server.during(session).await?
}

pub(super) fn require_success(
    progress: &v1::GetProgressResponse,
    sweep: &str,
    store: &Store,
) -> anyhow::Result<()> {
    let db = match store.location() {
        Location::Sqlite(path) => path.display().to_string(),
        Location::Postgres(_) => "URL".into(),
    };
    outcome::require_success(progress, sweep, &format!(" --db {db}, and run again"))
}

async fn compute(
    args: &Machine,
    device: Device,
    connection: &ConnectionArgs,
    head: &Head,
    scope: &v1::Scope,
    stop: &CancellationToken,
) -> anyhow::Result<v1::GetProgressResponse> {
    let before = progress::fetch(head, scope).await?;
    if before.queued + before.running == 0 {
        return Ok(before);
    }
    let threads = args.threads.unwrap_or_else(device::cores);
    let (name, max_cells) = (device.name().to_owned(), device.max_cells());
    let plural = if threads == 1 { "" } else { "s" };
    let using = if device.is_gpu() { String::new() } else { format!(", {threads} thread{plural}") };
    note(format_args!("Running on {name} ({}){using}.", device.driver()));
    if before.running > 0 {
        note(format_args!(
            "{} held by another run or worker: taken over if that has ended.",
            jobs(before.running)
        ));
    }
    let settings = Settings {
        threads,
        checkpoint_every: args.checkpoint_every,
        grace: Duration::from_secs(120),
        stall_timeout: Duration::from_secs(600),
        exit_when_idle: true,
        idle_timeout: None,
        scope: Some(scope.clone()),
    };
    let began = Instant::now();
    let show = async {
        if let Err(error) = progress::follow(head, scope, args.audience).await {
            note(format_args!("warning: progress cannot be shown: {error}"));
        }
        std::future::pending().await
    };
    tokio::select! {
        worked = daemon::run(Arc::new(device), connection, settings, stop) => worked?,
        () = show => {}
    }

    let after = progress::fetch(head, scope).await?;
    let left = after.queued + after.running;
    if left > 0 && stop.is_cancelled() {
        return Err(Interrupted("the work so far is saved, and the same command resumes it").into());
    }
    if left > 0 {
        outcome::present(head, scope, &after, args.audience).await?;
    }
    ensure!(left == 0, "{} cannot run here: {name} has memory for at most {max_cells} cells", jobs(left));
    note(format_args!("Finished in {}.", rough_time(began.elapsed().as_secs_f64())));
    Ok(after)
}
