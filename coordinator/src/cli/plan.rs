//! `coordinator plan`.

use std::collections::HashSet;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use pinscape_solver::engine::CpuEngine;
use pinscape_solver::model::{Defects, Job, RandomDefects};
use pinscape_solver::protocol::expected_time;
use pinscape_worker::process::note;

use super::jobs;
use crate::rounding::{rough_time, short};
use crate::sweep::{self, Sweep};
use crate::table::{Table, Value};

/// Cell·t0 per second of a typical core, at the paper's spacing.
const CORE_SPEED: f64 = 1e8;
/// A snapshot or a checkpoint holds a copy of ψ.
const SNAPSHOT_BYTES_PER_CELL: u64 = 8;
const MAX_ROWS: usize = 60;
/// Shown only where they tell rows apart.
const SELDOM_SWEPT: [&str; 8] =
    ["gamma", "temperature", "epsilon", "column_diameter", "column_density", "spread", "size", "mesh"];

/// Check a sweep file and show what it would cost; nothing is run or stored
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  coordinator plan sweep.toml")]
pub(super) struct Args {
    #[arg(value_name = "SWEEP.toml")]
    file: PathBuf,
}

pub(super) fn run(args: &Args) -> anyhow::Result<()> {
    let sweep = sweep::load(&args.file)?;
    let plan = Plan::new(&sweep)?;
    let mut out = BufWriter::new(io::stdout().lock());
    let printed = plan.print(&sweep, &mut out).and_then(|()| out.flush());
    for warning in sweep.warnings() {
        note(format_args!("warning: {warning}"));
    }
    Ok(printed?)
}

/// A point is a combination of the swept values; its seeds and replicas repeat it at the same cost.
struct Plan {
    points: Vec<Job>,
    repeats: usize,
    distinct_jobs: usize,
    core_seconds: f64,
}

impl Plan {
    fn new(sweep: &Sweep) -> anyhow::Result<Self> {
        let first = sweep.jobs.first().map(|spec| (spec.seed, spec.replica));
        let specs = sweep.jobs.iter().filter(|spec| Some((spec.seed, spec.replica)) == first);
        let points = specs.cloned().map(Job::new).collect::<Result<Vec<_>, _>>()?;
        let repeats = sweep.jobs.len() / points.len().max(1);
        let mut identities = HashSet::new();
        let distinct = points.iter().filter(|job| identities.insert(job.identity()));
        let core_seconds = distinct.map(core_seconds).sum::<f64>() * repeats as f64;
        Ok(Self { points, repeats, distinct_jobs: identities.len() * repeats, core_seconds })
    }

    fn print(&self, sweep: &Sweep, out: &mut impl Write) -> io::Result<()> {
        let Some(largest) =
            self.points.iter().max_by_key(|job| (memory_bytes(job), job.model().mesh().volume() as u64))
        else {
            return Ok(());
        };
        let kind = largest.protocol().kind.as_str();
        write!(out, "{}: {}, {kind} protocol", sweep.name, jobs(self.distinct_jobs as u64))?;
        match sweep.jobs.len() - self.distinct_jobs {
            0 => writeln!(out, "\n")?,
            twins => writeln!(out, " ({twins} more would repeat one of them)\n")?,
        }
        self.table(sweep).write_rounded(out, 4)?;
        if self.points.len() > MAX_ROWS {
            writeln!(out, "… and {} more rows", self.points.len() - MAX_ROWS)?;
        }
        let mesh = largest.model().mesh();
        let at_most = if self.points.iter().all(|job| job.model().mesh() == mesh) { "" } else { "up to " };
        writeln!(out, "\nbox     {at_most}{} ξ on {} cells", size(largest), cells(largest))?;
        if let Some(material) = sweep.material {
            let [field, current] = [material.tesla_per_hc2(), material.ma_per_cm2_per_j0()].map(short);
            writeln!(out, "units   ξ = {} nm, H_c2 = {field} T, j0 = {current} MA/cm²", material.xi_nm)?;
        }
        let megabytes = memory_bytes(largest).div_ceil(1_000_000);
        writeln!(out, "memory  {at_most}{megabytes} MB for each running job")?;
        writeln!(
            out,
            "time    about {} on one CPU core; divide by your cores",
            rough_time(self.core_seconds)
        )?;
        writeln!(out, "        (a guess, good to a factor of 2 or 3; a running sweep measures its own)")
    }

    fn table(&self, sweep: &Sweep) -> Table {
        let shown = &self.points[..self.points.len().min(MAX_ROWS)];
        let describe = |job: &Job| self.describe(job, sweep);
        let rows: Vec<_> = shown.iter().map(describe).collect();
        // The last point differs from the first in everything that is swept.
        let (first, last) = (rows.first().cloned().unwrap_or_default(), self.points.last().map(describe));
        let is_shown = |&column: &usize| {
            let (name, value) = &first[column];
            let varies = rows.iter().chain(&last).any(|row| row[column].1 != *value);
            varies || !(SELDOM_SWEPT.contains(name) || *value == Value::Null)
        };
        let columns: Vec<_> = (0..first.len()).filter(is_shown).collect();
        Table {
            columns: columns.iter().map(|&column| first[column].0.into()).collect(),
            rows: rows
                .iter()
                .map(|row| columns.iter().map(|&column| row[column].1.clone()).collect())
                .collect(),
        }
    }

    fn describe(&self, job: &Job, sweep: &Sweep) -> Vec<(&'static str, Value)> {
        let (spec, model) = (job.spec(), job.model());
        let random = |value: fn(RandomDefects) -> f64| match spec.defects {
            Defects::Random(random) => Value::Real(value(random)),
            Defects::Listed(_) => Value::Null,
        };
        let tesla = sweep.material.map(|material| Value::Real(model.field() * material.tesla_per_hc2()));
        vec![
            ("gamma", Value::Real(model.gamma())),
            ("temperature", Value::Real(model.temperature())),
            ("epsilon", Value::Real(model.epsilon())),
            ("column_diameter", random(|it| it.column_diameter)),
            ("column_density", random(|it| it.column_density)),
            ("spread", random(|it| it.spread)),
            ("a", random(|it| it.a)),
            ("n_p", random(|it| it.n_p)),
            ("b", Value::Real(spec.field)),
            ("b_effective", Value::Real(model.field())),
            ("b_tesla", tesla.unwrap_or(Value::Null)),
            ("vortices", Value::Int(model.vortices() as i64)),
            ("inclusions", Value::Int(job.inclusion_count() as i64)),
            ("size", Value::Text(size(job))),
            ("mesh", Value::Text(cells(job))),
            ("jobs", Value::Int(self.repeats as i64)),
            ("core time each", Value::Text(rough_time(core_seconds(job).max(1.0)))),
        ]
    }
}

fn core_seconds(job: &Job) -> f64 {
    let model = job.model();
    model.mesh().cell_count() as f64 * model.stepping().relative_cost() * expected_time(job) / CORE_SPEED
}

fn memory_bytes(job: &Job) -> u64 {
    CpuEngine::memory_bytes(job.model()) + SNAPSHOT_BYTES_PER_CELL * job.model().mesh().cell_count() as u64
}

fn size(job: &Job) -> String {
    job.model().mesh().size().map(|length| short(length).to_string()).join(" × ")
}

fn cells(job: &Job) -> String {
    job.model().mesh().cells().map(|count| count.to_string()).join(" × ")
}
