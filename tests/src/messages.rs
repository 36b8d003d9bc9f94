//! Made-up jobs and results, for exercising the queue without computing anything.

use pinscape_proto::v1;
use pinscape_solver::NUMERICS_VERSION;
use pinscape_solver::model::{Defects, JobSpec};
use pinscape_solver::protocol::{Estimate, IvPoint, Outcome, Status};
use pinscape_solver::vortex::Structure;

pub fn job(seed: u64) -> JobSpec {
    JobSpec { seed, defects: Defects::spheres(4.0, 0.004), ..JobSpec::default() }
}

pub fn sweep(name: &str, jobs: impl IntoIterator<Item = JobSpec>) -> v1::SubmitRequest {
    v1::SubmitRequest {
        sweep: name.into(),
        jobs: jobs.into_iter().map(|job| (&job).into()).collect(),
        ..Default::default()
    }
}

pub fn new_worker() -> v1::AnnounceRequest {
    v1::AnnounceRequest {
        worker_id: uuid::Uuid::new_v4().to_string(),
        host: "node".into(),
        device: "simulated".into(),
        driver: "none".into(),
        version: pinscape_solver::VERSION.into(),
        numerics_version: NUMERICS_VERSION,
        max_cells: 1 << 30,
        leaving: false,
    }
}

pub fn new_claim(worker: &v1::AnnounceRequest) -> v1::ClaimRequest {
    v1::ClaimRequest {
        worker_id: worker.worker_id.clone(),
        lease_token: uuid::Uuid::new_v4().to_string(),
        numerics_version: worker.numerics_version,
        max_cells: worker.max_cells,
        scope: None,
    }
}

pub fn outcome(j_c: f64, error: f64) -> Outcome {
    Outcome {
        status: Status::Ok,
        j_c: Some(Estimate { value: j_c, error }),
        structure: Structure { snapshots: 4, nu_above: vec![0.75, 0.25, 0.125, 0.0], ..Structure::default() },
        pin_force: None,
        volume_fraction: 0.125,
        simulated_time: 1000.0,
    }
}

pub fn point(step: u32, j: f64) -> IvPoint {
    IvPoint { step, descent: 0, j, j_error: 0.0, e: j / 8.0, e_error: 1e-6 }
}
