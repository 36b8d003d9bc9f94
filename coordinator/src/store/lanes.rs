//! Each sweep's queued jobs wait in a lane of their own.

use super::Result;
use super::sql::{Param, Session};
use super::transitions::Queued;

pub(super) struct Lane {
    pub id: i64,
    pub priority: i64,
    /// Of its next job.
    pub cells: i64,
}

/// The database's time, and the lanes whose first job that meets `fits` has the highest priority, but for the
/// `exhausted` (lane, priority).
pub(super) async fn most_urgent(
    session: &mut Session,
    (fits, values): (&str, &[Param<'_>]),
    exhausted: &[(i64, i64)],
) -> Result<(f64, Vec<Lane>)> {
    // Steps along the index from lane to lane, so that the number of queued jobs does not matter. The last row has none.
    let next =
        |after: &str| format!("SELECT lane FROM _job WHERE state = {Queued} {after} ORDER BY lane LIMIT 1");
    let select = format!(
        "WITH RECURSIVE waiting (number) AS (
            SELECT ({}) UNION ALL SELECT ({}) FROM waiting WHERE number IS NOT NULL
        ) SELECT (SELECT now FROM _clock), number, head.priority, head.cells
        FROM waiting LEFT JOIN _job head ON head.id = (
            SELECT id FROM _job WHERE state = {Queued} AND lane = number AND {fits}
            ORDER BY lane, priority DESC, id LIMIT 1
        )",
        next(""),
        next("AND lane > number"),
    );
    let (mut now, mut lanes) = (0.0, Vec::new());
    for row in session.rows(&select, values).await? {
        now = row.get(0)?;
        if let Some(priority) = row.get(2)? {
            lanes.push(Lane { id: row.get(1)?, priority, cells: row.get(3)? });
        }
    }
    lanes.retain(|lane| !exhausted.contains(&(lane.id, lane.priority)));
    let highest = lanes.iter().map(|lane| lane.priority).max();
    lanes.retain(|lane| Some(lane.priority) == highest);
    Ok((now, lanes))
}

/// How many queued jobs meet `fits`, counted up to `most`.
pub(super) async fn count(
    session: &mut Session,
    (fits, values): (&str, &[Param<'_>]),
    most: usize,
) -> Result<usize> {
    // The order keeps Postgres on the index of queued jobs.
    let select = format!(
        "SELECT count(*) FROM (
            SELECT 1 FROM _job WHERE state = {Queued} AND {fits} ORDER BY lane, priority DESC, id LIMIT ${}
        ) queued",
        values.len() + 1
    );
    let row = session.only_row(&select, &[values, &[most.into()]].concat()).await?;
    Ok(row.get::<i64>(0)? as usize)
}
