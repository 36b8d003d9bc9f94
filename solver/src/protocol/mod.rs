//! Measurements as resumable state machines over an [`Engine`](crate::engine::Engine).

mod outcome;

pub use outcome::{Estimate, IvPoint, Outcome, PinForce, Progress, Status};
