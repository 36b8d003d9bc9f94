//! An attempt from its claim to its release. A lease holds until the job leaves the state `running`.

use std::time::Duration;

use pinscape_proto::v1::{self, ReleaseReason};
use pinscape_solver::protocol::IvPoint;
use prost::Message;

use super::sql::{Param, Row, Session, params};
use super::{Result, Store, StoreError, attachments};

/// The guard of every write from a worker.
pub(super) const LEASE_HELD: &str = "id = $1 AND token = $2 AND state = 'running'";

const UPSERT_WORKER: &str = "
    INSERT INTO _worker SELECT $1, $2, $3, $4, $5, $6, $7, now, now, now + $8 FROM _clock WHERE true
    ON CONFLICT (id) DO UPDATE
    SET max_cells = excluded.max_cells, seen_at = excluded.seen_at, present_until = excluded.present_until";

const FITS: &str = "numerics = $1 AND cells <= $2";
const IN_SCOPE: &str = "AND EXISTS (
    SELECT 1 FROM _member m JOIN _sweep s ON s.id = m.sweep_id
    WHERE m.job_id = _job.id AND s.name = $3 AND m.revision >= $4 AND m.cancelled = 0)";
const ASSIGNMENT: &str = "id, attempts, lease_seconds, (SELECT message FROM _spec WHERE job_id = _job.id)";

/// How patient the queue is.
#[derive(Clone, Copy, Debug)]
pub struct Policy {
    /// How long a worker may be silent before its job goes to another.
    pub lease: Duration,
    /// A job fails at this many failures of its own.
    pub max_failures: u32,
    /// A job fails when it has lost this many workers without reaching a new checkpoint.
    pub max_losses: u32,
}

impl Default for Policy {
    fn default() -> Self {
        Self { lease: Duration::from_secs(60), max_failures: 3, max_losses: 5 }
    }
}

impl Policy {
    const HEARTBEATS_PER_LEASE: u32 = 6;

    pub(crate) fn heartbeat(&self) -> Duration {
        self.lease / Self::HEARTBEATS_PER_LEASE
    }
}

/// The assignments that end an attempt whose worker is lost. `cause` and `limit` are SQL expressions.
pub(super) fn count_loss(cause: &str, limit: &str) -> String {
    format!(
        "losses = losses + 1, state = CASE WHEN losses + 1 >= {limit} THEN 'failed' ELSE 'queued' END,
        error = CASE WHEN losses + 1 >= {limit}
            THEN 'the job lost ' || (losses + 1) || ' workers in a row without reaching a checkpoint; the last: '
            ELSE '' END || {cause}"
    )
}

impl Store {
    pub async fn announce(&self, worker: &v1::AnnounceRequest, policy: &Policy) -> Result<()> {
        let worker = params![
            worker.worker_id.as_str(),
            worker.host.as_str(),
            worker.device.as_str(),
            worker.driver.as_str(),
            worker.version.as_str(),
            worker.numerics_version,
            worker.max_cells,
            if worker.leaving { 0.0 } else { policy.lease.as_secs_f64() },
        ];
        self.queue.session().await?.execute(UPSERT_WORKER, &worker).await.map(drop)
    }

    /// Leases the most urgent job that fits, or finds the one that this token has leased already.
    pub async fn claim(&self, request: &v1::ClaimRequest, policy: &Policy) -> Result<v1::ClaimResponse> {
        let mut filter = params![request.numerics_version, request.max_cells].to_vec();
        let mut fits = FITS.to_owned();
        if let Some(scope) = &request.scope {
            filter.extend(params![scope.sweep.as_str(), scope.revision]);
            fits = format!("{FITS} {IN_SCOPE}");
        }
        let [token, worker, lease] = [1, 2, 3].map(|offset| filter.len() + offset);
        let skip_locked = self.queue.locking("FOR UPDATE SKIP LOCKED");
        let lease_first_queued = format!(
            "UPDATE _job SET state = 'running', attempts = attempts + 1, token = ${token}, worker_id = ${worker},
                lease_seconds = ${lease}, started_at = (SELECT now FROM _clock), seen_at = (SELECT now FROM _clock),
                phase = 'starting', t0_per_second = NULL
            WHERE id = (SELECT id FROM _job WHERE state = 'queued' AND {fits} ORDER BY priority DESC, id LIMIT 1 {skip_locked})
                AND NOT EXISTS (SELECT 1 FROM _job WHERE token = ${token})
            RETURNING {ASSIGNMENT}"
        );
        let holder =
            params![request.lease_token.as_str(), request.worker_id.as_str(), policy.lease.as_secs_f64()];

        let mut session = self.queue.session().await?;
        let mut leased = session.row(&lease_first_queued, &[&filter[..], &holder].concat()).await?;
        if leased.is_none() {
            let by_token = format!("SELECT {ASSIGNMENT} FROM _job WHERE token = $1 AND state = 'running'");
            leased = session.row(&by_token, &holder[..1]).await?;
        }
        if let Some(row) = leased {
            return Ok(v1::ClaimResponse {
                assignment: Some(assignment(&mut session, &row).await?),
                work_remains: true,
            });
        }
        let any_unfinished = format!(
            "SELECT 1 WHERE EXISTS (SELECT 1 FROM _job WHERE state = 'queued' AND {fits})
                OR EXISTS (SELECT 1 FROM _job WHERE state = 'running' AND {fits})"
        );
        Ok(v1::ClaimResponse {
            assignment: None,
            work_remains: session.row(&any_unfinished, &filter).await?.is_some(),
        })
    }

