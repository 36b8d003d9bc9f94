//! How `report` and `export` are told which sweep to read.

use std::path::Path;

use super::{DbArgs, InputError};
use crate::report::rows;
use crate::store::Store;
use crate::sweep;

const MAX_NAMES_LISTED: usize = 20;

#[derive(Debug, clap::Args)]
pub(super) struct StoredSweep {
    /// The sweep's name, or its sweep file
    sweep: String,
    #[command(flatten)]
    db: DbArgs,
}

impl StoredSweep {
    /// Opens the database for reading, and hands it to `work` with the sweep's name.
    pub async fn read<T>(
        &self,
        work: impl AsyncFnOnce(&Store, &str) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        let store = Store::open_read_only(&self.db.db).await?;
        let outcome = async { work(&store, &self.name(&store).await?).await }.await;
        store.close().await;
        outcome
    }

    async fn name(&self, store: &Store) -> anyhow::Result<String> {
        let sweeps = store.query("SELECT sweep FROM sweeps ORDER BY submitted_at DESC", &[]).await?;
        let names: Vec<_> = rows(&sweeps).map(|row| row.text("sweep")).collect();
        let is_file = !names.contains(&self.sweep.as_str()) && Path::new(&self.sweep).is_file();
        let name = if is_file { sweep::load(self.sweep.as_ref())?.name } else { self.sweep.clone() };
        if names.contains(&name.as_str()) {
            return Ok(name);
        }
        let known = match names.len() {
            0 => "none".into(),
            1..=MAX_NAMES_LISTED => names.join(", "),
            _ => format!("{} and more", names[..MAX_NAMES_LISTED].join(", ")),
        };
        Err(InputError(format!("the database has no sweep named {name:?}; it has: {known}")).into())
    }
}
