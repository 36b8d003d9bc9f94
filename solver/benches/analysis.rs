//! The share of a job that goes into vortex analysis: `cargo bench -p pinscape-solver`
//!
//! Real jobs are run, and all the time that they do not spend stepping counts as analysis.

use std::error::Error;
use std::sync::mpsc::{Sender, channel};
use std::time::{Duration, Instant};

use pinscape_solver::engine::{Batch, CpuEngine, Engine, EngineError, Reading, State};
use pinscape_solver::model::{Defects, InclusionMask, Job, JobSpec, Model, ProtocolKind, ProtocolSpec};
use pinscape_solver::protocol::Simulation;

struct Timed {
    engine: CpuEngine,
    batches: Sender<Duration>,
}

impl Engine for Timed {
    fn advance(&mut self, batch: &Batch) -> Result<Vec<Reading>, EngineError> {
        let start = Instant::now();
        let readings = self.engine.advance(batch);
        self.batches.send(start.elapsed()).map_err(|error| EngineError::Device(error.to_string()))?;
        readings
    }

    fn state(&mut self) -> Result<State, EngineError> {
        self.engine.state()
    }

    fn model(&self) -> &Model {
        self.engine.model()
    }

    fn set_state(&mut self, state: &State) -> Result<(), EngineError> {
        self.engine.set_state(state)
    }

    fn set_inclusions(&mut self, mask: &InclusionMask) -> Result<(), EngineError> {
        self.engine.set_inclusions(mask)
    }
}

fn analysis_share(job: &Job) -> Result<f64, Box<dyn Error>> {
    let (batches, times) = channel();
    let engine = Timed { engine: CpuEngine::new(job.model(), 1)?, batches };
    let mut simulation = Simulation::start(job, Box::new(engine))?;
    let start = Instant::now();
    simulation.finish()?;
    Ok(1.0 - times.try_iter().sum::<Duration>().div_duration_f64(start.elapsed()))
}

fn main() -> Result<(), Box<dyn Error>> {
    let ramp = ProtocolSpec { max_time: 10_000.0, ..ProtocolSpec::default() };
    let direct = ProtocolSpec { kind: ProtocolKind::Direct, ..ramp.clone() };
    // So short a measurement takes its snapshots as close together as they ever are.
    let brief = ProtocolSpec { anneal: 200.0, settle: Some(0.0), measure: Some(800.0), ..direct.clone() };
    for (name, protocol) in [("ramp", ramp), ("direct", direct), ("1000 t0 of direct", brief)] {
        for field in [0.1, 0.5] {
            let (size, defects) = ([50.0, 50.0, 12.5], Defects::spheres(4.0, 0.004));
            let job =
                Job::new(JobSpec { field, size, defects, protocol: protocol.clone(), ..JobSpec::default() })?;
            println!("{name} at B = {field}: {:.1}%", 100.0 * analysis_share(&job)?);
        }
    }
    Ok(())
}
