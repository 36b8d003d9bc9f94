//! `coordinator wait`, and the end of `submit --wait`.

use pinscape_proto::v1;
use pinscape_worker::process::stop_signal;

use super::head::{Head, HeadArgs};
use super::progress::Audience;
use super::{Interrupted, outcome, progress, sweep_name};
use crate::store::Store;

/// Show a sweep's progress until it ends, then print its results
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  coordinator wait peak-effect")]
pub(super) struct Args {
    /// The sweep's name, or its sweep file
    sweep: String,
    /// Attend only to the jobs of this submission and later ones; they count from 1
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    revision: i64,
    #[command(flatten)]
    audience: Audience,
    #[command(flatten)]
    head: HeadArgs,
}

pub(super) async fn run(args: Args) -> anyhow::Result<()> {
    let head = args.head.open(Store::open_read_only).await?;
    let scope = v1::Scope { sweep: sweep_name::resolve(&head, args.sweep).await?, revision: args.revision };
    // A wrong address fails here, whereas a later outage is waited out.
    progress::fetch(&head, &scope).await?;
    until_the_end(&head, &scope, args.audience).await
}

pub(super) async fn until_the_end(head: &Head, scope: &v1::Scope, audience: Audience) -> anyhow::Result<()> {
    let ended = stop_signal()?.run_until_cancelled(progress::follow(head, scope, audience)).await;
    let progress = ended.ok_or(Interrupted("the sweep goes on; `coordinator cancel` would stop it"))??;
    outcome::present(head, scope, &progress, audience).await?;
    outcome::require_success(&progress, &scope.sweep, "")
}
