//! The daemon: claim jobs while there is room, and hand them back when told to stop.

mod attempt;
mod backend;
mod building;
mod capacity;
mod claims;
mod description;
mod frames;
mod heartbeat;
mod idleness;
mod kernel_checks;
mod link;
mod runner;
mod transfer;
mod watchdog;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anyhow::{Context as _, anyhow, bail};
use pinscape_proto::{ConnectionArgs, explain, v1};
use pinscape_solver::engine::Ability;
use pinscape_solver::engine::gpu::{Activity, Gpu, Tally};
use pinscape_solver::protocol::Run;
use pinscape_solver::{NUMERICS_VERSION, VERSION};
use tokio::sync::Semaphore;
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;
use tracing::info;
use uuid::Uuid;

pub use backend::Backend;
pub use idleness::NeverReached;

use capacity::{Capacity, Sharing};
use claims::Claims;
use kernel_checks::KernelChecks;
use link::{Backoff, Link};
use pinscape_solver::defects::EpsilonMap;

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
    /// A permit for each core, for building samples.
    builders: Arc<Semaphore>,
    kernel_checks: KernelChecks,
    /// The largest scene that the coordinator takes together with the results.
    inline_scene_bytes: AtomicU64,
    last_map: tokio::sync::Mutex<Option<EpsilonMap>>,
    /// Once it is cancelled, attempts hand their jobs back.
    stop: CancellationToken,
}

impl Context {
    /// Returns how often the coordinator wants to hear from workers.
    fn adopt(&self, response: v1::AnnounceResponse) -> Duration {
        self.inline_scene_bytes.store(response.max_inline_scene_bytes, Relaxed);
        link::period(response.heartbeat_seconds)
    }
}

/// Works until `stop`, or until idle if the settings say so. A failed device is an error.
pub async fn run(
    backend: Arc<dyn Backend>,
    connection: &ConnectionArgs,
    settings: Settings,
    stop: &CancellationToken,
) -> anyhow::Result<()> {
    let link = Link::new(connection)?;
    let sharing = if backend.is_gpu() { Sharing::Dispatches } else { Sharing::Threads(settings.threads) };
    let capacity = Arc::new(Capacity::new(sharing, backend.max_cells()));
    let context = Arc::new(Context {
        builders: Semaphore::new(settings.threads).into(),
        kernel_checks: KernelChecks::default(),
        inline_scene_bytes: AtomicU64::new(0),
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
    let mut abilities = names(&checked??);
    abilities.extend(context.backend.is_gpu().then(|| pinscape_proto::SHARED_DISPATCH.into()));
    let identity = v1::AnnounceRequest {
        worker_id: Uuid::new_v4().to_string(),
        host: sysinfo::System::host_name().unwrap_or_default(),
        device: context.backend.name().into(),
        driver: context.backend.driver().into(),
        version: VERSION.into(),
        numerics_version: NUMERICS_VERSION,
        max_cells: context.backend.max_cells(),
        leaving: false,
        abilities,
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
        never = stay_present(&context, &identity, period) => match never {},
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
            Ok(response) => return Ok(context.adopt(response)),
            Err(status) if link::is_refusal(&status) => {
                bail!("the coordinator refused: {}", explain(&status))
            }
            Err(status) => sleep(backoff.after(&status)).await,
        }
    }
}

async fn stay_present(
    context: &Context,
    identity: &v1::AnnounceRequest,
    mut period: Duration,
) -> std::convert::Infallible {
    loop {
        sleep(link::jitter(period * 2)).await;
        // Claims and heartbeats report an absent coordinator.
        if let Ok(response) = context.link.announce(identity.clone()).await {
            period = context.adopt(response);
        }
    }
}

async fn work(context: &Arc<Context>, identity: &v1::AnnounceRequest) -> anyhow::Result<()> {
    let before = context.backend.gpu().map(|gpu| (gpu, gpu.tally(), gpu.activity(), Instant::now()));
    let mut claims = Claims::new(context, identity);
    let mut result = claims.until_stopped().await;
    context.stop.cancel();
    before.into_iter().for_each(log_totals);
    claims.settle().await;
    while let Some(ended) = claims.attempts.join_next().await {
        result = result.and(ended.context("a job's task ended abnormally").flatten());
    }
    result
}

/// `benches/card` reads this line.
fn log_totals((gpu, tally, activity, began): (&Gpu, Tally, Activity, Instant)) {
    let Tally { rounds, requests, dispatches, dispatched_cells, cell_iterations, .. } =
        gpu.tally().since(&tally);
    let percent = (100.0 * gpu.activity().busy_share_since(&activity)).floor();
    info!(
        "in {:.3} s the device took {cell_iterations} cell-iterations in {rounds} rounds of {:.1} jobs, with {} cells \
         in a dispatch and work queued for at least {percent}% of the time",
        began.elapsed().as_secs_f64(),
        requests as f64 / rounds.max(1) as f64,
        dispatched_cells / dispatches.max(1),
    );
}