    /// Renews the lease, and records the progress and the new I-V points.
    pub async fn heartbeat(
        &self,
        lease: &v1::Lease,
        progress: Option<&v1::Progress>,
        points: &[IvPoint],
    ) -> Result<()> {
        let renew = format!(
            "UPDATE _job SET seen_at = (SELECT now FROM _clock), phase = coalesce($3, phase),
                simulated_time = coalesce($4, simulated_time), expected_time = coalesce($5, expected_time),
                t0_per_second = coalesce($6, t0_per_second)
            WHERE {LEASE_HELD}"
        );
        let values = params![
            lease.job_id,
            lease.token.as_str(),
            progress.map(|progress| progress.phase.as_str()),
            progress.map(|progress| progress.simulated_time),
            progress.map(|progress| progress.expected_time),
            progress.and_then(|progress| progress.t0_per_second),
        ];
        let mut session =
            if points.is_empty() { self.queue.session().await? } else { self.queue.begin().await? };
        if session.execute(&renew, &values).await? == 0 {
            return Err(StoreError::LeaseLost);
        }
        save_iv_points(&mut session, lease.job_id, points).await?;
        session.commit().await
    }

    /// Ends an attempt without a result. If it has ended already, nothing happens.
    pub async fn release(
        &self,
        lease: &v1::Lease,
        reason: ReleaseReason,
        cause: &str,
        policy: &Policy,
    ) -> Result<()> {
        let count_failure = "ending = 'failed', error = $3, failures = failures + 1,
            state = CASE WHEN failures + 1 >= $4 THEN 'failed' ELSE 'queued' END";
        let (changes, limit) = match reason {
            ReleaseReason::HandedBack => {
                ("ending = 'handed_back', error = nullif($3, ''), state = 'queued'".into(), None)
            }
            ReleaseReason::DeviceFailed => {
                (format!("ending = 'device_failed', {}", count_loss("$3", "$4")), Some(policy.max_losses))
            }
            ReleaseReason::JobFailed => (count_failure.into(), Some(policy.max_failures)),
            ReleaseReason::JobFailedForGood => (count_failure.into(), Some(1)),
        };
        let end = format!("UPDATE _job SET {changes}, seen_at = (SELECT now FROM _clock) WHERE {LEASE_HELD}");
        let mut values = params![lease.job_id, lease.token.as_str(), cause].to_vec();
        values.extend(limit.map(Param::from));
        self.queue.session().await?.execute(&end, &values).await.map(drop)
    }
}

async fn assignment(session: &mut Session, row: &Row) -> Result<v1::Assignment> {
    let (job_id, attempt) = (row.get(0)?, row.get(1)?);
    Ok(v1::Assignment {
        job_id,
        attempt,
        heartbeat_seconds: row.get::<f64>(2)? / f64::from(Policy::HEARTBEATS_PER_LEASE),
        // A worker fails a job that has none, whereas an error here would meet every claim.
        spec: v1::JobSpec::decode(&row.get::<Vec<u8>>(3)?[..]).ok(),
        checkpoints: if attempt > 1 { attachments::checkpoints(session, job_id).await? } else { Vec::new() },
    })
}

/// The transaction must have locked the job under its lease.
pub(super) async fn save_iv_points(transaction: &mut Session, job_id: i64, points: &[IvPoint]) -> Result<()> {
    let row = |point: &IvPoint| {
        params![job_id, point.step, point.descent, point.j, point.j_error, point.e, point.e_error]
    };
    let replace = "ON CONFLICT (job_id, step) DO UPDATE SET descent = excluded.descent,
        j = excluded.j, j_error = excluded.j_error, e = excluded.e, e_error = excluded.e_error";
    let rows: Vec<_> = points.iter().map(row).collect();
    transaction.with_values("INSERT INTO _iv_point VALUES", &rows, replace).await.map(drop)
}
