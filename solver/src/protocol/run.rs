//! A job in progress, and its checkpoints.

use serde::{Deserialize, Serialize};

use super::experiment::{Experiment, Record, unbuilt};
use super::machine::{Loader, Machine, load};
use super::verdict::Verdict;
use super::{Frame, IvPoint, Phase, Progress, Results, Status, forecast};
use crate::engine::{Engine, EngineError, State};
use crate::format::{self, FormatError};
use crate::job::{Job, Sample};
use crate::model::InclusionMask;
use crate::released;
use crate::scene::Scene;
use crate::verify::check_against_cpu;
use crate::watch::unwatched;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum RunError {
    #[error(transparent)]
    Engine(#[from] EngineError),
    /// The job's own fault: it will happen again on any engine.
    #[error(
        "the solution blew up before t = {time:.1} t0 with a time step of {time_step:.4}: give a shorter time_step"
    )]
    BlowUp { time: f64, time_step: f64 },
    #[error(transparent)]
    Checkpoint(#[from] FormatError),
}

/// All of a checkpoint but ψ and a glide's ψ⁻. Members and variants are stored by name, here and in all that
/// it holds: a new member needs `#[serde(default)]`, and a renamed one `#[serde(rename)]`.
#[derive(Serialize, Deserialize)]
struct Saved {
    identity: [u8; 32],
    machine: ciborium::Value,
    record: Record,
    k: f64,
    step: u64,
}

/// Runs one job on one engine, a short batch of steps at a time.
pub struct Run {
    experiment: Experiment,
    machine: Box<dyn Machine>,
}

impl Run {
    /// What a worker must be able to do to continue from a [checkpoint](Self::checkpoint) of this release.
    pub const CHECKPOINT_ABILITY: &str = "checkpoint=2";

    /// `engine` must have been made for the job's model, and the job must have [its map](Job::with_map), if any.
    pub fn start(job: &Job, engine: Box<dyn Engine>) -> Result<Self, RunError> {
        Self::start_with(job, &unwatched(|watch| Sample::watched(job, watch)).map_err(unbuilt)?, engine)
    }

    /// The same with the job's sample, which has been built already.
    pub fn start_with(job: &Job, sample: &Sample, mut engine: Box<dyn Engine>) -> Result<Self, RunError> {
        if engine.model() != job.model() {
            return Err(EngineError::Device("the engine was made for another model".into()).into());
        }
        check_sample(job, sample)?;
        job.engine_needs().into_iter().try_for_each(|ability| ability.check(engine.as_mut()))?;
        let mut experiment = Experiment::new(job, sample, engine)?;
        let machine = (job.declaration().open)(&experiment);
        experiment.show_defects(machine.has_defects())?;
        experiment.start_leg()?;
        Ok(Self { experiment, machine })
    }

    /// Compares a few steps from the present state with the CPU engine's, and then returns to that state.
    pub fn check_engine(&mut self) -> Result<(), RunError> {
        self.check_engine_on(&self.experiment.mask()?)
    }

    /// The same, without building the sample again.
    pub fn check_engine_with(&mut self, sample: &Sample) -> Result<(), RunError> {
        check_sample(&self.experiment.job, sample)?;
        self.check_engine_on(sample.mask())
    }

    fn check_engine_on(&mut self, mask: &InclusionMask) -> Result<(), RunError> {
        let (state, experiment) = (self.state()?, &mut self.experiment);
        let glides = experiment.parameters().kind.glides();
        let previous = if glides { Some(experiment.engine.glider()?.previous_psi()?) } else { None };
        experiment.show_defects(true)?;
        check_against_cpu(experiment.engine.as_mut(), mask, &state, glides)?;
        experiment.show_defects(self.machine.has_defects())?;
        experiment.engine.set_state(&state)?;
        if let Some(previous) = previous {
            experiment.engine.glider()?.set_previous_psi(&previous)?;
        }
        Ok(())
    }

    /// Takes a few steps. Returns the results once the job is finished, and on every call after that.
    pub fn advance(&mut self) -> Result<Option<Results>, RunError> {
        self.experiment.begin_batch(self.machine.phase());
        if let Some(next) = self.machine.advance(&mut self.experiment)? {
            self.machine = next;
        }
        self.experiment.end_batch()?;
        Ok(self.machine.verdict().map(|verdict| verdict.clone().into_results(&self.experiment)))
    }

