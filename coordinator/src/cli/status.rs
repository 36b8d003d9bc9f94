//! `coordinator status`.

use pinscape_proto::v1;

use super::head::HeadArgs;
use super::outcome::{Sections, tidy_failures};
use crate::rounding::rough_time;
use crate::store::Store;
use crate::table::{Table, Value};

/// Show sweeps, workers and failures; with a sweep's name, its jobs too
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  coordinator status\n  coordinator status peak-effect --db pinscape.db")]
pub(super) struct Args {
    /// A sweep's name
    sweep: Option<String>,
    #[command(flatten)]
    head: HeadArgs,
}

pub(super) async fn run(args: Args) -> anyhow::Result<()> {
    let status = args
        .head
        .open(Store::open_read_only)
        .await?
        .get_status(v1::GetStatusRequest { sweep: args.sweep })
        .await?;
    let mut out = Sections::default();
    let has_sweeps = out.table("Sweeps", status.sweeps, |table| {
        reword(table, "progress", "progress", |share| format!("{:.0}%", (share * 100.0).floor()));
        reword(table, "seconds_left", "time_left", rough_time);
        reword(table, "seconds_left_at_most", "at_most", rough_time);
    })?;
    if !has_sweeps {
        out.line("No sweeps yet.")?;
    }
    out.table("Jobs", status.jobs, lead_with_keys)?;
    let has_workers = out.table("Workers (speed in cell·t0/s)", status.workers, |table| {
        reword(table, "speed", "speed", |speed| format!("{speed:.1e}"));
        reword(table, "seconds_since_seen", "seen", |seconds| format!("{} ago", rough_time(seconds)));
    })?;
    if !has_workers {
        out.line("No workers are connected.")?;
    }
    out.table("Queued jobs that no worker can take", status.stranded, |_| ())?;
    out.table("Failures", status.failures, tidy_failures)?;
    Ok(())
}

/// The sweep's keys come last, after `replica`. Here they follow the job's number, and replace reduced values.
fn lead_with_keys(jobs: &mut Table) {
    let Some(replica) = jobs.columns.iter().position(|column| column == "replica") else { return };
    let has =
        |key: &str| jobs.columns[replica..].iter().any(|column| column.starts_with(&format!("{key} (")));
    let is_shown = |&place: &usize| match jobs.columns[place].as_str() {
        "b" => !has("B"),
        name @ ("a" | "n_p") => {
            !has(name) && !has("kelvin") && jobs.column(name).any(|value| value.as_f64() > Some(0.0))
        }
        "replica" => jobs.column("replica").any(|value| value.as_f64() > Some(0.0)),
        _ => true,
    };
    let after_seed =
        jobs.columns[..replica].iter().position(|column| column == "seed").map_or(1, |seed| seed + 1);
    let order = (0..1)
        .chain(replica + 1..jobs.columns.len())
        .chain(1..after_seed)
        .chain([replica])
        .chain(after_seed..replica);
    *jobs = jobs.with_columns(&Vec::from_iter(order.filter(is_shown)));
}

/// Turns a column of numbers into words, under a new name.
fn reword(table: &mut Table, column: &str, name: &str, words: impl Fn(f64) -> String) {
    let Some(index) = table.columns.iter().position(|known| known == column) else { return };
    table.columns[index] = name.into();
    for value in table.rows.iter_mut().filter_map(|row| row.get_mut(index)) {
        *value = value.as_f64().map_or(Value::Null, |number| Value::Text(words(number)));
    }
}
