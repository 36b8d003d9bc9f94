//! A job in progress: its phases in order, and its checkpoints.

use serde::{Deserialize, Serialize};

use super::anneal::Anneal;
use super::direct::{Direct, Ending};
use super::drag::SMALLEST_CURRENT;
use super::experiment::{Experiment, Record, Verdict};
use super::glide::{self, Glide};
use super::pin_force::PinForceRun;
use super::ramp::{ListedRamp, SearchingRamp};
use super::snapshots::Backlog;
use super::{Frame, IvPoint, Progress, Results, Status, forecast};
use crate::engine::{Engine, EngineError, Reading, State, check_against_cpu};
use crate::format::{self, FormatError};
use crate::job::Job;
use crate::model::InclusionMask;
use crate::observables::VOLUME_FRACTION;
use crate::parameters::Protocol;
use crate::released;
use crate::scene::Scene;
use crate::vortex::Analysis;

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

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Machine {
    Anneal(Anneal),
    ListedRamp(ListedRamp),
    SearchingRamp(Box<SearchingRamp>),
    Direct(Direct),
    PinForce(PinForceRun),
    Glide(Box<Glide>),
    Done(Verdict),
}

/// All of a checkpoint but ψ and a glide's ψ⁻. Members and variants are stored by name, here and in all that
/// it holds: a new member needs `#[serde(default)]`, and a renamed one `#[serde(rename)]`.
#[derive(Serialize, Deserialize)]
struct Saved {
    identity: [u8; 32],
    machine: Machine,
    record: Record,
    k: f64,
    step: u64,
}

/// Runs one job on one engine, a short batch of steps at a time.
pub struct Run {
    experiment: Experiment,
    machine: Machine,
    /// Taken, but not yet fetched.
    frames: Vec<Frame>,
}

impl Run {
    /// What a worker must be able to do to continue from a [checkpoint](Self::checkpoint) of this release.
    pub const CHECKPOINT_ABILITY: &str = "checkpoint=2";

    /// `engine` must have been made for the job's model, and the job must have [its map](Job::with_map), if any.
    pub fn start(job: &Job, engine: Box<dyn Engine>) -> Result<Self, RunError> {
        let model = job.model();
        if engine.model() != model {
            return Err(EngineError::Device("the engine was made for another model".into()).into());
        }
        if !(model.is_plain() || engine.has_all_terms()) {
            let lack = "this engine has no tilted field, periodic z or graded ε: see Engine::has_all_terms";
            return Err(EngineError::Device(lack.into()).into());
        }
        let (machine, state) = match job.parameters().kind {
            Protocol::PinForce => (Machine::PinForce(PinForceRun::new(job)), PinForceRun::initial_state(job)),
            _ if model.vortices() == 0 => (Machine::Anneal(Anneal::new(job)), State::uniform(model.mesh())),
            _ => (Machine::Anneal(Anneal::new(job)), State::random(model)),
        };
        let mask = job.mask().map_err(|missing| EngineError::Device(missing.message))?;
        let (analysis, backlog, record) = (Analysis::of(job).into(), Backlog::default(), Record::default());
        let experiment = Experiment { job: job.clone(), engine, mask, analysis, backlog, record };
        // A glide anneals in real time only to find out whether the sample has a j_c.
        let glides_at_once = job.parameters().kind == Protocol::Glide
            && experiment.obstacle(0.0, 0.0).is_none()
            && !glide::may_be_normal(&experiment);
        let machine = if glides_at_once { Machine::Glide(Box::new(Glide::new())) } else { machine };
        let mut run = Self { experiment, machine, frames: Vec::new() };
        run.load(&state)?;
        Ok(run)
    }

    fn load(&mut self, state: &State) -> Result<(), EngineError> {
        let Experiment { job, engine, mask, .. } = &mut self.experiment;
        match &self.machine {
            Machine::PinForce(run) if run.is_clean() => {
                engine.set_inclusions(&InclusionMask::of(job.model().mesh(), &[]))?
            }
            _ => engine.set_inclusions(mask)?,
        }
        engine.set_state(state)
    }

