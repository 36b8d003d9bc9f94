//! How `report` and `export` are told which sweep to read.

use super::source::Source;
use super::{InputError, sweep_name};
use crate::reader::Reader;
use crate::report::rows;
use crate::sweep;

const MAX_NAMES_LISTED: usize = 20;

#[derive(Debug, clap::Args)]
pub(super) struct StoredSweep {
    /// The sweep's name, or its sweep file
    sweep: String,
    #[command(flatten)]
    source: Source,
}

impl StoredSweep {
    /// Hands `work` a reader and the sweep's name.
    pub async fn read<T>(
        &self,
        work: impl AsyncFnOnce(&Reader, &str) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        self.source.read(async |reader| work(reader, &name(&self.sweep, reader).await?).await).await
    }
}

/// `sweep` is a stored sweep's name, or its file.
pub(super) async fn name(sweep: &str, reader: &Reader) -> anyhow::Result<String> {
    let exists = async |name: &str| {
        let select = "SELECT 1 FROM job_status WHERE sweep = $1 LIMIT 1";
        reader.query(select, &[name.into()]).await.map(|found| !found.rows.is_empty())
    };
    let name = match sweep_name::file(sweep) {
        Some(file) if !exists(sweep).await? => sweep::name_in(&file)?,
        _ => sweep.into(),
    };
    if exists(&name).await? {
        return Ok(name);
    }
    let sweeps = reader.query("SELECT sweep FROM sweeps ORDER BY submitted_at DESC", &[]).await?;
    let names: Vec<_> = rows(&sweeps).map(|row| row.text("sweep")).collect();
    let known = match names.len() {
        0 => "none".into(),
        1..=MAX_NAMES_LISTED => names.join(", "),
        _ => format!("{} and more", names[..MAX_NAMES_LISTED].join(", ")),
    };
    Err(InputError(format!("the database has no sweep named {name:?}; it has: {known}")).into())
}
