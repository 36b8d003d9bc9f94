//! `coordinator cancel` and `coordinator retry`.

use std::io::{self, Write};

use pinscape_proto::v1;

use super::head::HeadArgs;
use super::{jobs, sweep_name};
use crate::store::Store;

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// The sweep's name, or its sweep file
    sweep: String,
    /// Only this job
    #[arg(long, value_name = "ID")]
    job: Option<i64>,
    #[command(flatten)]
    head: HeadArgs,
}

pub(super) async fn cancel(args: Args) -> anyhow::Result<()> {
    let head = args.head.open(Store::open_existing).await?;
    let sweep = sweep_name::resolve(&head, args.sweep).await?;
    let cancelled = head.cancel(v1::CancelRequest { sweep, job_id: args.job }).await?;
    Ok(writeln!(io::stdout(), "Cancelled {}.", jobs(cancelled.jobs))?)
}

pub(super) async fn retry(args: Args) -> anyhow::Result<()> {
    let head = args.head.open(Store::open_existing).await?;
    let sweep = sweep_name::resolve(&head, args.sweep).await?;
    let queued = head.retry(v1::RetryRequest { sweep, job_id: args.job }).await?;
    Ok(writeln!(io::stdout(), "Queued {} again.", jobs(queued.jobs))?)
}
