//! The daemon: claim jobs while there is room, and hand them back when told to stop.

mod attempt;
mod backend;
mod capacity;
mod description;
mod frames;
mod heartbeat;
mod idleness;
mod link;
mod runner;
mod transfer;
mod watchdog;

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context as _, anyhow, bail};
use pinscape_proto::{ConnectionArgs, explain, v1};
use pinscape_solver::engine::Ability;
use pinscape_solver::protocol::Run;
use pinscape_solver::{NUMERICS_VERSION, VERSION};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;
use tracing::info;
use uuid::Uuid;

pub use backend::Backend;
pub use idleness::NeverReached;

use attempt::Attempt;
use capacity::Capacity;
use link::{Backoff, Link};
use pinscape_solver::defects::EpsilonMap;

const IDLE_POLL: Duration = Duration::from_secs(1);
/// Small jobs side by side fill each other's pauses.
const JOBS_ON_A_GPU: usize = 4;
/// A GPU that has a job asks for another only after this, so that idle workers are served first.
const FURTHER_CLAIM: Duration = Duration::from_secs(3);
const FAREWELL_DEADLINE: Duration = Duration::from_secs(1);

/// The flags of `worker` explain these.
#[derive(Clone, Debug)]
pub struct Settings {
    pub threads: usize,
    pub checkpoint_every: Duration,
    pub grace: Duration,
    pub stall_timeout: Duration,
    pub exit_when_idle: bool,
    pub idle_timeout: Option<Duration>,
    /// Take only the jobs of one sweep.
    pub scope: Option<v1::Scope>,
}

/// What all attempts share.
struct Context {
    backend: Arc<dyn Backend>,
    link: Link,
    settings: Settings,
    capacity: Arc<Capacity>,
    last_map: tokio::sync::Mutex<Option<EpsilonMap>>,
    /// Once it is cancelled, attempts hand their jobs back.
    stop: CancellationToken,
}

/// Works until `stop`, or until idle if the settings say so. A failed device is an error.
pub async fn run(
    backend: Arc<dyn Backend>,
    connection: &ConnectionArgs,
    settings: Settings,
    stop: &CancellationToken,
) -> anyhow::Result<()> {
    let link = Link::new(connection)?;
    let threads = if backend.is_gpu() { JOBS_ON_A_GPU } else { settings.threads };
    let capacity = Arc::new(Capacity::new(threads, backend.max_cells()));
    let context = Arc::new(Context {
        backend,
        link,
        settings,
        capacity,
        last_map: None.into(),
        stop: stop.child_token(),
    });
    let backend = context.backend.clone();
    let check = watchdog::watch(context.settings.stall_timeout, move || {
        backend.self_check().map(|()| Ability::of_device(|model| backend.engine(model, 1)))
    });
    let Some(checked) = stop.run_until_cancelled(check).await else { return Ok(()) };
    let identity = v1::AnnounceRequest {
        worker_id: Uuid::new_v4().to_string(),
        host: sysinfo::System::host_name().unwrap_or_default(),
        device: context.backend.name().into(),
        driver: context.backend.driver().into(),
        version: VERSION.into(),
        numerics_version: NUMERICS_VERSION,
        max_cells: context.backend.max_cells(),
        leaving: false,
        abilities: names(&checked??),
    };
    let away = idleness::without_coordinator(&context);
    tokio::pin!(away);
    let period = tokio::select! {
        period = join(&context, &identity) => period?,
        error = &mut away => return Err(error),
        () = stop.cancelled() => {
            return context.settings.idle_timeout.map_or(Ok(()), |_| Err(idleness::never_reached(&context)));
        }
    };
    info!("working for {} on {} ({})", connection.url(), identity.device, identity.driver);

    let grace = context.settings.grace;
    let result = tokio::select! {
        result = work(&context, &identity) => result,
        error = away => Err(error),
        never = stay_present(&context.link, &identity, period) => match never {},
        () = async { context.stop.cancelled().await; sleep(grace).await } => Err(anyhow!(
            "could not hand everything back within {grace:?}: the jobs resume from their last checkpoints \
             when their leases expire"
        )),
    };
    // If this is lost, the worker is listed a little longer.
    let _ =
        timeout(FAREWELL_DEADLINE, context.link.announce(v1::AnnounceRequest { leaving: true, ..identity }))
            .await;
    result
}

