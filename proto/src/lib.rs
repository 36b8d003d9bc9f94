//! Pinscape's gRPC protocol: the messages, their conversions to the solver's types, and how a client connects.
//!
//! The interface is the `.proto` files. These Rust items are internal, and may change in any release.

#![doc(hidden)]

mod connection;
mod outcome;
mod packed;
mod proxy;
mod released;
mod spec;

pub use connection::{Channel, ConnectionArgs, ConnectionError, Token, explain, is_too_large};
pub use outcome::iv_points;
pub use packed::PackedSubmission;
pub use spec::digest;

/// The generated messages, clients and servers of `pinscape.v1`.
pub mod v1 {
    tonic::include_proto!("pinscape.v1");
}

/// The encoded descriptors, for gRPC reflection.
pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));

/// The largest submission, and so the largest job.
pub const MAX_SUBMISSION_BYTES: usize = 256 << 20;
/// The largest message from a worker.
pub const MAX_REPORT_BYTES: usize = 4 << 20;
/// Checkpoints and maps travel in pieces of this size, and no piece of anything is larger.
pub const CHUNK_BYTES: usize = 1 << 20;
/// Each part of a result is a request, and passes nginx's default limit of 1 MiB.
pub const ARTIFACT_PART_BYTES: usize = CHUNK_BYTES / 2;
/// The details of an UNAVAILABLE whose cause is the checkpoint storage, and not the coordinator or its database.
pub const STORAGE_FAULT: &[u8] = b"checkpoint storage";

/// Why a message cannot be converted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct InvalidMessage(String);

impl From<pinscape_solver::model::SpecError> for InvalidMessage {
    fn from(error: pinscape_solver::model::SpecError) -> Self {
        Self(error.message)
    }
}

impl From<InvalidMessage> for tonic::Status {
    fn from(error: InvalidMessage) -> Self {
        Self::invalid_argument(error.0)
    }
}

/// The value of a field that must be present.
pub fn required<T>(name: &str, field: Option<T>) -> Result<T, InvalidMessage> {
    field.ok_or_else(|| InvalidMessage(format!("{name} is missing")))
}

fn unknown(what: &str, name: &impl ToString) -> InvalidMessage {
    InvalidMessage(format!("{what} {:.40} is unknown to this release", name.to_string()))
}

/// The ability of a worker that fetches a large job with `LoadSpecPart`.
pub const SPEC_IN_PARTS: &str = "spec=parts";
/// The ability of a worker that advances all its jobs together, as a GPU does.
pub const SHARED_DISPATCH: &str = "dispatch=shared";
