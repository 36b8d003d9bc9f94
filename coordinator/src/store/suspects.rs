//! A GPU that dies takes all its jobs with it. So a job that one more loss would fail has the GPU to itself, and does not
//! fail for what another job did.

use super::Result;
use super::sql::{Session, params};
use super::transitions::Running;

/// What a worker whose jobs share their dispatches may be given.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Room {
    /// It holds no job, so its next may be a suspect.
    Any,
    NoSuspect,
    /// It holds a suspect.
    None,
}

/// The condition that the row of `_job` is no suspect.
pub(super) fn is_clear(max_losses: u32) -> String {
    format!("_job.losses < {}", max_losses.saturating_sub(1).max(1))
}

pub(super) async fn room(session: &mut Session, worker: &str, max_losses: u32) -> Result<Room> {
    let select = format!(
        "SELECT count(*), count(*) FILTER (WHERE {}) FROM _job WHERE state = {Running} AND worker_id = $1",
        is_clear(max_losses)
    );
    let row = session.only_row(&select, &params![worker]).await?;
    Ok(match (row.get::<i64>(0)?, row.get::<i64>(1)?) {
        (0, _) => Room::Any,
        (held, clear) if held == clear => Room::NoSuspect,
        _ => Room::None,
    })
}
