//! One job under one lease: resume it, run it, and deliver or release it.

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use anyhow::anyhow;
use pinscape_proto::v1::{self, ReleaseReason};
use pinscape_proto::{explain, is_too_large};
use pinscape_solver::engine::EngineError;
use pinscape_solver::job::Job;
use pinscape_solver::protocol::{Results, RunError};
use tokio::sync::watch;
use tokio::time::{sleep, timeout};
use tonic::{Code, Status};
use tracing::{Instrument, error, info, warn};

use super::Context;
use super::capacity::Reservation;
use super::description;
use super::frames::Outbox;
use super::heartbeat::{JobProgress, keep_lease};
use super::link::{self, Backoff, DEADLINE};
use super::runner::{RunFailure, Runner};
use super::transfer::{self, Checkpoint};
use super::watchdog::CallFailure;

/// A job's share of the threads must differ this long before its engine is rebuilt.
const RESHARE_AFTER: Duration = Duration::from_secs(1);
/// A job that was claimed ahead waits no longer for a thread. Another worker may have one.
const LONGEST_TURN: Duration = Duration::from_secs(5);

pub(super) struct Attempt {
    context: Arc<Context>,
    lease: v1::Lease,
    heartbeat_period: Duration,
    job_progress: watch::Sender<JobProgress>,
    /// The newest checkpoint that the coordinator does not have yet.
    unsaved: watch::Sender<Option<Checkpoint>>,
    frames: Outbox,
}

/// Why an attempt ends without a result.
enum Halt {
    LeaseLost,
    /// The worker is stopping; with the state to save, if there is any progress.
    Stopped(Option<Checkpoint>),
    Release(ReleaseReason, String),
}

impl From<RunFailure> for Halt {
    fn from(failure: RunFailure) -> Self {
        let reason = match &failure {
            RunFailure::Run(RunError::Engine(EngineError::DoesNotFit(_))) => ReleaseReason::HandedBack,
            RunFailure::Run(RunError::Engine(EngineError::Device(_)))
            | RunFailure::Call(CallFailure::Hung(_)) => ReleaseReason::DeviceFailed,
            RunFailure::Run(RunError::BlowUp { .. }) => ReleaseReason::JobFailedForGood,
            RunFailure::Run(_) | RunFailure::Call(CallFailure::Crashed(_)) => ReleaseReason::JobFailed,
        };
        Self::Release(reason, failure.to_string())
    }
}

/// From a refusal that is final.
impl From<Status> for Halt {
    fn from(status: Status) -> Self {
        if link::is_lease_lost(&status) {
            return Self::LeaseLost;
        }
        let cause = format!("the coordinator refused the results: {}", explain(&status));
        // Computing it again would end the same way, and `retry` resumes it once the proxy is mended.
        Self::Release(
            if is_too_large(&status) { ReleaseReason::JobFailedForGood } else { ReleaseReason::JobFailed },
            cause,
        )
    }
}

impl Attempt {
    /// Reserves the job's room at once, so that the next claim knows the room left, and returns its cells.
    /// The future fails only if the worker cannot go on, or could not save its work.
    pub(super) fn start(
        context: Arc<Context>,
        assignment: v1::Assignment,
        token: String,
    ) -> (u64, impl Future<Output = anyhow::Result<()>>) {
        let v1::Assignment {
            job_id,
            attempt,
            spec,
            heartbeat_seconds,
            checkpoints,
            identity,
            cells_of_absent_spec,
        } = assignment;
        let sent = cells_of_absent_spec.is_none().then(|| description::checked(spec, &identity));
        let cells = sent.iter().flatten().map(|job| job.model().mesh().cell_count() as u64).next();
        let cells = cells.or(cells_of_absent_spec).unwrap_or(0);
        let reservation = context.capacity.admit(cells);
        let this = Self {
            context,
            lease: v1::Lease { job_id, token },
            heartbeat_period: link::period(heartbeat_seconds),
            job_progress: watch::Sender::default(),
            unsaved: watch::Sender::default(),
            frames: Outbox::default(),
        };
        let run = async move {
            let job = match sent {
                Some(job) => job.map_err(invalid),
                None => this.holding_lease(this.fetch(identity)).await,
            };
            let halt = match job {
                Ok(job) => this.run(Arc::new(job), &reservation, &checkpoints).await.err(),
                Err(halt) => Some(halt),
            };
            drop(reservation);
            let Some(halt) = halt else { return Ok(()) };
            this.holding_lease(this.give_up(halt)).await
        };
        (cells, run.instrument(tracing::warn_span!("job", id = job_id, attempt)))
    }

