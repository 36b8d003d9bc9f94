//! A submission under a name that is in use joins that sweep. Its author is told what that changed.

use pinscape_proto::v1;

use super::sql::{Session, params};
use super::submission::Submission;
use super::{Result, StoreError};

/// The submission before this one.
pub(super) struct Earlier {
    sweep_id: i64,
    revision: i64,
    priority: i64,
    seconds_since: f64,
    points: u64,
}

impl Earlier {
    /// Before anything is written. Refuses a submission that must be the first.
    pub(super) async fn find(transaction: &mut Session, submission: &Submission) -> Result<Option<Self>> {
        let select = "SELECT id, revision, priority, (SELECT now FROM _clock) - submitted_at FROM _sweep WHERE name = $1";
        let Some(row) = transaction.row(select, &params![submission.name.as_str()]).await? else {
            return Ok(None);
        };
        let (sweep_id, revision, seconds_since) = (row.get(0)?, row.get(1)?, row.get::<f64>(3)?.max(0.0));
        if submission.must_be_new {
            return Err(StoreError::NameInUse(submission.name.clone()));
        }
        let points = points(transaction, sweep_id, revision).await?;
        Ok(Some(Self { sweep_id, revision, priority: row.get(2)?, seconds_since, points }))
    }

    /// Once the new submission's points are written, of which there are `count`.
    pub(super) async fn merger(self, transaction: &mut Session, count: usize) -> Result<v1::Merger> {
        let dropped_points = points(transaction, self.sweep_id, self.revision).await?;
        let kept_points = self.points.saturating_sub(dropped_points);
        Ok(v1::Merger {
            seconds_since: self.seconds_since,
            earlier_priority: self.priority as i32,
            kept_points,
            dropped_points,
            added_points: (count as u64).saturating_sub(kept_points),
        })
    }
}

/// Those that no later submission has.
async fn points(transaction: &mut Session, sweep_id: i64, revision: i64) -> Result<u64> {
    let count = "SELECT count(*) FROM _member WHERE sweep_id = $1 AND revision = $2";
    Ok(transaction.only_row(count, &params![sweep_id, revision]).await?.get::<i64>(0)?.unsigned_abs())
}