    /// The frames since the last call. They are no part of a checkpoint, so store them before one is taken.
    pub fn take_frames(&mut self) -> Vec<Frame> {
        std::mem::take(&mut self.experiment.frames)
    }

    /// Whether the frame of this number, taken earlier, may still become part of the job's movie.
    pub fn keeps_frame(&self, number: u64) -> bool {
        self.experiment.record.movie.is_candidate(number)
    }

    /// Runs the job to its end.
    pub fn finish(&mut self) -> Result<Results, RunError> {
        loop {
            if let Some(results) = self.advance()? {
                return Ok(results);
            }
        }
    }

    /// The points measured so far. The list only grows.
    pub fn iv_points(&self) -> &[IvPoint] {
        &self.experiment.record.points
    }

    pub fn phase(&self) -> Phase {
        self.machine.phase()
    }

    pub fn progress(&self) -> Progress {
        let Experiment { job, record, .. } = &self.experiment;
        let by_legs = record.legs.expected_end(job).map(|end| end.max(1.02 * record.time));
        let expected = match by_legs.or_else(|| self.machine.expected_end(&self.experiment)) {
            _ if self.phase() == Phase::Done => record.time,
            Some(expected) => forecast::capped(job, expected),
            None => job.expected_time(),
        };
        let phase = self.phase().name();
        Progress { phase, simulated_time: record.time, expected_time: expected.max(record.time) }
    }

    /// Everything needed to continue, on any engine. Taking a checkpoint never changes the result.
    pub fn checkpoint(&mut self) -> Result<Vec<u8>, RunError> {
        let State { psi, k, step } = self.state()?;
        let mut arrays = vec![psi];
        if self.machine.has_momentum() {
            arrays.push(self.experiment.engine.glider()?.previous_psi()?);
        }
        let (identity, record) = (self.experiment.job.identity(), self.experiment.record.clone());
        let saved = Saved { identity, machine: self.machine.save(), record, k, step };
        Ok(format::encode(format::CHECKPOINT, &saved, arrays))
    }

    /// Continues from a checkpoint of this job, under the [numerics](Job::numerics) that wrote it. After
    /// [`RunError::Checkpoint`] nothing has changed.
    pub fn restore(&mut self, checkpoint: &[u8]) -> Result<(), RunError> {
        let (saved, mut arrays): (Saved, _) =
            format::decode(format::CHECKPOINT, checkpoint, released::checkpoint::upgrade)?;
        let experiment = &mut self.experiment;
        let job = experiment.job.that_wrote(saved.identity).ok_or(FormatError::OtherJob)?;
        let mut loaders = job.declaration().machines.iter().chain(&[load::<Verdict> as Loader]);
        let machine =
            loaders.find_map(|load| load(&saved.machine)).ok_or(FormatError::Damaged("checkpoint"))?;
        let cells = job.model().mesh().cell_count();
        if arrays.len() != cells * (1 + usize::from(machine.has_momentum())) {
            return Err(FormatError::OtherJob.into());
        }
        if job.medium() != experiment.job.medium() {
            experiment.replace_sample(&unwatched(|watch| Sample::watched(&job, watch)).map_err(unbuilt)?)?;
        }
        (self.machine, experiment.job, experiment.record) = (machine, job, saved.record);
        experiment.show_defects(self.machine.has_defects())?;
        experiment.engine.set_state(&State { psi: arrays.take(cells), k: saved.k, step: saved.step })?;
        if self.machine.has_momentum() {
            experiment.engine.glider()?.set_previous_psi(&arrays.take(cells))?;
        }
        Ok(())
    }

    pub fn state(&mut self) -> Result<State, RunError> {
        Ok(self.experiment.engine.state()?)
    }

    /// The vortex lines among the inclusions as they are now. A sample found normal has no lines.
    pub fn scene(&mut self) -> Result<Scene, RunError> {
        let state = self.experiment.calm_state()?;
        let mut scene = self.experiment.dated(self.experiment.analysis.scene(&state));
        scene.pins.clone_from(&self.experiment.pins);
        if self.machine.verdict().is_some_and(|verdict| verdict.status == Status::Normal) {
            scene.lines.clear();
            scene.defects.iter_mut().for_each(|(_, lines)| *lines = 0);
        }
        Ok(scene)
    }
}

fn check_sample(job: &Job, sample: &Sample) -> Result<(), EngineError> {
    let is_own = (sample.job.model(), sample.job.medium()) == (job.model(), job.medium());
    is_own.then_some(()).ok_or_else(|| EngineError::Device("the sample was built for another job".into()))
}
