//! Vortex lines traced through ψ, and their statistics.

mod lattice;
mod lines;
mod occupation;
mod punctures;
mod summary;
mod tally;
mod wandering;

pub use lattice::defect_density;
pub use lines::{Line, Vortices};
pub use summary::{Scene, Structure};
pub use tally::Analyser;
pub(crate) use tally::Tally;
