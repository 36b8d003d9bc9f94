//! Pinscape's head node: sweep files, the queue and its results, gRPC, and reports.
//!
//! The interface is the `coordinator` binary. These modules are public only for it and its tests.

mod checkpoints;
pub mod cli;
mod export;
mod files;
mod report;
mod rounding;
mod server;
pub mod store;
pub mod sweep;
pub mod table;
pub mod web;
