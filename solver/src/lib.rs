//! Pinscape's physics: the 3D time-dependent Ginzburg-Landau equation with pinning inclusions,
//! after Willa, Koshelev, Sadovskyy and Glatz (arXiv:1708.01653).
//!
//! Lengths are in ξ, times in t0, fields in H_c2 and currents in j0 throughout.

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
pub const NUMERICS_VERSION: u32 = 1;
