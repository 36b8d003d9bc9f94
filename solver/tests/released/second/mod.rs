//! The same for the second release, commit b9a4232, which brought `Parameters`, `Job` and `Run`.

mod client;
pub mod golden;
pub mod jobs;
