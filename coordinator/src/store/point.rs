//! A point of a sweep: a job, with the values that its identity rounds away or leaves out.

use std::sync::Arc;

use pinscape_proto::v1;
use pinscape_solver::NUMERICS_VERSION;
use pinscape_solver::job::Job;
use pinscape_solver::model::Edges;
use pinscape_solver::parameters::Parameter;
use prost::Message;

/// The parameters that `_member` has columns for.
pub(super) const NOMINAL: [&str; 8] =
    ["B", "a", "n_p", "spread", "column_diameter", "column_density", "angle", "aspect"];
/// Release 0.1 had so many of them.
const RELEASED: usize = 6;

pub(super) struct Point {
    /// Tells apart the points that are one job.
    pub key: i64,
    pub setup: Arc<str>,
    /// In the order of [`NOMINAL`].
    pub nominal: [Option<f64>; NOMINAL.len()],
}

impl Point {
    pub(super) fn new(job: &Job) -> Self {
        let nominal = NOMINAL.map(|name| nominal(job, Parameter::named(name)?));
        // Adding zero turns −0 into +0.
        let bytes = nominal.map(|value| (value.unwrap_or(0.0) + 0.0).to_le_bytes());
        let (given, setup, mut hasher) = (job.given(), setup(job), blake3::Hasher::new());
        let is_released = given.angle == 0.0 && given.aspect == 1.0;
        hasher.update(bytes[..if is_released { RELEASED } else { NOMINAL.len() }].as_flattened());
        // The numbers of families have no columns, and are rounded too.
        if !given.defects.is_empty() {
            hasher.update(setup.as_bytes());
        }
        let mut key = [0; 8];
        hasher.finalize_xof().fill(&mut key);
        Self { key: i64::from_le_bytes(key), setup: setup.into(), nominal }
    }
}

/// As it was given, or as it follows from what was given in its place.
pub(crate) fn nominal(job: &Job, parameter: &Parameter) -> Option<f64> {
    let source = if parameter.is_default(job.given()) { job.parameters() } else { job.given() };
    let applies = !(parameter.is_of_random_defects && source.inclusions.is_some());
    parameter.get(source).filter(|_| applies)?.as_f64()
}

/// Names all that no column of the views tells apart, so that they never average across it.
pub(super) fn setup(job: &Job) -> String {
    let (given, kind) = (job.given(), job.given().kind);
    // A pin-force job's box and mesh follow its field.
    let has_own_box = kind.has_own_box();
    // So does a mesh that Pinscape chooses, or that covers a box which is fitted to a lattice.
    let is_chosen = given.edges == Edges::Smooth && given.mesh.is_none() && given.spacing.is_none();
    let is_fitted = given.fit_lattice.unwrap_or(given.start != Default::default());
    let has_own_mesh = has_own_box || is_chosen || is_fitted;
    let mut common = given.clone();
    for parameter in Parameter::ALL {
        let is_resolved = parameter.replaces.is_some_and(|replaced| replaced != "mesh" || !has_own_mesh);
        if parameter.column.is_some() || is_resolved || !parameter.is_read(given) {
            parameter.reset(&mut common);
        }
    }
    common.kind = kind;
    common.fit_lattice = (is_fitted && !has_own_box).then_some(true);
    if !has_own_mesh {
        (common.mesh, common.film) = (Some(job.model().mesh().cells()), false);
    }
    if !has_own_box {
        common.periodic_z = job.model().mesh().is_periodic(2).then_some(true);
    }
    let mut message = v1::JobSpec::from(&common);
    // Release 0.1 hashed zeros for what it left out, and its setups stay the same.
    if let Some(model) = &mut message.model {
        (message.field, message.seed, model.gamma, model.epsilon) = (0.0, 0, 0.0, 0.0);
        if has_own_box {
            message.size.fill(0.0);
        }
    }
    let mut bytes = message.encode_to_vec();
    bytes.extend(NUMERICS_VERSION.to_le_bytes());
    blake3::hash(&bytes).to_hex()[..12].to_owned()
}
