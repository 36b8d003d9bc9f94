//! A simulation on the device, driven in short slices from async code.

use std::sync::Arc;
use std::time::{Duration, Instant};

use pinscape_proto::v1;
use pinscape_solver::job::{Job, Sample};
use pinscape_solver::protocol::{Frame, Results, Run, RunError};

use super::capacity::LARGE_CELLS;
use super::heartbeat::JobProgress;
use super::transfer::Checkpoint;
use super::watchdog::{self, CallFailure};
use super::{Context, building};

const SLICE: Duration = Duration::from_millis(200);
/// The speed is a mean over about this many seconds.
const SPEED_MEMORY: f64 = 30.0;

#[derive(Debug, thiserror::Error)]
pub(super) enum RunFailure {
    #[error(transparent)]
    Run(#[from] RunError),
    #[error(transparent)]
    Call(#[from] CallFailure),
}

pub(super) struct Runner {
    context: Arc<Context>,
    job: Arc<Job>,
    /// Kept while it may be needed again, unless it is large.
    sample: Option<Arc<Sample>>,
    run: Run,
    threads: usize,
    /// Simulated time and seconds, with the past fading away.
    recent: (f64, f64),
}

impl Runner {
    pub(super) async fn start(
        context: Arc<Context>,
        job: Arc<Job>,
        threads: usize,
    ) -> Result<Self, RunFailure> {
        Self::start_with(context, job, None, threads).await
    }

    async fn start_with(
        context: Arc<Context>,
        job: Arc<Job>,
        sample: Option<Arc<Sample>>,
        threads: usize,
    ) -> Result<Self, RunFailure> {
        let (limit, backend, model) =
            (context.settings.stall_timeout, context.backend.clone(), job.model().clone());
        // A mesh that does not fit is found before its sample is built.
        let engine = watchdog::watch(limit, move || backend.engine(&model, threads))
            .await?
            .map_err(RunError::Engine)?;
        let sample = match sample {
            Some(sample) => sample,
            None => building::sample(&context, job.clone()).await?.into(),
        };
        let start = move || {
            let run = Run::start_with(&job, &sample, engine)?;
            Ok(Self { context, job, sample: Some(sample), run, threads, recent: (0.0, 0.0) })
        };
        watchdog::watch(limit, start).await?
    }

    /// The runner travels to the device's thread, and comes back unless that fails.
    async fn on_device<T: Send + 'static>(
        mut self,
        call: impl FnOnce(&mut Self) -> Result<T, RunError> + Send + 'static,
    ) -> Result<(Self, T), RunFailure> {
        let limit = self.context.settings.stall_timeout;
        Ok(watchdog::watch(limit, move || call(&mut self).map(|value| (self, value))).await??)
    }

    /// Also returns why the checkpoint is unusable, if it is; then nothing has changed.
    pub(super) async fn restore(self, bytes: Vec<u8>) -> Result<(Self, Option<RunError>), RunFailure> {
        self.on_device(move |runner| match runner.run.restore(&bytes) {
            Err(damage @ RunError::Checkpoint(_)) => Ok(Some(damage)),
            other => other.map(|()| None),
        })
        .await
    }

    /// Compares the engine with the CPU's from the job's present state, if it is this job's turn.
    pub(super) async fn checked(mut self) -> Result<Self, RunFailure> {
        let (context, is_gpu) = (self.context.clone(), self.context.backend.is_gpu());
        let due = match context.backend.kernel_set(&self.job) {
            Some(kernel_set) => context.kernel_checks.due(kernel_set).await,
            None => None,
        };
        if let Some((due, sample)) = due.zip(self.sample.clone()) {
            (self, ()) = self.on_device(move |runner| runner.run.check_engine_with(&sample)).await?;
            due.passed();
        }
        self.sample.take_if(|sample| is_gpu || sample.mask().cell_count() as u64 >= LARGE_CELLS);
        Ok(self)
    }

    /// Stops early at a frame, so that only the outbox holds many.
    pub(super) async fn advance(self) -> Result<(Self, (Option<Results>, Vec<Frame>)), RunFailure> {
        self.on_device(|runner| {
            let (began, time_before) = (Instant::now(), runner.simulated_time());
            let slice = SLICE.min(runner.context.settings.checkpoint_every);
            let (results, frames) = loop {
                let (results, frames) = (runner.run.advance()?, runner.run.take_frames());
                if results.is_some() || !frames.is_empty() || began.elapsed() >= slice {
                    break (results, frames);
                }
            };
            let seconds = began.elapsed().as_secs_f64();
            let fade = (-seconds / SPEED_MEMORY).exp();
            let (time, past_seconds) = runner.recent;
            runner.recent =
                (time * fade + runner.simulated_time() - time_before, past_seconds * fade + seconds);
            Ok((results, frames))
        })
        .await
    }

    pub(super) async fn checkpoint(self, sequence: u32) -> Result<(Self, Checkpoint), RunFailure> {
        self.on_device(move |runner| Ok(Checkpoint::new(sequence, runner.run.checkpoint()?))).await
    }

    /// Moves to an engine with another number of threads, which changes no bit of the result.
    pub(super) async fn with_threads(self, threads: usize) -> Result<Self, RunFailure> {
        if threads == self.threads {
            return Ok(self);
        }
        let (old, bytes) = self.on_device(|runner| runner.run.checkpoint()).await?;
        let (context, job, sample) = (old.context.clone(), old.job.clone(), old.sample.clone());
        // There may not be memory for both.
        drop(old);
        let new = Self::start_with(context, job, sample, threads).await?;
        new.on_device(move |runner| runner.run.restore(&bytes)).await?.0.checked().await
    }

    /// What a finished job delivers besides its results.
    pub(super) async fn into_artifacts(self) -> Result<Vec<(v1::ArtifactKind, Vec<u8>)>, RunFailure> {
        let collect = |runner: &mut Self| {
            let mut artifacts = vec![(v1::ArtifactKind::Scene, runner.run.scene()?.to_bytes())];
            if runner.job.parameters().keep_psi {
                artifacts.push((v1::ArtifactKind::Psi, runner.run.state()?.to_bytes()));
            }
            Ok(artifacts)
        };
        Ok(self.on_device(collect).await?.1)
    }

    /// The job has discarded the frames whose numbers are no multiples of this.
    pub(super) fn frame_stride(&self) -> u64 {
        (0..u64::BITS).map(|power| 1 << power).find(|&number| self.run.keeps_frame(number)).unwrap_or(1)
    }

    pub(super) fn simulated_time(&self) -> f64 {
        self.run.progress().simulated_time
    }

    pub(super) fn update(&self, job_progress: &mut JobProgress) {
        let (progress, (time, seconds)) = (self.run.progress(), self.recent);
        job_progress.progress = Some(v1::Progress {
            phase: progress.phase.into(),
            simulated_time: progress.simulated_time,
            expected_time: progress.expected_time,
            t0_per_second: Some(time / seconds).filter(|speed| speed.is_normal()),
        });
        let known = job_progress.iv_points.len();
        job_progress.iv_points.extend(self.run.iv_points().iter().skip(known).map(v1::IvPoint::from));
    }
}
