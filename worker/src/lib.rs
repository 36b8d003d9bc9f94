//! Pinscape's worker: it chooses a device, then claims jobs, runs them and reports their results.

pub mod bench;
pub mod daemon;
pub mod device;
pub mod process;
