//! Measurements as resumable state machines over an [`Engine`](crate::engine::Engine).

mod anneal;
mod crossing;
mod direct;
mod drag;
mod forecast;
mod hold;
mod observer;
mod outcome;
mod pin_force;
mod ramp;
mod rig;
mod series;
mod simulation;

pub use forecast::expected_time;
pub use outcome::{Estimate, IvPoint, Outcome, PinForce, Progress, Status};
pub use simulation::{RunError, Simulation};