    async fn fetch(&self, identity: bytes::Bytes) -> Result<Job, Halt> {
        let load = transfer::load_spec(&self.context.link, &self.lease);
        match self.context.stop.run_until_cancelled(load).await.ok_or(Halt::Stopped(None))? {
            Ok(bytes) => description::decoded(bytes, identity).await.map_err(invalid),
            Err(status) if link::is_lease_lost(&status) => Err(Halt::LeaseLost),
            Err(status) => Err(invalid(anyhow!(explain(&status)))),
        }
    }

    async fn run(
        &self,
        job: Arc<Job>,
        reservation: &Reservation,
        checkpoints: &[v1::CheckpointId],
    ) -> Result<(), Halt> {
        let (link, lease) = (&self.context.link, &self.lease);
        let compute = async {
            let turn = self.context.stop.run_until_cancelled(timeout(LONGEST_TURN, reservation.turn()));
            turn.await.and_then(Result::ok).ok_or(Halt::Stopped(None))?;
            info!(
                "started: B = {}, seed {}, mesh {:?}",
                job.parameters().b,
                job.parameters().seed,
                job.model().mesh().cells()
            );
            let runner = self.resume(job, reservation, checkpoints).await?;
            let (runner, results) = self.simulate(runner, reservation).await?;
            let artifacts = runner.into_artifacts().await?;
            reservation.computed();
            self.frames.caught_up().await;
            let (mut scene, most) = (Vec::new(), self.context.inline_scene_bytes.load(Relaxed));
            for (kind, bytes) in artifacts {
                if kind == v1::ArtifactKind::Scene && bytes.len() as u64 <= most {
                    scene = bytes;
                } else {
                    transfer::deliver_artifact(link, lease, kind, bytes).await?;
                }
            }
            Ok((results, scene))
        };
        let computed = tokio::select! {
            computed = compute => computed,
            () = self.keep_lease() => Err(Halt::LeaseLost),
            refusal = self.frames.deliver(link, lease) => Err(refusal.into()),
            never = self.save_checkpoints() => match never {},
        };
        if let Err(Halt::Release(ReleaseReason::HandedBack, _)) = computed {
            reservation.did_not_fit();
        }
        let (results, scene) = computed?;

        let iv_points = self.job_progress.borrow().iv_points.clone();
        let request = &v1::CompleteRequest {
            lease: Some(lease.clone()),
            outcome: Some((&results).into()),
            iv_points,
            scene: scene.into(),
        };
        let complete =
            || async move { link::within(DEADLINE, link.control().complete(request.clone())).await };
        self.holding_lease(link::persist("delivering the results", complete)).await?;
        match results.j_c() {
            Some(j_c) => {
                info!("done: j_c = {:.4e} ± {:.1e} ({})", j_c.value, j_c.error, results.status.as_str())
            }
            None => info!("done ({})", results.status.as_str()),
        }
        Ok(())
    }

    async fn keep_lease(&self) {
        keep_lease(&self.context.link, &self.lease, self.heartbeat_period, self.job_progress.subscribe())
            .await;
    }

    /// For a call that itself ends the lease, so that a refused heartbeat means nothing.
    async fn holding_lease<T>(&self, call: impl Future<Output = T>) -> T {
        tokio::select! {
            answer = call => answer,
            never = async { self.keep_lease().await; std::future::pending::<Infallible>().await } => match never {},
        }
    }

