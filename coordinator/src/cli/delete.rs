//! `coordinator delete`.

use std::io::{self, IsTerminal, Write};

use pinscape_proto::v1;
use pinscape_worker::process::note;

use super::head::{Head, HeadArgs};
use super::{InputError, jobs, sweep_name};
use crate::checkpoints::Choice;
use crate::server::Janitor;
use crate::store::Store;

/// Remove a sweep and its check, and the jobs, results and files that no other sweep shares
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  coordinator delete first-try\n  coordinator delete first-try --db pinscape.db --yes"
)]
pub(super) struct Args {
    /// The sweep's name, or its sweep file
    sweep: String,
    /// Do not ask first
    #[arg(long, short)]
    yes: bool,
    #[command(flatten)]
    head: HeadArgs,
}

pub(super) async fn run(args: Args) -> anyhow::Result<()> {
    let head = args.head.open(Store::open_upgraded).await?;
    let sweep = sweep_name::resolve(&head, args.sweep).await?;
    let delete = async |dry_run| head.delete(v1::DeleteRequest { sweep: sweep.clone(), dry_run }).await;
    if !args.yes
        && !is_confirmed(&format!("Delete {sweep:?} for good, with {}?", extent(&delete(true).await?)))?
    {
        return Err(InputError("nothing was deleted: answer yes, or give --yes".into()).into());
    }
    let deleted = delete(false).await?;
    if let Head::Local(api) = &head {
        if let Err(error) = delete_checkpoints(&api.store).await {
            note(format_args!("warning: its checkpoints stay until a coordinator runs: {error}"));
        }
        api.store.close().await;
    }
    Ok(writeln!(io::stdout(), "Deleted {sweep:?}, with {}.", extent(&deleted))?)
}

fn extent(counts: &v1::DeleteResponse) -> String {
    let check = if counts.checks.is_empty() { "" } else { "its check and " };
    let own = format!("{check}{} ({} finished)", jobs(counts.jobs), counts.finished_jobs);
    match counts.shared_jobs {
        0 => own,
        shared => format!("{own}, but not the {shared} that other sweeps share"),
    }
}

fn is_confirmed(question: &str) -> io::Result<bool> {
    write!(io::stderr(), "{question} [y/N]{}", if io::stdin().is_terminal() { " " } else { "\n" })?;
    let mut answer = String::new();
    Ok(io::stdin().read_line(&mut answer).is_ok()
        && ["y", "yes"].contains(&answer.trim().to_lowercase().as_str()))
}

async fn delete_checkpoints(store: &Store) -> anyhow::Result<()> {
    let Some(checkpoints) = Choice::existing(store).await? else { return Ok(()) };
    Janitor::new(store.clone(), checkpoints).tidy().await
}
