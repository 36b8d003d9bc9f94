//! `coordinator sql`.

use std::io::{self, BufWriter, Write};

use super::source::Source;
use crate::reader::Reader;
use crate::store::Location;
use crate::table::{Printer, Style, Value};

/// So many rows line up, and are printed only if the query gets past them.
const ROWS_HELD_BACK: usize = 10_000;

/// Run a read-only query on the results
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Views: results, summary, exponents, force_fits, axes, fixed_keys, checks, caveats, parameters, observables, observable_means, \
families, traces, iv_curves, occupations, wandering, pin_forces, pin_force_curves, job_status, attempts, sweeps, submissions, workers, \
latest_summary, latest_exponents, latest_force_fits, latest_observable_means.

Examples:
  coordinator sql 'SELECT a, n_p, b, j_c, j_c_error FROM summary ORDER BY 1, 2, 3'
  coordinator sql --format csv \"SELECT * FROM iv_curves WHERE sweep = 'peak-effect'\" > iv.csv
  coordinator sql --coordinator https://head:50051 'SELECT * FROM sweeps'"
)]
pub(super) struct Args {
    /// One SELECT statement
    query: String,
    /// A value for $1, then $2, …: a number, null, or text in double quotes
    #[arg(long, value_name = "JSON", value_parser = value, allow_negative_numbers = true)]
    value: Vec<Value>,
    /// `table` rounds to six digits; the others keep every digit
    #[arg(long, value_enum, default_value = "table")]
    format: Format,
    /// Read a Postgres database of an earlier release through an upgraded copy, in SQLite's dialect
    #[arg(long)]
    upgraded: bool,
    #[command(flatten)]
    source: Source,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Format {
    Table,
    Csv,
    Json,
    /// A JSON array a line: the columns' names, then each row
    Arrays,
}

fn value(text: &str) -> Result<Value, &'static str> {
    match serde_json::from_str(text) {
        Ok(serde_json::Value::Null) => Some(Value::Null),
        Ok(serde_json::Value::String(text)) => Some(Value::Text(text)),
        Ok(other) => other.as_i64().map(Value::Int).or(other.as_f64().map(Value::Real)),
        Err(_) => None,
    }
    .ok_or("it must be a number, null, or text in double quotes")
}

pub(super) async fn run(args: Args) -> anyhow::Result<()> {
    let mut printer = Printer::new(match args.format {
        Format::Table => Style::Text { digits: 6 },
        Format::Csv => Style::Csv,
        Format::Json => Style::Json,
        Format::Arrays => Style::Arrays,
    });
    let print = async |reader: &Reader| {
        let (mut chunks, mut out) = (reader.stream(&args.query, &args.value), BufWriter::new(io::stdout()));
        let mut first = chunks.next().await?.unwrap_or_default();
        while first.rows.len() < ROWS_HELD_BACK
            && let Some(mut chunk) = chunks.next().await?
        {
            first.rows.append(&mut chunk.rows);
        }
        printer.print(&first, &mut out)?;
        while let Some(chunk) = chunks.next().await? {
            printer.print(&chunk, &mut out)?;
        }
        printer.finish(&mut out)?;
        Ok(out.flush()?)
    };
    // A copy is always SQLite, and a query may be written for Postgres.
    let is_wanted = |reader: &Reader| match reader {
        Reader::Local(store) => args.upgraded || matches!(store.location(), Location::Sqlite(_)),
        Reader::Remote(_) => false,
    };
    args.source.read_upgraded_if(is_wanted, print).await
}
