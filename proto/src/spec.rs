//! A job's description, to and from the wire. `Job::new` checks the values.

use pinscape_solver::model::{
    Defects, Inclusion, JobSpec, ModelSpec, ProtocolKind, ProtocolSpec, RandomDefects, Shape,
};

use crate::{InvalidMessage, required, v1};

impl From<&JobSpec> for v1::JobSpec {
    fn from(spec: &JobSpec) -> Self {
        let ModelSpec { gamma, u, sigma_z, temperature, time_step, epsilon } = spec.model;
        Self {
            field: spec.field,
            seed: spec.seed,
            replica: spec.replica,
            size: spec.size.to_vec(),
            mesh: spec.mesh.iter().flatten().map(|&cells| cells as u64).collect(),
            defects: Some((&spec.defects).into()),
            model: Some(v1::ModelSpec { gamma, u, sigma_z, temperature, time_step, epsilon }),
            protocol: Some((&spec.protocol).into()),
            keep_psi: spec.keep_psi,
        }
    }
}

impl TryFrom<v1::JobSpec> for JobSpec {
    type Error = InvalidMessage;

    fn try_from(spec: v1::JobSpec) -> Result<Self, InvalidMessage> {
        let v1::ModelSpec { gamma, u, sigma_z, temperature, time_step, epsilon } =
            required("model", spec.model)?;
        let mesh = (!spec.mesh.is_empty()).then(|| three("mesh", &spec.mesh)).transpose()?;
        Ok(Self {
            field: spec.field,
            seed: spec.seed,
            replica: spec.replica,
            size: three("size", &spec.size)?,
            mesh: mesh.map(|mesh| mesh.map(|cells| usize::try_from(cells).unwrap_or(usize::MAX))),
            defects: required("defects", spec.defects)?.try_into()?,
            model: ModelSpec { gamma, u, sigma_z, temperature, time_step, epsilon },
            protocol: required("protocol", spec.protocol)?.try_into()?,
            keep_psi: spec.keep_psi,
        })
    }
}

fn three<T: Copy>(name: &str, values: &[T]) -> Result<[T; 3], InvalidMessage> {
    values
        .try_into()
        .map_err(|_| InvalidMessage(format!("{name} must have 3 values, but has {}", values.len())))
}

fn unknown(name: &str, value: i32) -> InvalidMessage {
    InvalidMessage(format!("{name} {value} is unknown to this release"))
}

impl From<&Defects> for v1::job_spec::Defects {
    fn from(defects: &Defects) -> Self {
        match defects {
            &Defects::Random(RandomDefects { a, n_p, spread, column_diameter, column_density }) => {
                Self::Random(v1::RandomDefects { a, n_p, spread, column_diameter, column_density })
            }
            Defects::Listed(list) => {
                Self::Listed(v1::InclusionList { inclusions: list.iter().map(Into::into).collect() })
            }
        }
    }
}

impl TryFrom<v1::job_spec::Defects> for Defects {
    type Error = InvalidMessage;

    fn try_from(defects: v1::job_spec::Defects) -> Result<Self, InvalidMessage> {
        use v1::job_spec::Defects::{Listed, Random};
        Ok(match defects {
            Random(v1::RandomDefects { a, n_p, spread, column_diameter, column_density }) => {
                Self::Random(RandomDefects { a, n_p, spread, column_diameter, column_density })
            }
            Listed(list) => {
                Self::Listed(list.inclusions.into_iter().map(TryInto::try_into).collect::<Result<_, _>>()?)
            }
        })
    }
}

impl From<&Inclusion> for v1::Inclusion {
    fn from(&Inclusion { centre: [x, y, z], diameter, shape }: &Inclusion) -> Self {
        let shape = match shape {
            Shape::Sphere => v1::Shape::Sphere,
            Shape::Column => v1::Shape::Column,
        };
        Self { x, y, z, diameter, shape: shape.into() }
    }
}

impl TryFrom<v1::Inclusion> for Inclusion {
    type Error = InvalidMessage;

    fn try_from(v1::Inclusion { x, y, z, diameter, shape }: v1::Inclusion) -> Result<Self, InvalidMessage> {
        let shape = match v1::Shape::try_from(shape).map_err(|_| unknown("shape", shape))? {
            v1::Shape::Sphere => Shape::Sphere,
            v1::Shape::Column => Shape::Column,
        };
        Ok(Self { centre: [x, y, z], diameter, shape })
    }
}

impl From<&ProtocolSpec> for v1::ProtocolSpec {
    fn from(protocol: &ProtocolSpec) -> Self {
        let kind = match protocol.kind {
            ProtocolKind::Ramp => v1::ProtocolKind::Ramp,
            ProtocolKind::Direct => v1::ProtocolKind::Direct,
            ProtocolKind::PinForce => v1::ProtocolKind::PinForce,
        };
        Self {
            kind: kind.into(),
            currents: protocol.currents.clone().unwrap_or_default(),
            anneal: protocol.anneal,
            settle: protocol.settle,
            measure: protocol.measure,
            criterion: protocol.criterion,
            flux_flow: protocol.flux_flow,
            precision: protocol.precision,
            max_time: protocol.max_time,
            thickness: protocol.thickness,
            speed: protocol.speed,
        }
    }
}

impl TryFrom<v1::ProtocolSpec> for ProtocolSpec {
    type Error = InvalidMessage;

    fn try_from(protocol: v1::ProtocolSpec) -> Result<Self, InvalidMessage> {
        let kind =
            v1::ProtocolKind::try_from(protocol.kind).map_err(|_| unknown("protocol", protocol.kind))?;
        Ok(Self {
            kind: match kind {
                v1::ProtocolKind::Ramp => ProtocolKind::Ramp,
                v1::ProtocolKind::Direct => ProtocolKind::Direct,
                v1::ProtocolKind::PinForce => ProtocolKind::PinForce,
            },
            currents: Some(protocol.currents).filter(|currents| !currents.is_empty()),
            anneal: protocol.anneal,
            settle: protocol.settle,
            measure: protocol.measure,
            criterion: protocol.criterion,
            flux_flow: protocol.flux_flow,
            precision: protocol.precision,
            max_time: protocol.max_time,
            thickness: protocol.thickness,
            speed: protocol.speed,
        })
    }
}