    /// Compares a few steps from the present state with the CPU engine's, and then returns to that state.
    pub fn check_engine(&mut self) -> Result<(), RunError> {
        let (state, Experiment { job, engine, mask, .. }) = (self.state()?, &mut self.experiment);
        let glides = job.parameters().kind == Protocol::Glide;
        let previous = if glides { Some(engine.glider()?.previous_psi()?) } else { None };
        check_against_cpu(engine.as_mut(), mask, &state, glides)?;
        self.load(&state)?;
        if let Some(previous) = previous {
            self.experiment.engine.glider()?.set_previous_psi(&previous)?;
        }
        Ok(())
    }

    /// Takes a few steps. Returns the results once the job is finished, and on every call after that.
    pub fn advance(&mut self) -> Result<Option<Results>, RunError> {
        let (phase, is_pin_force) = (self.phase(), matches!(self.machine, Machine::PinForce(_)));
        let experiment = &mut self.experiment;
        phase.clone_into(&mut experiment.record.trace.phase);
        let next = match &mut self.machine {
            Machine::Anneal(anneal) => {
                anneal.advance(experiment)?.map(|reading| after_anneal(experiment, reading))
            }
            Machine::ListedRamp(ramp) => ramp.advance(experiment)?.map(Machine::Done),
            Machine::SearchingRamp(ramp) => ramp.advance(experiment)?.map(Machine::Done),
            Machine::Direct(direct) => match direct.advance(experiment)? {
                Some(Ending::Restart) => {
                    experiment.restart()?;
                    Some(Machine::Anneal(Anneal::new(&experiment.job)))
                }
                Some(Ending::Done(verdict)) => Some(Machine::Done(verdict)),
                None => None,
            },
            Machine::PinForce(run) => run.advance(experiment)?.map(Machine::Done),
            Machine::Glide(glide) => glide.advance(experiment)?.map(Machine::Done),
            Machine::Done(_) => None,
        };
        if let Some(next) = next {
            self.machine = next;
        }
        if is_pin_force || !["annealing", "dragging", "settling", "done"].contains(&phase) {
            self.take_frame_if_due()?;
        }
        let (Machine::Done(verdict), experiment) = (&self.machine, &self.experiment) else { return Ok(None) };
        let mut results = Results::new(verdict.status, experiment.record.time);
        results.trace = experiment.record.trace.points();
        results.frames = experiment.record.film.chosen(experiment.parameters().frames);
        (results.observations, results.force_curve) =
            (verdict.observations.clone(), verdict.force_curve.clone());
        results.observations.set(VOLUME_FRACTION, experiment.mask.volume_fraction());
        verdict.sums.add_means_to(&mut results, experiment.model());
        Ok(Some(results))
    }

    fn take_frame_if_due(&mut self) -> Result<(), RunError> {
        let (wanted, film) = (self.experiment.parameters().frames, &mut self.experiment.record.film);
        let Some(number) = (wanted > 0).then(|| film.count_batch(wanted)).flatten() else { return Ok(()) };
        self.frames.retain(|frame| film.is_candidate(frame.number));
        let state = self.state()?;
        self.frames.push(Frame { number, scene: self.dated(self.experiment.analysis.frame(&state)) });
        Ok(())
    }

    fn dated(&self, mut scene: Scene) -> Scene {
        (scene.time, scene.distance) = (self.experiment.record.time, self.experiment.record.trace.distance);
        scene
    }

    /// The frames since the last call. They are no part of a checkpoint, so store them before one is taken.
    pub fn take_frames(&mut self) -> Vec<Frame> {
        std::mem::take(&mut self.frames)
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

    fn phase(&self) -> &'static str {
        match &self.machine {
            Machine::Anneal(_) => "annealing",
            Machine::ListedRamp(_) => "ramping",
            Machine::SearchingRamp(ramp) => ramp.phase(),
            Machine::Direct(direct) => direct.phase(),
            Machine::PinForce(_) => "dragging",
            Machine::Glide(glide) => glide.phase(),
            Machine::Done(_) => "done",
        }
    }

