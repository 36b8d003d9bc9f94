//! Pinscape's physics: the 3D time-dependent Ginzburg-Landau equation with pinning inclusions,
//! after Willa, Koshelev, Sadovskyy and Glatz (arXiv:1708.01653).
//!
//! Lengths are in ξ, times in t0, fields in H_c2 and currents in j0 throughout.
//!
//! Describe a job with a [`JobSpec`](model::JobSpec), validate it into a [`Job`](model::Job), make an
//! [`Engine`](engine::Engine) for its model, and run a [`Simulation`](protocol::Simulation):
//!
//! ```
//! use pinscape_solver::engine::CpuEngine;
//! use pinscape_solver::model::{Defects, Job, JobSpec, ProtocolSpec};
//! use pinscape_solver::protocol::Simulation;
//!
//! let job = Job::new(JobSpec {
//!     field: 0.12,
//!     size: [24.0, 24.0, 1.0],
//!     mesh: Some([48, 48, 1]), // a film
//!     defects: Defects::spheres(3.0, 0.02),
//!     protocol: ProtocolSpec { currents: Some(vec![0.2, 0.1, 0.004]), ..ProtocolSpec::default() },
//!     ..JobSpec::default()
//! })?;
//! let mut simulation = Simulation::start(&job, Box::new(CpuEngine::new(job.model(), 1)?))?;
//! let outcome = simulation.finish()?;
//! assert_eq!(simulation.iv_points().len(), 3);
//! assert!(outcome.j_c.is_some_and(|j_c| 0.004 < j_c.value && j_c.value < 0.1));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod engine;
mod format;
pub mod model;
pub mod protocol;
pub mod theory;
pub mod vortex;

pub use format::FormatError;

/// This crate's release, recorded with every result.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Part of every job's identity. Raise it with any change that moves a result beyond rounding.
pub const NUMERICS_VERSION: u32 = 2;