/// What a worker can do beyond release 0.1 if its engine has every ability.
pub fn abilities() -> Vec<String> {
    names(Ability::ALL)
}

fn names(abilities: &[Ability]) -> Vec<String> {
    [Ability::names(abilities), vec![Run::CHECKPOINT_ABILITY.into(), pinscape_proto::SPEC_IN_PARTS.into()]]
        .concat()
}

/// Waits for the coordinator. Returns how often that wants to hear from workers.
async fn join(context: &Context, identity: &v1::AnnounceRequest) -> anyhow::Result<Duration> {
    let mut backoff = Backoff::new("reaching the coordinator");
    loop {
        match context.link.announce(identity.clone()).await {
            Ok(response) => return Ok(link::period(response.heartbeat_seconds)),
            Err(status) if link::is_refusal(&status) => {
                bail!("the coordinator refused: {}", explain(&status))
            }
            Err(status) => sleep(backoff.after(&status)).await,
        }
    }
}

async fn stay_present(
    link: &Link,
    identity: &v1::AnnounceRequest,
    mut period: Duration,
) -> std::convert::Infallible {
    loop {
        sleep(link::jitter(period * 2)).await;
        // Claims and heartbeats report an absent coordinator.
        if let Ok(response) = link.announce(identity.clone()).await {
            period = link::period(response.heartbeat_seconds);
        }
    }
}

async fn work(context: &Arc<Context>, identity: &v1::AnnounceRequest) -> anyhow::Result<()> {
    let mut attempts = JoinSet::new();
    let mut result = claim_until_stopped(context, identity, &mut attempts).await;
    context.stop.cancel();
    while let Some(ended) = attempts.join_next().await {
        result = result.and(ended.context("a job's task ended abnormally").flatten());
    }
    result
}

async fn claim_until_stopped(
    context: &Arc<Context>,
    identity: &v1::AnnounceRequest,
    attempts: &mut JoinSet<anyhow::Result<()>>,
) -> anyhow::Result<()> {
    // It changes only with a job in hand: a claim whose reply was lost is then found again.
    let mut token = Uuid::new_v4().to_string();
    let mut backoff = Backoff::new("claiming a job");
    let mut idle_since = Instant::now();
    while !context.stop.is_cancelled() {
        let mut pause = IDLE_POLL;
        if let Some(max_cells) = context.capacity.room() {
            let request = v1::ClaimRequest {
                worker_id: identity.worker_id.clone(),
                lease_token: token.clone(),
                numerics_version: NUMERICS_VERSION,
                max_cells,
                scope: context.settings.scope.clone(),
                abilities: identity.abilities.clone(),
                ahead: false,
            };
            match context.link.claim(request).await {
                Ok(v1::ClaimResponse { assignment: Some(assignment), .. }) => {
                    let token = std::mem::replace(&mut token, Uuid::new_v4().to_string());
                    attempts.spawn(Attempt::start(context.clone(), assignment, token));
                    backoff.succeeded();
                    pause = if context.backend.is_gpu() { FURTHER_CLAIM } else { Duration::ZERO };
                }
                Ok(v1::ClaimResponse { work_remains, .. }) => {
                    if context.settings.exit_when_idle && !work_remains && attempts.is_empty() {
                        info!("nothing is left to do");
                        break;
                    }
                    if let Some(timeout) = context.settings.idle_timeout
                        && attempts.is_empty()
                        && idle_since.elapsed() >= timeout
                    {
                        info!("there has been no job for {timeout:?} (--idle-timeout)");
                        break;
                    }
                    backoff.succeeded();
                }
                // The token may be on its way to the file, and stopping now would lose the jobs in hand.
                Err(status)
                    if link::is_refusal(&status) && (attempts.is_empty() || link::is_final(&status)) =>
                {
                    bail!("the coordinator refused: {}", explain(&status))
                }
                Err(status) => pause = backoff.after(&status),
            }
        }
        tokio::select! {
            biased;
            Some(ended) = attempts.join_next() => {
                ended.context("a job's task ended abnormally")??;
                idle_since = Instant::now();
            }
            () = context.stop.cancelled() => {}
            () = sleep(link::jitter(pause)) => {}
        }
    }
    Ok(())
}
