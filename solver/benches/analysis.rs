//! The share of a job that goes into vortex analysis: `cargo bench -p pinscape-solver`
//!
//! A real job is run and timed. One snapshot of its final state is then timed too, and counted as
//! often as the job took one.

use std::hint::black_box;
use std::time::Instant;

use pinscape_solver::engine::CpuEngine;
use pinscape_solver::model::{Defects, Job, JobSpec, ProtocolKind, ProtocolSpec};
use pinscape_solver::protocol::Simulation;
use pinscape_solver::vortex::Analyser;

const REPEATS: u32 = 10;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    for field in [0.1, 0.5] {
        // So short a measurement takes its snapshots as close together as they ever are.
        let protocol = ProtocolSpec {
            kind: ProtocolKind::Direct,
            anneal: 200.0,
            settle: Some(0.0),
            measure: Some(800.0),
            ..ProtocolSpec::default()
        };
        let (size, defects) = ([50.0, 50.0, 12.5], Defects::spheres(4.0, 0.004));
        let job = Job::new(JobSpec { field, size, defects, protocol, ..JobSpec::default() })?;

        let start = Instant::now();
        let mut simulation = Simulation::start(&job, Box::new(CpuEngine::new(job.model(), 1)?))?;
        let outcome = simulation.finish()?;
        let whole = start.elapsed();

        let analyser = Analyser::new(job.model(), job.inclusions());
        let start = Instant::now();
        for _ in 0..REPEATS {
            black_box(analyser.structure(&simulation.state()?));
        }
        let share = start.elapsed().div_duration_f64(whole) / f64::from(REPEATS);
        println!(
            "B = {field}: a snapshot costs {:.1} t0; the job's {} took {:.1}% of it",
            share * outcome.simulated_time,
            outcome.structure.snapshots,
            100.0 * share * f64::from(outcome.structure.snapshots)
        );
    }
    Ok(())
}
