//! `coordinator report`.

use std::io::{self, Write};
use std::path::PathBuf;

use pinscape_worker::process::note;

use super::stored_sweep::StoredSweep;
use crate::report;
use crate::store::Store;

/// Draw a sweep's results: one self-contained HTML file, and each figure as SVG
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  coordinator report peak-effect
  coordinator report sweep.toml --db study.db --out figures")]
pub(super) struct Args {
    #[command(flatten)]
    sweep: StoredSweep,
    /// Where the files go [default: NAME-report]
    #[arg(long, short, value_name = "FOLDER")]
    out: Option<PathBuf>,
}

pub(super) async fn run(args: Args) -> anyhow::Result<()> {
    let path =
        args.sweep.read(async |store, sweep| report::write(store, sweep, args.out.as_deref()).await).await?;
    Ok(writeln!(io::stdout(), "{}", path.display())?)
}

/// The results are safe in the database, so a report that cannot be written does not fail the run.
pub(super) async fn after_run(store: &Store, sweep: &str) -> io::Result<()> {
    match report::write(store, sweep, None).await {
        Ok(path) => writeln!(io::stdout(), "\nReport: {}", path.display())?,
        Err(error) => {
            note(format_args!("warning: {error:#}; `coordinator report --out FOLDER` can write it elsewhere"))
        }
    }
    Ok(())
}
