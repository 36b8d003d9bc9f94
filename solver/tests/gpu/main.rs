//! The GPU engine, on the best device that the machine has. Without a GPU that is Mesa's software driver.

mod agreement;
mod company;
mod continuity;
mod failures;
mod glide;
mod snapshots;
mod tilings;
mod traffic;
mod verification;

use std::sync::LazyLock;

use pinscape_solver::engine::gpu::{Gpu, GpuAdapter, GpuEngine};
use pinscape_solver::engine::{Batch, Drive, Engine, State};
use pinscape_solver::model::{DEFAULT_SPACING, Defects, InclusionMask, Job, JobSpec, Model};

static GPU: LazyLock<Gpu> = LazyLock::new(open);

fn open() -> Gpu {
    static ADAPTERS: LazyLock<Vec<GpuAdapter>> = LazyLock::new(GpuAdapter::all);
    let best = ADAPTERS.iter().min_by_key(|adapter| adapter.info().kind);
    best.expect("these tests need a Vulkan driver, such as Debian's mesa-vulkan-drivers").open().unwrap()
}

/// A sample at the paper's spacing, with inclusions and, where one fits, a vortex or more.
fn spec(mesh: [usize; 3]) -> JobSpec {
    let size = mesh.map(|cells| cells as f64 * DEFAULT_SPACING);
    let field = if size[0] * size[1] > 20.0 { 0.3 } else { 0.0 };
    JobSpec { field, size, mesh: Some(mesh), defects: Defects::spheres(2.0, 0.03), ..JobSpec::default() }
}

fn job(mesh: [usize; 3]) -> Job {
    Job::new(spec(mesh)).unwrap()
}

fn mask(job: &Job) -> InclusionMask {
    InclusionMask::new(job.model().mesh(), &job.inclusions())
}

fn batch(model: &Model, steps: usize, drive: Drive, temperature: f64) -> Batch {
    Batch { steps, time_step: model.stepping().time_step(), drive, temperature }
}

fn loaded(gpu: &Gpu, job: &Job, state: &State) -> GpuEngine {
    let mut engine = GpuEngine::new(gpu, job.model()).unwrap();
    engine.set_inclusions(&mask(job)).unwrap();
    engine.set_state(state).unwrap();
    engine
}
