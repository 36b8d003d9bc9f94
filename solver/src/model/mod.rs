//! What is simulated: a [`JobSpec`] is validated once into a [`Job`], which is then trusted.

mod check;
mod equation;
mod inclusions;
mod job;
mod mesh;
mod spec;
mod stepping;

pub use check::SpecError;
pub use equation::Model;
pub(crate) use equation::unit;
pub use inclusions::{Inclusion, InclusionMask, MAX_INCLUSIONS, Shape};
pub use job::{Job, PIN_FORCE_LATTICE};
pub use mesh::{DEFAULT_SPACING, MAX_AXIS_CELLS, MAX_CELLS, Mesh};
pub use spec::{Defects, JobSpec, ModelSpec, ProtocolKind, ProtocolSpec, RandomDefects};
pub use stepping::{Stage, Stepping};
