//! The tables that end `run` and `submit --wait`.

use std::collections::BTreeSet;
use std::io::{self, BufWriter, Write};

use anyhow::bail;
use pinscape_proto::v1;
use pinscape_solver::observables::VOLUME_FRACTION;

use super::head::Head;
use super::progress::{self, Audience};
use super::{is_seldom_swept, jobs};
use crate::caveats::Caveat;
use crate::table::{Table, Value};

const DIGITS: usize = 4;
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

pub(super) async fn present(
    head: &Head,
    scope: &v1::Scope,
    progress: &v1::GetProgressResponse,
    audience: Audience,
) -> anyhow::Result<()> {
    if audience.json {
        return Ok(progress::emit(progress, "")?);
    }
    let results = head
        .get_results(v1::GetResultsRequest { sweep: scope.sweep.clone(), revision: scope.revision })
        .await?;
    let mut out = Sections::default();
    let notes = caveat_notes(
        [&results.summary, &results.pin_forces].map(|it| it.clone().map(Table::from).unwrap_or_default()),
    );
    out.table("Critical current (b in H_c2, j_c in j0)", results.summary, tidy)?;
    out.table("Exponent of j_c ∝ B^−alpha for B ≤ 0.1", results.exponents.map(without_two_point_fits), tidy)?;
    out.table("Pin force (in ε0)", results.pin_forces, tidy)?;
    if !notes.is_empty() {
        out.line(&notes.join("\n"))?;
    }
    out.table("Failures", results.failures, tidy_failures)?;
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

/// What each word in the column `caveats` means.
fn caveat_notes(tables: [Table; 2]) -> Vec<String> {
    let used = BTreeSet::from_iter(
        tables
            .iter()
            .flat_map(|table| table.column("caveats"))
            .filter_map(Value::as_str)
            .flat_map(Caveat::listed),
    );
    used.into_iter().map(|caveat| format!("{}: {}.", caveat.word(), caveat.meaning())).collect()
}

/// Any two points lie on a line.
fn without_two_point_fits(mut exponents: v1::Table) -> v1::Table {
    if let Some(points) = exponents.columns.iter().position(|column| column == "points") {
        exponents.rows.retain(|row| {
            row.values.get(points).is_some_and(|count| Value::from(count.clone()).as_f64() > Some(2.0))
        });
    }
    exponents
}

/// Where each job's `point` names it as the sweep file does, that replaces the reduced values.
pub(super) fn tidy_failures(jobs: &mut Table) {
    let Some(point) = jobs.columns.iter().position(|column| column == "point") else { return };
    let named = jobs.column("point").filter(|point| **point != Value::Null).count();
    let is_shown = |&place: &usize| {
        named < jobs.rows.len() || !["a", "n_p", "b"].contains(&jobs.columns[place].as_str())
    };
    let mut places = Vec::from_iter((0..point).filter(is_shown));
    let job = jobs.columns.iter().position(|column| column == "job_id").filter(|_| named > 0);
    job.into_iter().for_each(|job| places.insert(job + 1, point));
    *jobs = jobs.with_columns(&places);
}

pub(super) fn tidy(table: &mut Table) {
    lead_with_swept_columns(table);
    drop_idle_columns(table);
}

/// The swept parameters that have no column in the views come last, after `variant`. Here they take the place
/// of `setup`, and order the rows.
fn lead_with_swept_columns(table: &mut Table) {
    let position = |name| table.columns.iter().position(|column| column == name);
    let Some((variant, setup)) = position("variant").zip(position("setup")) else { return };
    let added = table.columns.len() - variant;
    for row in &mut table.rows {
        row.rotate_right(added);
        row.remove(added + setup);
    }
    table.columns.rotate_right(added);
    table.columns[0] = table.columns.remove(added + setup);
    let kelvin = table.columns.iter().position(|column| column == "kelvin");
    let leading = |row: &[Value]| {
        Vec::from_iter(kelvin.map(|place| &row[place]).into_iter().chain(&row[..added]).cloned())
    };
    table.rows.sort_by(|one, other| Value::compare_all(&leading(one), &leading(other)));
}

fn drop_idle_columns(table: &mut Table) {
    let has_densities = table.column("n_p").any(|value| Some(value) != table.column("n_p").next());
    const FOLLOW_KELVIN: [&str; 9] =
        ["setup", "temperature", "a", "n_p", "column_diameter", "column_density", "b_effective", "b", "nu_3"];
    let has_kelvin = table.column("kelvin").any(|kelvin| *kelvin != Value::Null);
    let is_shown = |name: &String| {
        let mut values = table.column(name);
        if *name == VOLUME_FRACTION.name {
            return has_densities;
        }
        if name.starts_with("j_depinning") {
            return table
                .column("caveats")
                .filter_map(Value::as_str)
                .flat_map(Caveat::listed)
                .any(|caveat| caveat == Caveat::StickSlip);
        }
        // These follow from the temperature, and differ on every row of a curve over it.
        if has_kelvin && FOLLOW_KELVIN.contains(&name.as_str()) {
            return false;
        }
        if ["a", "n_p"].contains(&name.as_str()) && table.column("a").all(|a| a.as_f64() == Some(0.0)) {
            return name == "n_p" && table.column("j_c").all(|j_c| *j_c == Value::Null);
        }
        if is_seldom_swept(name) && name != "kelvin" {
            let first = values.next();
            return values.any(|value| Some(value) != first);
        }
        ALWAYS.contains(&name.as_str()) || values.any(|value| *value != Value::Null)
    };
    let places = Vec::from_iter((0..table.columns.len()).filter(|&place| is_shown(&table.columns[place])));
    *table = table.with_columns(&places);
}
