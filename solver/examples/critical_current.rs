//! Measures j_c of a small sample, without any database or network:
//! `cargo run --release -p pinscape-solver --example critical_current`

use pinscape_solver::engine::CpuEngine;
use pinscape_solver::model::{Defects, Job, JobSpec, ProtocolKind, ProtocolSpec};
use pinscape_solver::protocol::Simulation;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let job = Job::new(JobSpec {
        field: 0.1,
        size: [40.0, 40.0, 12.5],
        mesh: Some([64, 64, 20]),
        defects: Defects::spheres(4.0, 0.006),
        protocol: ProtocolSpec { kind: ProtocolKind::Direct, precision: 0.15, ..ProtocolSpec::default() },
        ..JobSpec::default()
    })?;
    let engine = CpuEngine::new(job.model(), std::thread::available_parallelism()?.get())?;
    let outcome = Simulation::start(&job, Box::new(engine))?.finish()?;

    println!("{} vortices among {} inclusions", job.model().vortices(), job.inclusion_count());
    match outcome.j_c.zip(outcome.structure.nu_fill()) {
        Some((j_c, filled)) => println!("j_c = {:.4} ± {:.4} j0, ν_fill = {filled:.2}", j_c.value, j_c.error),
        None => println!("no j_c: {}", outcome.status.as_str()),
    }
    Ok(())
}
