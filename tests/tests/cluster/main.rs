//! The queue from its store to its binaries. `cargo build --workspace --bins` must have run.

mod bounds;
mod chaos;
mod checkpoint_places;
mod commands;
mod conductors;
mod conformance;
mod examples;
mod networks;
mod outages;
mod points;
mod reading;
mod security;
mod shared_use;
mod sites;
mod slurm_script;
mod storage;
mod sweeps;
mod tokens;
mod workers;
