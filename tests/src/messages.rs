//! Made-up jobs and results, for exercising the queue without computing anything.

use pinscape_proto::v1;
use pinscape_solver::NUMERICS_VERSION;
use pinscape_solver::observables::{J_C, J_C_ERROR, SNAPSHOTS, VOLUME_FRACTION};
use pinscape_solver::parameters::Parameters;
use pinscape_solver::protocol::{IvPoint, Results, Status};

pub fn job(seed: u64) -> Parameters {
    let mut job = Parameters::default();
    (job.seed, job.a, job.n_p) = (seed, 4.0, 0.004);
    job
}

pub fn job_with(seed: u64, change: impl FnOnce(&mut Parameters)) -> Parameters {
    let mut job = job(seed);
    change(&mut job);
    job
}

pub fn sweep(name: &str, jobs: impl IntoIterator<Item = Parameters>) -> v1::SubmitRequest {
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
        abilities: pinscape_worker::daemon::abilities(),
    }
}

pub fn new_claim(worker: &v1::AnnounceRequest) -> v1::ClaimRequest {
    v1::ClaimRequest {
        worker_id: worker.worker_id.clone(),
        lease_token: uuid::Uuid::new_v4().to_string(),
        numerics_version: worker.numerics_version,
        max_cells: worker.max_cells,
        scope: None,
        abilities: worker.abilities.clone(),
        ahead: false,
    }
}

pub fn outcome(j_c: f64, error: f64) -> Results {
    let mut results = Results::new(Status::Ok, 1000.0);
    results.set_occupation(vec![0.75, 0.25, 0.125, 0.0]);
    for (observable, value) in [(J_C, j_c), (J_C_ERROR, error), (SNAPSHOTS, 4.0), (VOLUME_FRACTION, 0.125)] {
        results.observations.set(observable, value);
    }
    results
}

/// As it arrives from a worker that measured nothing.
pub fn bare_outcome(status: Status) -> Results {
    let mut results = Results::new(status, 1000.0);
    results.observations.set(SNAPSHOTS, 0.0);
    results.observations.set(VOLUME_FRACTION, 0.0);
    results
}

pub fn point(step: u32, j: f64) -> IvPoint {
    IvPoint { step, descent: 0, j, j_error: 0.0, e: j / 8.0, e_error: 1e-6 }
}