    async fn resume(
        &self,
        job: Arc<Job>,
        reservation: &Reservation,
        checkpoints: &[v1::CheckpointId],
    ) -> Result<Runner, Halt> {
        let resume = async {
            let job = self.with_map(job).await?;
            let mut runner = Runner::start(self.context.clone(), job, reservation.threads()).await?;
            for &id in checkpoints {
                let problem;
                (runner, problem) = self.restore(runner, id).await?;
                let Some(problem) = problem else {
                    info!("resumed from a checkpoint at t = {:.1}", runner.simulated_time());
                    break;
                };
                warn!(
                    "checkpoint {}-{} is unusable, so an earlier state is taken: {problem}",
                    id.attempt, id.sequence
                );
            }
            Ok(runner.checked().await?)
        };
        self.context.stop.run_until_cancelled(resume).await.unwrap_or(Err(Halt::Stopped(None)))
    }

    /// Also returns why the checkpoint is of no use, if that is certain.
    async fn restore(
        &self,
        mut runner: Runner,
        id: v1::CheckpointId,
    ) -> Result<(Runner, Option<String>), Halt> {
        let mut damage = None;
        // What looks like damage may be one bad read.
        for _ in 0..2 {
            match transfer::load_checkpoint(&self.context.link, &self.lease, id).await {
                Ok(bytes) => (runner, damage) = runner.restore(bytes).await?,
                Err(status) if link::is_lease_lost(&status) => return Err(Halt::LeaseLost),
                Err(status) if status.code() == Code::DataLoss => {
                    return Ok((runner, Some(explain(&status))));
                }
                Err(status) => return Err(Halt::Release(ReleaseReason::JobFailed, explain(&status))),
            }
            if damage.is_none() {
                break;
            }
        }
        Ok((runner, damage.map(|damage| damage.to_string())))
    }

    /// The jobs of a sweep share their map, so the last one is kept.
    async fn with_map(&self, job: Arc<Job>) -> Result<Arc<Job>, Halt> {
        let Some(wanted) = job.parameters().epsilon_map.clone() else { return Ok(job) };
        let failed = |cause: String| {
            Halt::Release(ReleaseReason::JobFailed, format!("the map cannot be loaded: {cause}"))
        };
        let mut last = self.context.last_map.lock().await;
        let map = match last.take().filter(|map| *map == wanted) {
            Some(map) => map,
            None => {
                let bytes =
                    transfer::load_map(&self.context.link, &self.lease, &wanted).await.map_err(|status| {
                        if link::is_lease_lost(&status) { Halt::LeaseLost } else { failed(explain(&status)) }
                    })?;
                let checked = tokio::task::spawn_blocking(move || wanted.with_bytes(&bytes)).await;
                checked.map_err(|crash| failed(crash.to_string()))?.map_err(|error| failed(error.message))?
            }
        };
        *last = Some(map.clone());
        Job::clone(&job).with_map(map).map(Arc::new).map_err(|error| failed(error.message))
    }

    async fn simulate(
        &self,
        mut runner: Runner,
        reservation: &Reservation,
    ) -> Result<(Runner, Results), Halt> {
        let (mut sequence, mut last_checkpoint) = (0, Instant::now());
        let (mut share, mut share_since) = (reservation.threads(), Instant::now());
        loop {
            let (results, frames);
            (runner, (results, frames)) = runner.advance().await?;
            if !frames.is_empty() {
                self.frames.add(frames, runner.frame_stride());
                self.context.stop.run_until_cancelled(self.frames.has_room()).await;
            }
            self.job_progress.send_modify(|job_progress| runner.update(job_progress));
            if let Some(results) = results {
                return Ok((runner, results));
            }
            let stopping = self.context.stop.is_cancelled();
            if stopping || last_checkpoint.elapsed() >= self.context.settings.checkpoint_every {
                sequence += 1;
                self.unsaved.send_replace(None);
                let checkpoint;
                (runner, checkpoint) = runner.checkpoint(sequence).await?;
                if stopping {
                    return Err(Halt::Stopped(Some(checkpoint)));
                }
                self.unsaved.send_replace(Some(checkpoint));
                last_checkpoint = Instant::now();
            }
            if reservation.threads() != share {
                (share, share_since) = (reservation.threads(), Instant::now());
            } else if share_since.elapsed() >= RESHARE_AFTER {
                runner = runner.with_threads(share).await?;
            }
        }
    }

