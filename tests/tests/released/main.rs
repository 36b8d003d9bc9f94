//! What users of a release have: its databases, its checkpoints and its wire protocol. `fixtures/regenerate`
//! made them with that release's binaries. `cargo build --workspace --bins` must have run.

mod database;
mod descriptors;
mod in_place;
mod rows;
mod second;
mod third;
mod upgrade;
mod wire;
mod wire_client;

use std::path::{Path, PathBuf};

#[derive(Clone, Copy)]
enum Release {
    /// 0.1.0.
    First,
    /// Commit b9a4232.
    Second,
    /// Commit f665228.
    Third,
}

impl Release {
    fn fixture(self, name: &str) -> PathBuf {
        let folder = match self {
            Self::First => "tests/released/fixtures",
            Self::Second => "tests/released/fixtures/second",
            Self::Third => "tests/released/fixtures/third",
        };
        Path::new(env!("CARGO_MANIFEST_DIR")).join(folder).join(name)
    }
}
