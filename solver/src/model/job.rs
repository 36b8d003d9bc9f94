//! A validated job and its identity.

use std::f64::consts::TAU;

use serde::Serialize;

use super::check::{SpecError, within};
use super::inclusions::Population;
use super::stepping::Scheme;
use super::{Defects, Inclusion, JobSpec, MAX_INCLUSIONS, Mesh, Model, ProtocolKind, ProtocolSpec};
use crate::NUMERICS_VERSION;

/// Vortices along each side of the pin-force box.
pub const PIN_FORCE_LATTICE: usize = 6;
const MAX_CURRENTS: usize = 1000;
const SHORTEST_SEARCH: f64 = 1500.0;
const MAX_TIME: f64 = 1e9;

/// A job that is known to be runnable.
#[derive(Clone, Debug, PartialEq)]
pub struct Job {
    spec: JobSpec,
    model: Model,
    landscape: Landscape,
    protocol: ProtocolSpec,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
enum Landscape {
    Random(Population),
    Listed(Vec<Inclusion>),
}

impl Job {
    /// Validates `spec`. This is cheap: nothing is placed or allocated for the mesh yet.
    pub fn new(spec: JobSpec) -> Result<Self, SpecError> {
        let protocol = checked_protocol(&spec.protocol)?;
        let (mesh, landscape) = match protocol.kind {
            ProtocolKind::PinForce => pin_force_sample(&spec)?,
            ProtocolKind::Ramp | ProtocolKind::Direct => sample(&spec)?,
        };
        Ok(Self { model: Model::new(&spec, mesh, Scheme::all())?, spec, landscape, protocol })
    }

    /// The job as it was described.
    pub fn spec(&self) -> &JobSpec {
        &self.spec
    }

    pub fn model(&self) -> &Model {
        &self.model
    }

    pub fn protocol(&self) -> &ProtocolSpec {
        &self.protocol
    }

    pub fn inclusion_count(&self) -> usize {
        match &self.landscape {
            Landscape::Random(population) => population.count(),
            Landscape::Listed(inclusions) => inclusions.len(),
        }
    }

    pub fn inclusions(&self) -> Vec<Inclusion> {
        match &self.landscape {
            Landscape::Random(population) => population.place(self.spec.seed, self.model.mesh().size()),
            Landscape::Listed(inclusions) => inclusions.clone(),
        }
    }

    /// The inclusions' summed volume over the box's, before overlaps and a spread of diameters.
    pub fn nominal_volume_fraction(&self) -> f64 {
        let mesh = self.model.mesh();
        let height = mesh.size()[2];
        let volume = match &self.landscape {
            Landscape::Random(population) => population.volume(height),
            Landscape::Listed(inclusions) => {
                inclusions.iter().map(|one| one.shape.volume(one.diameter, height)).sum()
            }
        };
        volume / mesh.volume()
    }

    /// A hash of everything that decides the result, and of nothing else: two fields that round to
    /// the same number of vortices are one job, and so are a default and its value spelled out.
    pub fn identity(&self) -> [u8; 32] {
        self.identity_under(NUMERICS_VERSION, &self.model)
    }

    /// Whether this job has that identity, now or under earlier numerics.
    pub(crate) fn answers_to(&self, identity: [u8; 32]) -> bool {
        identity == self.identity()
            || Model::new(&self.spec, *self.model.mesh(), &Scheme::of_version_1())
                .is_ok_and(|model| identity == self.identity_under(1, &model))
    }

