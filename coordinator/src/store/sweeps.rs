//! Cancelling and retrying. Sweeps share jobs, so a job stops only when no sweep wants it.

use super::sql::{Session, params};
use super::{Result, Store, StoreError};

const CANCEL_UNFINISHED_MEMBERS: &str = "
    UPDATE _member SET cancelled = 1
    WHERE sweep_id = $1 AND job_id = coalesce($2, job_id) AND cancelled = 0
        AND (SELECT state FROM _job WHERE id = _member.job_id) IN ('queued', 'running')
    RETURNING job_id";

const RESTORE_CANCELLED_MEMBERS: &str = "
    UPDATE _member SET cancelled = 0
    WHERE sweep_id = $1 AND job_id = coalesce($2, job_id) AND cancelled = 1
        AND (SELECT state FROM _job WHERE id = _member.job_id) <> 'done'
    RETURNING job_id";

const REQUEUE_FAILED: &str = "
    UPDATE _job SET state = 'queued', failures = 0, losses = 0, error = NULL
    WHERE state = 'failed' AND id IN (SELECT job_id FROM _member WHERE sweep_id = $1 AND job_id = coalesce($2, job_id))
    RETURNING id";

const CANCEL_UNWANTED: &str = "
    UPDATE _job SET state = 'cancelled', ending = 'cancelled', error = NULL, seen_at = (SELECT now FROM _clock),
        phase = NULL, simulated_time = NULL, expected_time = NULL
    WHERE state IN ('queued', 'running') AND id IN (SELECT job_id FROM _member WHERE sweep_id = $1)
        AND NOT EXISTS (SELECT 1 FROM _member WHERE job_id = _job.id AND cancelled = 0)";

const REQUEUE_WANTED: &str = "
    UPDATE _job SET state = 'queued', failures = 0, losses = 0
    WHERE state = 'cancelled' AND id IN (SELECT job_id FROM _member WHERE sweep_id = $1 AND cancelled = 0)";

const HIGHEST_PRIORITY: &str = "(
    SELECT max(s.priority) FROM _member m JOIN _sweep s ON s.id = m.sweep_id
    WHERE m.job_id = _job.id AND m.cancelled = 0)";

impl Store {
    /// Cancels a sweep's unfinished jobs, or one of them. Returns how many.
    pub async fn cancel(&self, sweep: &str, job_id: Option<i64>) -> Result<u64> {
        self.change_members(sweep, job_id, &[CANCEL_UNFINISHED_MEMBERS]).await
    }

    /// Queues a sweep's failed and cancelled jobs again, or one of them. Returns how many.
    pub async fn retry(&self, sweep: &str, job_id: Option<i64>) -> Result<u64> {
        self.change_members(sweep, job_id, &[RESTORE_CANCELLED_MEMBERS, REQUEUE_FAILED]).await
    }

    async fn change_members(&self, sweep: &str, job_id: Option<i64>, statements: &[&str]) -> Result<u64> {
        let mut transaction = self.queue.begin_alone().await?;
        let sweep_id = sweep_id(&mut transaction, sweep).await?;
        let selection = params![sweep_id, job_id];
        if let Some(job_id) = job_id {
            let member = "SELECT 1 FROM _member WHERE sweep_id = $1 AND job_id = $2";
            if transaction.row(member, &selection).await?.is_none() {
                return Err(StoreError::NotFound(format!("the sweep {sweep:?} has no job {job_id}")));
            }
        }
        let mut changed = std::collections::HashSet::<i64>::new();
        for statement in statements {
            for row in transaction.rows(statement, &selection).await? {
                changed.insert(row.get(0)?);
            }
        }
        follow_members(&mut transaction, sweep_id).await?;
        transaction.commit().await?;
        Ok(changed.len() as u64)
    }
}

/// Brings the state and priority of a sweep's jobs into line with what all sweeps want of them.
pub(super) async fn follow_members(transaction: &mut Session, sweep_id: i64) -> Result<()> {
    let reprioritise = format!(
        "UPDATE _job SET priority = {HIGHEST_PRIORITY}
        WHERE state <> 'done' AND id IN (SELECT job_id FROM _member WHERE sweep_id = $1)
            AND priority <> {HIGHEST_PRIORITY}"
    );
    for statement in [CANCEL_UNWANTED, REQUEUE_WANTED, &reprioritise] {
        transaction.execute(statement, &params![sweep_id]).await?;
    }
    Ok(())
}

pub(super) async fn sweep_id(session: &mut Session, name: &str) -> Result<i64> {
    // Postgres cannot even be asked about a name with a NUL in it.
    if !name.contains('\0')
        && let Some(row) = session.row("SELECT id FROM _sweep WHERE name = $1", &params![name]).await?
    {
        return row.get(0);
    }
    let latest = session.rows("SELECT name FROM _sweep ORDER BY submitted_at DESC LIMIT 10", &[]).await?;
    let latest =
        latest.iter().map(|row| Ok(format!("{:?}", row.get::<String>(0)?))).collect::<Result<Vec<_>>>()?;
    let hint = if latest.is_empty() {
        "there are none yet".into()
    } else {
        format!("the latest: {}", latest.join(", "))
    };
    let name: String = name.chars().take(200).collect();
    Err(StoreError::NotFound(format!("there is no sweep {name:?} ({hint})")))
}