    pub fn progress(&self) -> Progress {
        let (experiment, job, phase) = (&self.experiment, &self.experiment.job, self.phase());
        let time = experiment.record.time;
        let fixed_times = job.parameters().settle.is_some() && job.parameters().measure.is_some();
        let expected = match &self.machine {
            Machine::Anneal(_) | Machine::ListedRamp(_) | Machine::PinForce(_) => None,
            Machine::SearchingRamp(ramp) => ramp.expected_end(experiment),
            Machine::Direct(direct) => {
                (!fixed_times).then(|| direct.expected_end(experiment, forecast::relative_deviation(job)))
            }
            Machine::Glide(glide) => glide.expected_end(experiment),
            Machine::Done(_) => Some(time),
        };
        let by_legs = experiment.record.legs.expected_end(job).map(|end| end.max(1.02 * time));
        let expected = if let Machine::Done(_) = self.machine { expected } else { by_legs.or(expected) };
        let expected =
            expected.map_or_else(|| job.expected_time(), |expected| forecast::capped(job, expected));
        Progress { phase, simulated_time: time, expected_time: expected.max(time) }
    }

    /// Everything needed to continue, on any engine. Taking a checkpoint never changes the result.
    pub fn checkpoint(&mut self) -> Result<Vec<u8>, RunError> {
        let State { psi, k, step } = self.state()?;
        let mut arrays = vec![psi];
        if let Machine::Glide(_) = self.machine {
            arrays.push(self.experiment.engine.glider()?.previous_psi()?);
        }
        let (identity, record) = (self.experiment.job.identity(), self.experiment.record.clone());
        let saved = Saved { identity, machine: self.machine.clone(), record, k, step };
        Ok(format::encode(format::CHECKPOINT, &saved, arrays))
    }

    /// Continues from a checkpoint of this job. After [`RunError::Checkpoint`] nothing has changed.
    pub fn restore(&mut self, checkpoint: &[u8]) -> Result<(), RunError> {
        let (saved, mut arrays): (Saved, _) =
            format::decode(format::CHECKPOINT, checkpoint, released::checkpoint::upgrade)?;
        let (cells, glides) =
            (self.experiment.model().mesh().cell_count(), matches!(saved.machine, Machine::Glide(_)));
        if !self.experiment.job.answers_to(saved.identity)
            || arrays.len() != cells * (1 + usize::from(glides))
        {
            return Err(FormatError::OtherJob.into());
        }
        (self.machine, self.experiment.record) = (saved.machine, saved.record);
        self.load(&State { psi: arrays.take(cells), k: saved.k, step: saved.step })?;
        if glides {
            self.experiment.engine.glider()?.set_previous_psi(&arrays.take(cells))?;
        }
        Ok(())
    }

    pub fn state(&mut self) -> Result<State, RunError> {
        Ok(self.experiment.engine.state()?)
    }

    /// The vortex lines among the inclusions as they are now. A sample found normal has no lines.
    pub fn scene(&mut self) -> Result<Scene, RunError> {
        let state = self.state()?;
        let mut scene = self.dated(self.experiment.analysis.scene(&state));
        if matches!(&self.machine, Machine::Done(verdict) if verdict.status == Status::Normal) {
            scene.lines.clear();
            scene.defects.iter_mut().for_each(|(_, lines)| *lines = 0);
        }
        Ok(scene)
    }
}

fn after_anneal(experiment: &Experiment, reading: Reading) -> Machine {
    /// Gentle, yet quick to measure.
    const PROBE_CURRENT: f64 = 0.01;
    let guess = reading.j.max(SMALLEST_CURRENT);
    match (&experiment.parameters().currents, experiment.parameters().kind) {
        (Some(currents), _) => Machine::ListedRamp(ListedRamp::new(experiment, currents.clone())),
        // There is no j_c to search for: one I-V point shows why.
        _ if experiment.record.legs.count() == 0 && experiment.obstacle(reading.j, reading.e).is_some() => {
            Machine::ListedRamp(ListedRamp::new(experiment, vec![PROBE_CURRENT]))
        }
        (None, Protocol::Direct) => Machine::Direct(Direct::new(experiment, guess)),
        (None, Protocol::Glide) => Machine::Glide(Box::new(Glide::new())),
        (None, _) => Machine::SearchingRamp(Box::new(SearchingRamp::new(experiment, guess))),
    }
}
