//! Which worker holds how much of each lane, and what part of that worker this takes.

use std::collections::HashMap;

use pinscape_proto::{SHARED_DISPATCH, v1};

use super::Result;
use super::lanes::Lane;
use super::sql::Session;
use super::transitions::Running;

/// A GPU counts as so many CPU threads. It matters only where both kinds work on the same sweeps.
const THREADS_OF_A_GPU: f64 = 32.0;
/// A CPU worker gives a job of this size all its threads.
const LARGE_CELLS: i64 = 1 << 22;

/// By worker.
pub(super) struct Holdings(pub HashMap<String, Holding>);

#[derive(Default)]
pub(super) struct Holding {
    shares_dispatches: bool,
    pub parts: Vec<Part>,
}

/// A worker's jobs of one lane.
pub(super) struct Part {
    pub lane: i64,
    jobs: i64,
    cells: i64,
    has_large: bool,
    pub first_start: f64,
    last_start: f64,
}

pub(super) fn shares_dispatches(request: &v1::ClaimRequest) -> bool {
    request.abilities.iter().any(|ability| ability == SHARED_DISPATCH)
}

impl Holdings {
    pub(super) async fn read(session: &mut Session) -> Result<Self> {
        let select = format!(
            "SELECT worker_id, lane, count(*), CAST(sum(cells) AS BIGINT), max(cells), min(started_at), max(started_at),
                (SELECT count(*) FROM _worker w WHERE w.id = worker_id AND abilities LIKE '% {SHARED_DISPATCH} %')
            FROM _job WHERE state = {Running} GROUP BY worker_id, lane"
        );
        let mut all = HashMap::<String, Holding>::new();
        for row in session.rows(&select, &[]).await? {
            let holding = all.entry(row.get(0)?).or_default();
            holding.shares_dispatches = row.get::<i64>(7)? > 0;
            holding.parts.push(Part {
                lane: row.get(1)?,
                jobs: row.get(2)?,
                cells: row.get(3)?,
                has_large: row.get::<i64>(4)? >= LARGE_CELLS,
                first_start: row.get(5)?,
                last_start: row.get(6)?,
            });
        }
        Ok(Self(all))
    }

    pub(super) fn jobs_of(&self, worker: &str) -> usize {
        self.0.get(worker).map_or(0, Holding::jobs)
    }

    pub(super) fn of_asker(&mut self, request: &v1::ClaimRequest) -> &mut Holding {
        let holding = self.0.entry(request.worker_id.clone()).or_default();
        holding.shares_dispatches = shares_dispatches(request);
        holding
    }
}

impl Holding {
    pub(super) fn jobs(&self) -> usize {
        self.parts.iter().map(|part| part.jobs as usize).sum()
    }

    /// Each lane's part of the worker, in threads. A GPU advances all its cells together.
    pub(super) fn loads(&self, threads: usize) -> impl Iterator<Item = (i64, f64)> {
        let cells: i64 = self.parts.iter().map(|part| part.cells).sum();
        let free_threads = threads.saturating_sub(self.jobs()) as f64;
        self.parts.iter().map(move |part| match self.shares_dispatches {
            true => (part.lane, THREADS_OF_A_GPU * part.cells as f64 / cells.max(1) as f64),
            false => (part.lane, part.jobs as f64 + if part.has_large { free_threads } else { 0.0 }),
        })
    }

    /// With the next job of this lane.
    pub(super) fn add(&mut self, lane: &Lane, now: f64) {
        let place = self.parts.iter().position(|part| part.lane == lane.id).unwrap_or_else(|| {
            let none = Part {
                lane: lane.id,
                jobs: 0,
                cells: 0,
                has_large: false,
                first_start: now,
                last_start: now,
            };
            self.parts.push(none);
            self.parts.len() - 1
        });
        let part = &mut self.parts[place];
        (part.jobs, part.cells) = (part.jobs + 1, part.cells + lane.cells);
        part.has_large |= lane.cells >= LARGE_CELLS;
    }

    /// Without the job that is about to end. Short jobs end most often, and the youngest is most likely one of them.
    pub(super) fn drop_youngest(&mut self) {
        if let Some(part) =
            self.parts.iter_mut().max_by(|one, other| one.last_start.total_cmp(&other.last_start))
        {
            (part.jobs, part.cells) = (part.jobs - 1, part.cells - part.cells / part.jobs);
        }
        self.parts.retain(|part| part.jobs > 0);
    }
}
