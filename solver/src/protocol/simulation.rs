//! A job in progress: its phases in order, and its checkpoints.

use serde::{Deserialize, Serialize};

use super::anneal::Anneal;
use super::direct::Direct;
use super::drag::SMALLEST_CURRENT;
use super::pin_force::PinForceRun;
use super::ramp::{ListedRamp, SearchingRamp};
use super::rig::{Record, Rig, Verdict};
use super::{IvPoint, Outcome, Progress, Status, expected_time, forecast};
use crate::engine::{Engine, EngineError, Reading, State};
use crate::format::{self, FormatError};
use crate::model::{InclusionMask, Job, ProtocolKind};
use crate::vortex::{Analyser, Scene};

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
    Done(Verdict),
}

/// All of a checkpoint but ψ.
#[derive(Serialize, Deserialize)]
struct Saved {
    identity: [u8; 32],
    machine: Machine,
    record: Record,
    k: f64,
    step: u64,
}

/// Runs one job on one engine, a short batch of steps at a time.
pub struct Simulation {
    rig: Rig,
    machine: Machine,
}

impl Simulation {
    /// `engine` must have been made for the job's model.
    pub fn start(job: &Job, engine: Box<dyn Engine>) -> Result<Self, RunError> {
        let model = job.model();
        if engine.model() != model {
            return Err(EngineError::Device("the engine was made for another model".into()).into());
        }
        let (machine, state) = match job.protocol().kind {
            ProtocolKind::PinForce => {
                (Machine::PinForce(PinForceRun::new(job)), PinForceRun::initial_state(job))
            }
            _ if model.vortices() == 0 => (Machine::Anneal(Anneal::new(job)), State::uniform(model.mesh())),
            _ => (Machine::Anneal(Anneal::new(job)), State::random(model)),
        };
        let inclusions = job.inclusions();
        let mask = InclusionMask::new(model.mesh(), &inclusions);
        let analyser = Analyser::new(model, inclusions);
        let mut simulation = Self {
            rig: Rig { job: job.clone(), engine, mask, analyser, record: Record::default() },
            machine,
        };
        simulation.load(&state)?;
        Ok(simulation)
    }

    fn load(&mut self, state: &State) -> Result<(), EngineError> {
        let Rig { job, engine, mask, .. } = &mut self.rig;
        match &self.machine {
            Machine::PinForce(run) if run.is_clean() => {
                engine.set_inclusions(&InclusionMask::new(job.model().mesh(), &[]))?
            }
            _ => engine.set_inclusions(mask)?,
        }
        engine.set_state(state)
    }

    /// Takes a few steps. Returns the outcome once the job is finished, and on every call after that.
    pub fn advance(&mut self) -> Result<Option<Outcome>, RunError> {
        let rig = &mut self.rig;
        let next = match &mut self.machine {
            Machine::Anneal(anneal) => anneal.advance(rig)?.map(|reading| after_anneal(rig, reading)),
            Machine::ListedRamp(ramp) => ramp.advance(rig)?.map(Machine::Done),
            Machine::SearchingRamp(ramp) => ramp.advance(rig)?.map(Machine::Done),
            Machine::Direct(direct) => direct.advance(rig)?.map(Machine::Done),
            Machine::PinForce(run) => run.advance(rig)?.map(Machine::Done),
            Machine::Done(_) => None,
        };
        if let Some(next) = next {
            self.machine = next;
        }
        let Machine::Done(verdict) = &self.machine else { return Ok(None) };
        Ok(Some(Outcome {
            status: verdict.status,
            j_c: verdict.j_c,
            structure: verdict.tally.structure(rig.model()),
            pin_force: verdict.pin_force.clone(),
            volume_fraction: rig.mask.volume_fraction(),
            simulated_time: rig.record.time,
        }))
    }

    /// Runs the job to its end.
    pub fn finish(&mut self) -> Result<Outcome, RunError> {
        loop {
            if let Some(outcome) = self.advance()? {
                return Ok(outcome);
            }
        }
    }

    /// The points measured so far. The list only grows.
    pub fn iv_points(&self) -> &[IvPoint] {
        &self.rig.record.points
    }

    pub fn progress(&self) -> Progress {
        let (rig, job) = (&self.rig, &self.rig.job);
        let time = rig.record.time;
        let fixed_times = job.protocol().settle.is_some() && job.protocol().measure.is_some();
        let (phase, expected) = match &self.machine {
            Machine::Anneal(_) => ("annealing", None),
            Machine::ListedRamp(_) => ("ramping", None),
            Machine::SearchingRamp(ramp) => (ramp.phase(), ramp.expected_end(rig)),
            Machine::Direct(direct) => (
                direct.phase(),
                (!fixed_times).then(|| direct.expected_end(rig, forecast::relative_deviation(job))),
            ),
            Machine::PinForce(_) => ("dragging", None),
            Machine::Done(_) => ("done", Some(time)),
        };
        let expected =
            expected.map_or_else(|| expected_time(job), |expected| forecast::capped(job, expected));
        Progress { phase, simulated_time: time, expected_time: expected.max(time) }
    }

    /// Everything needed to continue, on any engine. Taking a checkpoint never changes the result.
    pub fn checkpoint(&mut self) -> Result<Vec<u8>, RunError> {
        let State { psi, k, step } = self.state()?;
        let (identity, record) = (self.rig.job.identity(), self.rig.record.clone());
        Ok(format::encode(
            format::CHECKPOINT,
            &Saved { identity, machine: self.machine.clone(), record, k, step },
            psi,
        ))
    }

    /// Continues from a checkpoint of this job. After [`RunError::Checkpoint`] nothing has changed.
    pub fn restore(&mut self, checkpoint: &[u8]) -> Result<(), RunError> {
        let (saved, psi): (Saved, _) = format::decode(format::CHECKPOINT, checkpoint)?;
        if !self.rig.job.answers_to(saved.identity) || psi.len() != self.rig.model().mesh().cell_count() {
            return Err(FormatError::OtherJob.into());
        }
        (self.machine, self.rig.record) = (saved.machine, saved.record);
        Ok(self.load(&State { psi, k: saved.k, step: saved.step })?)
    }

    pub fn state(&mut self) -> Result<State, RunError> {
        Ok(self.rig.engine.state()?)
    }

    /// The vortex lines among the inclusions as they are now. A sample found normal has no lines.
    pub fn scene(&mut self) -> Result<Scene, RunError> {
        let state = self.state()?;
        let mut scene = self.rig.analyser.scene(&state);
        if matches!(&self.machine, Machine::Done(verdict) if verdict.status == Status::Normal) {
            scene.lines.clear();
            scene.inclusions.iter_mut().for_each(|(_, lines)| *lines = 0);
        }
        Ok(scene)
    }
}

fn after_anneal(rig: &Rig, reading: Reading) -> Machine {
    /// Gentle, yet quick to measure.
    const PROBE_CURRENT: f64 = 0.01;
    let guess = reading.j.max(SMALLEST_CURRENT);
    match (&rig.protocol().currents, rig.protocol().kind) {
        (Some(currents), _) => Machine::ListedRamp(ListedRamp::new(rig, currents.clone())),
        // There is no j_c to search for: one I-V point shows why.
        _ if rig.obstacle(reading.j, reading.e).is_some() => {
            Machine::ListedRamp(ListedRamp::new(rig, vec![PROBE_CURRENT]))
        }
        (None, ProtocolKind::Direct) => Machine::Direct(Direct::new(rig, guess)),
        (None, _) => Machine::SearchingRamp(Box::new(SearchingRamp::new(rig, guess))),
    }
}
