//! The front page: sweeps, workers and failures.

use maud::{Markup, html};

use super::link;
use crate::reader::Reader;
use crate::report::page::{self, cell};
use crate::report::{name_points, rows};
use crate::rounding::rough_time;
use crate::store::StoreError;
use crate::table::Table;

const MAX_ROWS: usize = 200;
const COUNTS: [&str; 6] = ["jobs", "done", "running", "queued", "failed", "cancelled"];
/// A worker that has gone stays on the page this long.
const GONE_SHOWN_SECONDS: u32 = 3600;

pub(super) async fn body(reader: &Reader) -> Result<Markup, StoreError> {
    let select =
        async |rest: String| reader.query(&format!("SELECT * FROM {rest} LIMIT {}", MAX_ROWS + 1), &[]).await;
    let sweeps = select("sweeps ORDER BY queued + running = 0, submitted_at DESC".into()).await?;
    let workers = select(format!(
        "workers WHERE state <> 'gone' OR seconds_since_seen < {GONE_SHOWN_SECONDS}
        ORDER BY state = 'gone', host, device, worker_id"
    ))
    .await?;
    let mut failures = select("job_status WHERE state = 'failed' ORDER BY job_id DESC".into()).await?;
    name_points(reader, &mut failures).await?;
    Ok(html! {
        h1 { "Pinscape" }
        h2 { "Sweeps" }
        (section(&sweeps, "sweeps", "None yet. Queue one with coordinator submit.", sweep_table(&sweeps)))
        h2 { "Workers" }
        (section(&workers, "workers", "None is connected.", worker_table(&workers)))
        h2 { "Failures" }
        (section(&failures, "job_status", "None.", page::failures(rows(&failures).take(MAX_ROWS), true)))
    })
}

fn section(table: &Table, view: &str, if_empty: &str, content: Markup) -> Markup {
    html! {
        @if table.rows.is_empty() { p.quiet { (if_empty) } } @else { (content) }
        @if table.rows.len() > MAX_ROWS { p.quiet { "These are the first " (MAX_ROWS) "; the view " (view) " has them all." } }
    }
}

fn sweep_table(sweeps: &Table) -> Markup {
    html! {
        div.scroll { table {
            tr {
                th.text { "sweep" } th.text { "progress" } th.text { "time left" }
                @for count in COUNTS { th { (count) } }
                th { "priority" }
            }
            @for row in rows(sweeps).take(MAX_ROWS) {
                tr {
                    td.prose { a href=(link("sweep", &[("name", row.text("sweep"))])) { (row.text("sweep")) } }
                    td.text { (page::progress_bar(row)) }
                    td.text { (page::time_left(row)) }
                    @for count in COUNTS { td.failed[count == "failed" && row.count(count) > 0] { (row.count(count)) } }
                    (cell(row.value("priority")))
                }
            }
        } }
    }
}

fn worker_table(workers: &Table) -> Markup {
    let words = ["host", "device", "driver", "version", "state"];
    html! {
        div.scroll { table {
            tr {
                @for column in words { th.text { (column) } }
                th { "jobs" } th { (page::rich("speed (cell·*t*_{0}/s)")) } th { "last seen" }
            }
            @for row in rows(workers).take(MAX_ROWS) {
                tr {
                    @for column in words { td.text { (row.text(column)) } }
                    (cell(row.value("jobs")))
                    (cell(row.value("speed")))
                    td { (rough_time(row.number("seconds_since_seen").unwrap_or(0.0))) " ago" }
                }
            }
        } }
    }
}
