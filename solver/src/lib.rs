//! Pinscape's physics: the 3D time-dependent Ginzburg-Landau equation with pinning inclusions,
//! after Willa, Koshelev, Sadovskyy and Glatz (arXiv:1708.01653).
//!
//! Lengths are in ξ, times in t0, fields in H_c2 and currents in j0 throughout.
//!
//! Describe a job with [`Parameters`](parameters::Parameters), validate it into a [`Job`](job::Job), make
//! an [`Engine`](engine::Engine) for its model, and start a [`Run`](protocol::Run):
//!
//! ```
//! use pinscape_solver::engine::CpuEngine;
//! use pinscape_solver::job::Job;
//! use pinscape_solver::parameters::Parameters;
//! use pinscape_solver::protocol::Run;
//!
//! let mut film = Parameters::default();
//! (film.size, film.mesh) = ([24.0, 24.0, 1.0], Some([48, 48, 1]));
//! (film.a, film.n_p, film.b) = (3.0, 0.02, 0.12);
//! film.currents = Some(vec![0.2, 0.1, 0.004]);
//! let job = Job::new(film)?;
//! let mut run = Run::start(&job, Box::new(CpuEngine::new(job.model(), 1)?))?;
//! let results = run.finish()?;
//! assert_eq!(run.iv_points().len(), 3);
//! assert!(results.j_c().is_some_and(|j_c| 0.004 < j_c.value && j_c.value < 0.1));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The types of release 0.1 (`model::JobSpec`, `protocol::Simulation` and their kin) keep working, but are
//! left out of these pages. They cannot describe what came later.

pub mod calibration;
mod check;
mod choice;
pub mod defects;
pub mod engine;
pub mod fields;
mod format;
pub mod job;
pub mod medium;
mod mesh;
pub mod model;
pub mod observables;
pub mod parameters;
pub mod pins;
pub mod protocol;
mod released;
pub mod scene;
pub mod theory;
mod unit;
#[doc(hidden)]
pub mod verify;
pub mod vortex;
mod watch;

pub use format::FormatError;

/// This crate's release, recorded with every result.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The version of the discrete equation, which is part of every job's identity. A change to a protocol does not raise
/// it: each protocol has [a version of its own](job::Job::numerics).
pub const NUMERICS_VERSION: u32 = 2;
