//! The inner loops, written once over [`Lanes`].
//!
//! They load and store without bounds checks, which would cost about as much as the arithmetic.
//! Each safe entry point checks its whole index range before the loop.
#![allow(unsafe_code)]

pub mod butterfly;
pub mod hartley;
mod lanes;
pub mod stencil;
pub mod tridiagonal;

pub use lanes::{InstructionSet, Kernel, LINE, Lanes, prefetch};
