//! The queue and its results, in SQLite or Postgres. All of the coordinator's SQL is here.

mod attachments;
mod batch;
mod claims;
mod error;
mod expiry;
mod leases;
mod location;
mod open;
mod overview;
mod query;
mod results;
mod schema;
mod sql;
mod submit;
mod sweeps;

pub use attachments::Artifact;
pub use error::StoreError;
pub use leases::Policy;
pub(crate) use location::Location;
pub use submit::Submission;

use std::sync::Arc;

use pinscape_proto::v1::Assignment;

use batch::Batcher;
use sql::Pool;

type Result<T, E = StoreError> = std::result::Result<T, E>;

/// A database. Clones share their connections.
#[derive(Clone)]
pub struct Store {
    /// For the queue's own statements. Anything that writes goes through it.
    queue: Pool,
    /// For the views, so that a slow query never holds up a heartbeat. It cannot write.
    readers: Pool,
    location: Arc<Location>,
    claims: Arc<Batcher<claims::Claim, Option<Assignment>>>,
    completions: Arc<Batcher<results::Completion, Option<bool>>>,
}

impl Store {
    pub(crate) fn location(&self) -> &Location {
        &self.location
    }

    /// Ends every connection, which folds SQLite's write-ahead log into the one file.
    pub async fn close(&self) {
        self.readers.close().await;
        self.queue.close().await;
    }
}
