//! Vortex lines traced through ψ, and their statistics.

mod summary;

pub use summary::{Scene, Structure};
