//! The released items of `model`.

use serde::{Deserialize, Serialize};

pub use super::spec::{Defects, JobSpec, ModelSpec, ProtocolKind, ProtocolSpec, RandomDefects};
pub use crate::defects::MAX_INCLUSIONS;
use crate::defects::{Defect, column, sphere};
use crate::job;
pub use crate::job::PIN_FORCE_LATTICE;
use crate::model::{InclusionMask, Mesh, Model, SpecError};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Shape {
    #[default]
    Sphere,
    /// A cylinder along z through the whole sample; its centre's z plays no part.
    Column,
}

/// A [`Defect`], whose methods these are.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Inclusion {
    pub centre: [f64; 3],
    pub diameter: f64,
    #[serde(default)]
    pub shape: Shape,
}

impl Inclusion {
    pub fn sphere(centre: [f64; 3], diameter: f64) -> Self {
        Self { centre, diameter, shape: Shape::Sphere }
    }

    pub fn check(&self, size: [f64; 3]) -> Result<(), SpecError> {
        Defect::from(*self).check(size)
    }

    /// The offset of `point` from the nearest periodic image of the centre, or of a column's axis.
    pub fn offset(&self, mesh: &Mesh, point: [f64; 3]) -> [f64; 3] {
        let [x, y, z] = Defect::from(*self).offset(mesh, point);
        [x, y, if self.shape == Shape::Column { 0.0 } else { z }]
    }

    pub fn contains(&self, mesh: &Mesh, point: [f64; 3]) -> bool {
        Defect::from(*self).contains(mesh, point)
    }

    /// `None` for a later shape.
    pub(super) fn of(defect: &Defect) -> Option<Self> {
        let shape = match defect.shape().name {
            "sphere" => Shape::Sphere,
            "column" => Shape::Column,
            _ => return None,
        };
        Some(Self { centre: defect.centre(), diameter: defect.diameter(), shape })
    }
}

impl From<Inclusion> for Defect {
    fn from(Inclusion { centre, diameter, shape }: Inclusion) -> Self {
        let shape = match shape {
            Shape::Sphere => &sphere::SHAPE,
            Shape::Column => &column::SHAPE,
        };
        Self::with_diameter(shape, centre, diameter)
    }
}

impl InclusionMask {
    #[doc(hidden)]
    pub fn new(mesh: &Mesh, inclusions: &[Inclusion]) -> Self {
        Self::of(mesh, &Vec::from_iter(inclusions.iter().map(|&inclusion| inclusion.into())))
    }
}

/// A [`job::Job`], whose methods these are.
#[derive(Clone, Debug, PartialEq)]
pub struct Job {
    spec: JobSpec,
    protocol: ProtocolSpec,
    pub(super) job: job::Job,
}

impl Job {
    pub fn new(spec: JobSpec) -> Result<Self, SpecError> {
        let job = job::Job::new((&spec).into())?.under(1);
        Ok(Self { protocol: ProtocolSpec::of(job.parameters()).unwrap_or_default(), spec, job })
    }

    /// The job as it was described.
    pub fn spec(&self) -> &JobSpec {
        &self.spec
    }

    pub fn model(&self) -> &Model {
        self.job.model()
    }

    /// With the keys that this kind of protocol does not read at their defaults.
    pub fn protocol(&self) -> &ProtocolSpec {
        &self.protocol
    }

    pub fn inclusion_count(&self) -> usize {
        self.job.defect_count()
    }

    pub fn inclusions(&self) -> Vec<Inclusion> {
        self.job.defects().iter().filter_map(Inclusion::of).collect()
    }

    pub fn nominal_volume_fraction(&self) -> f64 {
        self.job.nominal_volume_fraction()
    }

    pub fn identity(&self) -> [u8; 32] {
        self.job.identity()
    }
}
