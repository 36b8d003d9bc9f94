//! A simulation on the device, driven in short slices from async code.

use std::sync::Arc;
use std::time::{Duration, Instant};

use pinscape_proto::v1;
use pinscape_solver::model::Job;
use pinscape_solver::protocol::{Outcome, RunError, Simulation};

use super::Context;
use super::heartbeat::News;
use super::transfer::Checkpoint;
use super::watchdog::{self, Mishap};

const SLICE: Duration = Duration::from_millis(200);
/// The speed is a mean over about this many seconds.
const SPEED_MEMORY: f64 = 30.0;

#[derive(Debug, thiserror::Error)]
pub(super) enum Trouble {
    #[error(transparent)]
    Run(#[from] RunError),
    #[error(transparent)]
    Mishap(#[from] Mishap),
}

pub(super) struct Runner {
    context: Arc<Context>,
    job: Arc<Job>,
    simulation: Simulation,
    threads: usize,
    /// Simulated time and seconds, with the past fading away.
    recent: (f64, f64),
}

impl Runner {
    pub(super) async fn start(context: Arc<Context>, job: Arc<Job>, threads: usize) -> Result<Self, Trouble> {
        let limit = context.settings.stall_timeout;
        let start = move || {
            let engine = context.backend.engine(job.model(), threads).map_err(RunError::Engine)?;
            let simulation = Simulation::start(&job, engine)?;
            Ok(Self { context, job, simulation, threads, recent: (0.0, 0.0) })
        };
        watchdog::watch(limit, start).await?
    }

    /// The runner travels to the device's thread, and comes back unless that fails.
    async fn on_device<T: Send + 'static>(
        mut self,
        call: impl FnOnce(&mut Self) -> Result<T, RunError> + Send + 'static,
    ) -> Result<(Self, T), Trouble> {
        let limit = self.context.settings.stall_timeout;
        Ok(watchdog::watch(limit, move || call(&mut self).map(|value| (self, value))).await??)
    }

    /// Also returns why the checkpoint is unusable, if it is; then nothing has changed.
    pub(super) async fn restore(self, bytes: Vec<u8>) -> Result<(Self, Option<RunError>), Trouble> {
        self.on_device(move |runner| match runner.simulation.restore(&bytes) {
            Err(damage @ RunError::Checkpoint(_)) => Ok(Some(damage)),
            other => other.map(|()| None),
        })
        .await
    }

    pub(super) async fn advance(self) -> Result<(Self, Option<Outcome>), Trouble> {
        self.on_device(|runner| {
            let (began, time_before) = (Instant::now(), runner.simulated_time());
            let slice = SLICE.min(runner.context.settings.checkpoint_every);
            let mut outcome = runner.simulation.advance()?;
            while outcome.is_none() && began.elapsed() < slice {
                outcome = runner.simulation.advance()?;
            }
            let seconds = began.elapsed().as_secs_f64();
            let fade = (-seconds / SPEED_MEMORY).exp();
            let (time, past_seconds) = runner.recent;
            runner.recent =
                (time * fade + runner.simulated_time() - time_before, past_seconds * fade + seconds);
            Ok(outcome)
        })
        .await
    }

    pub(super) async fn checkpoint(self, sequence: u32) -> Result<(Self, Checkpoint), Trouble> {
        self.on_device(move |runner| Ok(Checkpoint::new(sequence, runner.simulation.checkpoint()?))).await
    }

    /// Moves to an engine with another number of threads, which changes no bit of the result.
    pub(super) async fn with_threads(self, threads: usize) -> Result<Self, Trouble> {
        if threads == self.threads {
            return Ok(self);
        }
        let (old, bytes) = self.on_device(|runner| runner.simulation.checkpoint()).await?;
        let (context, job) = (old.context.clone(), old.job.clone());
        // There may not be memory for both.
        drop(old);
        let new = Self::start(context, job, threads).await?;
        Ok(new.on_device(move |runner| runner.simulation.restore(&bytes)).await?.0)
    }

    /// What a finished job delivers besides its outcome.
    pub(super) async fn into_artifacts(self) -> Result<Vec<(v1::ArtifactKind, Vec<u8>)>, Trouble> {
        let collect = |runner: &mut Self| {
            let mut artifacts = vec![(v1::ArtifactKind::Scene, runner.simulation.scene()?.to_bytes())];
            if runner.job.spec().keep_psi {
                artifacts.push((v1::ArtifactKind::Psi, runner.simulation.state()?.to_bytes()));
            }
            Ok(artifacts)
        };
        Ok(self.on_device(collect).await?.1)
    }

    pub(super) fn simulated_time(&self) -> f64 {
        self.simulation.progress().simulated_time
    }

    pub(super) fn update(&self, news: &mut News) {
        let (progress, (time, seconds)) = (self.simulation.progress(), self.recent);
        news.progress = Some(v1::Progress {
            phase: progress.phase.into(),
            simulated_time: progress.simulated_time,
            expected_time: progress.expected_time,
            t0_per_second: Some(time / seconds).filter(|speed| speed.is_normal()),
        });
        let known = news.iv_points.len();
        news.iv_points.extend(self.simulation.iv_points().iter().skip(known).map(v1::IvPoint::from));
    }
}
