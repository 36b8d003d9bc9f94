//! The tables that end `run` and `submit --wait`.

use std::io::{self, BufWriter, Write};

use anyhow::bail;
use pinscape_proto::v1;

use super::head::Head;
use super::jobs;
use crate::table::{Table, Value};

const DIGITS: usize = 4;
/// Shown only where they tell rows apart.
const SELDOM_SWEPT: [&str; 8] =
    ["setup", "protocol", "gamma", "temperature", "epsilon", "column_diameter", "column_density", "spread"];
/// Shown even when nothing could be measured.
const ALWAYS: [&str; 2] = ["j_c", "j_c_error"];

/// Paragraphs on stdout.
#[derive(Default)]
pub(super) struct Sections {
    started: bool,
}

impl Sections {
    pub(super) fn line(&mut self, text: &str) -> io::Result<()> {
        let gap = if std::mem::replace(&mut self.started, true) { "\n" } else { "" };
        writeln!(io::stdout(), "{gap}{text}")
    }

    /// Prints the table, as `edit` leaves it, if it has rows. Returns whether it has.
    pub(super) fn table(
        &mut self,
        title: &str,
        table: Option<v1::Table>,
        edit: impl Fn(&mut Table),
    ) -> io::Result<bool> {
        let Some(table) = table.filter(|table| !table.rows.is_empty()) else { return Ok(false) };
        let truncated = table.truncated;
        let mut table = Table::from(table);
        edit(&mut table);
        self.line(title)?;
        let mut out = BufWriter::new(io::stdout().lock());
        table.write_rounded(&mut out, DIGITS)?;
        if truncated {
            writeln!(out, "… and more: `coordinator sql` shows all.")?;
        }
        out.flush().map(|()| true)
    }
}

pub(super) async fn print(head: &Head, scope: &v1::Scope) -> anyhow::Result<()> {
    let results = head
        .get_results(v1::GetResultsRequest { sweep: scope.sweep.clone(), revision: scope.revision })
        .await?;
    let mut out = Sections::default();
    out.table("Critical current (b in H_c2, j_c in j0)", results.summary, drop_idle_columns)?;
    out.table("Exponent of j_c ∝ B^−alpha for B ≤ 0.1", results.exponents, drop_idle_columns)?;
    out.table("Pin force (in ε0)", results.pin_forces, drop_idle_columns)?;
    out.table("Failures", results.failures, |_| ())?;
    Ok(())
}

/// Fails unless every job is done. `flags` are those that `coordinator retry` would need.
pub(super) fn require_success(
    progress: &v1::GetProgressResponse,
    sweep: &str,
    flags: &str,
) -> anyhow::Result<()> {
    let problem = match (progress.failed, progress.cancelled) {
        (0, 0) => return Ok(()),
        (failed, 0) => format!("{} failed", jobs(failed)),
        (0, cancelled) => format!("{} cancelled", jobs(cancelled)),
        (failed, cancelled) => format!("{} failed, {cancelled} cancelled", jobs(failed)),
    };
    bail!("{problem}; to try again: coordinator retry '{}'{flags}", sweep.replace('\'', r"'\''"))
}

fn drop_idle_columns(table: &mut Table) {
    let is_shown = |name: &String| {
        let mut values = table.column(name);
        if SELDOM_SWEPT.contains(&name.as_str()) {
            let first = values.next();
            return values.any(|value| Some(value) != first);
        }
        ALWAYS.contains(&name.as_str()) || values.any(|value| *value != Value::Null)
    };
    let shown: Vec<_> = table.columns.iter().map(is_shown).collect();
    retain(&mut table.columns, &shown);
    table.rows.iter_mut().for_each(|row| retain(row, &shown));
}

fn retain<T>(items: &mut Vec<T>, kept: &[bool]) {
    let mut kept = kept.iter();
    items.retain(|_| kept.next() == Some(&true));
}