    /// Uploads beside the computation, which goes on whether or not this succeeds.
    async fn save_checkpoints(&self) -> Infallible {
        let mut backoff = Backoff::new("saving a checkpoint");
        let mut changes = self.unsaved.subscribe();
        loop {
            let Some(checkpoint) = self.unsaved.send_replace(None) else {
                // The sender is ours, so it cannot close.
                let _ = changes.wait_for(Option::is_some).await.map(drop);
                continue;
            };
            // A job that resumes does not take its earlier frames again.
            self.frames.caught_up().await;
            match transfer::save_checkpoint(&self.context.link, &self.lease, checkpoint.clone()).await {
                Ok(()) => backoff.succeeded(),
                Err(status) if link::is_lease_lost(&status) => {}
                Err(status) if link::is_final(&status) => {
                    error!("the job runs on without a checkpoint: {}", explain(&status))
                }
                Err(status) => {
                    self.unsaved.send_modify(|newer| _ = newer.get_or_insert(checkpoint));
                    sleep(backoff.after(&status)).await;
                }
            }
        }
    }

    async fn give_up(&self, halt: Halt) -> anyhow::Result<()> {
        let (reason, cause, result) = match halt {
            Halt::LeaseLost => {
                warn!("dropped: the job was cancelled, or given to another worker");
                return Ok(());
            }
            Halt::Stopped(checkpoint) => {
                (ReleaseReason::HandedBack, String::new(), self.save_last_checkpoint(checkpoint).await)
            }
            Halt::Release(ReleaseReason::DeviceFailed, cause) => {
                // No further job may be claimed, and the release must not wait for ever.
                self.context.stop.cancel();
                (ReleaseReason::DeviceFailed, cause.clone(), Err(anyhow!(cause)))
            }
            Halt::Release(reason, cause) => (reason, cause, Ok(())),
        };
        if !cause.is_empty() {
            error!("{cause}");
        }
        let request = &v1::ReleaseRequest { lease: Some(self.lease.clone()), reason: reason.into(), cause };
        let link = &self.context.link;
        let release = || async move { link::within(DEADLINE, link.control().release(request.clone())).await };
        match link::persist("handing the job back", release).await {
            Ok(_) => info!("handed back"),
            Err(status) => {
                warn!("the job could not be handed back, so its lease must expire: {}", explain(&status))
            }
        }
        result
    }

    async fn save_last_checkpoint(&self, checkpoint: Option<Checkpoint>) -> anyhow::Result<()> {
        let Some(checkpoint) = checkpoint else { return Ok(()) };
        let save = || transfer::save_checkpoint(&self.context.link, &self.lease, checkpoint.clone());
        // The rest of the grace is for the release.
        let save_after_frames = async {
            tokio::select! {
                refusal = self.frames.deliver(&self.context.link, &self.lease) => Err(refusal),
                () = self.frames.caught_up() => link::persist("saving a checkpoint", save).await,
            }
        };
        let cause = match timeout(self.context.settings.grace.mul_f64(0.8), save_after_frames).await {
            Ok(Err(status)) if !link::is_lease_lost(&status) => explain(&status),
            Ok(_) => return Ok(()),
            Err(_) => "time ran out (--grace)".into(),
        };
        Err(anyhow!(
            "job {} will resume from an earlier state, because its checkpoint was not saved: {cause}",
            self.lease.job_id
        ))
    }
}

fn invalid(cause: anyhow::Error) -> Halt {
    Halt::Release(ReleaseReason::JobFailed, format!("the job is invalid: {cause}"))
}