    fn identity_under(&self, numerics: u32, model: &Model) -> [u8; 32] {
        let decisive = (numerics, model, self.spec.seed, &self.landscape, &self.protocol, self.spec.keep_psi);
        let bytes = postcard::to_stdvec(&decisive).expect("plain numbers and sized lists always serialise");
        *blake3::hash(&bytes).as_bytes()
    }
}

fn sample(spec: &JobSpec) -> Result<(Mesh, Landscape), SpecError> {
    let mesh = Mesh::new(spec.size, spec.mesh)?;
    let landscape = match &spec.defects {
        Defects::Random(random) => Landscape::Random(Population::new(random, &mesh)?),
        Defects::Listed(inclusions) => {
            if inclusions.len() > MAX_INCLUSIONS {
                let message = format!(
                    "at most {MAX_INCLUSIONS} inclusions are allowed, but {} are listed",
                    inclusions.len()
                );
                return Err(SpecError::new("inclusions", message));
            }
            for (number, inclusion) in (1..).zip(inclusions) {
                let name_it = |error| SpecError::new("inclusions", format!("inclusion {number}: {error}"));
                inclusion.check(spec.size).map_err(name_it)?;
            }
            Landscape::Listed(inclusions.clone())
        }
    };
    Ok((mesh, landscape))
}

/// The box that an ideal lattice with rows along x fits, and one sphere on the row at y = 0.
fn pin_force_sample(spec: &JobSpec) -> Result<(Mesh, Landscape), SpecError> {
    let Defects::Random(random) = &spec.defects else {
        return Err(SpecError::new(
            "inclusions",
            "a pin-force job places its own sphere: give a, not a list",
        ));
    };
    for (key, value) in [("spread", random.spread), ("column_density", random.column_density)] {
        if value != 0.0 {
            return Err(SpecError::new(key, format!("{key} must be 0 in a pin-force job, but is {value}")));
        }
    }
    within("n_p", random.n_p, 0.0..=100.0)?;
    let row_ratio = 0.75_f64.sqrt();
    let period = (TAU / within("B", spec.field, 0.001..=0.95)? / row_ratio).sqrt();
    let length = PIN_FORCE_LATTICE as f64 * period;
    let thickness = spec.protocol.thickness;
    let mesh = Mesh::new([length, length * row_ratio, thickness], spec.mesh)?;
    let diameter = within("a", random.a, 0.01..=length / 2.0)?;
    Ok((mesh, Landscape::Listed(vec![Inclusion::sphere([length / 2.0, 0.0, thickness / 2.0], diameter)])))
}

/// Validates every key, and resets those that this kind of protocol does not read.
fn checked_protocol(given: &ProtocolSpec) -> Result<ProtocolSpec, SpecError> {
    within("anneal", given.anneal, 0.0..=MAX_TIME)?;
    given.settle.map(|time| within("settle", time, 0.0..=MAX_TIME)).transpose()?;
    given.measure.map(|time| within("measure", time, 1.0..=MAX_TIME)).transpose()?;
    within("criterion", given.criterion, 1e-4..=0.5)?;
    within("flux_flow", given.flux_flow, 0.01..=100.0)?;
    within("precision", given.precision, 1e-4..=1.0)?;
    within("max_time", given.max_time, 100.0..=MAX_TIME)?;
    within("thickness", given.thickness, 0.1..=800.0)?;
    within("speed", given.speed, 1e-6..=0.1)?;
    if let Some(currents) = &given.currents {
        let refuse = |message| Err(SpecError::new("currents", message));
        if given.kind != ProtocolKind::Ramp {
            return refuse(format!(
                "currents needs kind = \"ramp\", but kind is \"{}\"",
                given.kind.as_str()
            ));
        }
        if !(1..=MAX_CURRENTS).contains(&currents.len()) {
            return refuse(format!(
                "currents must list 1 to {MAX_CURRENTS} values, but lists {}",
                currents.len()
            ));
        }
        for &current in currents {
            within("currents", current, 0.0..=10.0)?;
        }
    }
    // A cap that falls before the critical state is reached could only give a meaningless j_c.
    let least = (2.0 * (given.anneal + given.settle.unwrap_or(0.0))).max(SHORTEST_SEARCH);
    let searches =
        given.kind != ProtocolKind::PinForce && given.currents.is_none() && given.measure.is_none();
    if searches && given.max_time < least {
        let message = format!(
            "max_time must be at least {least} (twice anneal plus settle, and {SHORTEST_SEARCH} in any case) unless measure is given, but is {}",
            given.max_time
        );
        return Err(SpecError::new("max_time", message));
    }
    let unread = ProtocolSpec::default();
    Ok(match given.kind {
        ProtocolKind::PinForce => {
            ProtocolSpec { kind: given.kind, thickness: given.thickness, speed: given.speed, ..unread }
        }
        _ => ProtocolSpec { thickness: unread.thickness, speed: unread.speed, ..given.clone() },
    })
}
