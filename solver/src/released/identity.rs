//! The identity of a job that release 0.1 can describe: a hash of its values by position.

use serde::Serialize;

use super::model::{Inclusion, ProtocolSpec};
use crate::NUMERICS_VERSION;
use crate::defects::Base;
use crate::job::{Job, model_of};
use crate::model::{Model, Scheme};

#[derive(Serialize)]
enum Defects {
    Random { spheres: usize, a: f64, spread: f64, columns: usize, column_diameter: f64 },
    Listed(Vec<Inclusion>),
}

/// `None` if the job needs anything later.
pub(crate) fn identity(job: &Job) -> Option<[u8; 32]> {
    hash(job, NUMERICS_VERSION, job.model())
}

/// Checkpoints may still carry it.
pub(crate) fn identity_under_numerics_1(job: &Job) -> Option<[u8; 32]> {
    hash(job, 1, &model_of(job.parameters(), job.medium(), &Scheme::of_version_1()).ok()?)
}

fn hash(job: &Job, numerics: u32, model: &Model) -> Option<[u8; 32]> {
    let (parameters, mesh, stepping) = (job.parameters(), model.mesh(), model.stepping());
    if !parameters.needs().is_empty() {
        return None;
    }
    let equation = (
        (mesh.size(), mesh.cells(), model.vortices()),
        (model.gamma(), model.u(), model.sigma_z(), model.epsilon(), model.temperature()),
        (stepping.time_step(), stepping.stage_count(), model.noise_seed()),
    );
    let defects = match &job.medium().landscape.base {
        Base::Random(both) => Defects::Random {
            spheres: both[0].count,
            a: both[0].median.diameter(),
            spread: both[0].spread,
            columns: both[1].count,
            column_diameter: both[1].median.diameter(),
        },
        Base::Listed(list) => Defects::Listed(list.iter().map(Inclusion::of).collect::<Option<_>>()?),
    };
    let decisive =
        (numerics, equation, parameters.seed, defects, ProtocolSpec::of(parameters)?, parameters.keep_psi);
    Some(blake3::hash(&postcard::to_stdvec(&decisive).ok()?).into())
}
