//! An attempt after its claim. A lease holds until the job leaves the state `running`.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;

use pinscape_proto::v1::{self, ReleaseReason};
use pinscape_solver::protocol::IvPoint;

use super::sql::{Param, Session, params};
use super::transitions::{self, Running};
use super::{Result, Store, StoreError, abilities};

const UPSERT_WORKER: &str = "
    INSERT INTO _worker SELECT $1, $2, $3, $4, $5, $6, $7, now, now, now + $8, $9 FROM _clock WHERE true
    ON CONFLICT (id) DO UPDATE
    SET max_cells = excluded.max_cells, seen_at = excluded.seen_at, present_until = excluded.present_until";

/// The most progress that a job shows before it is done.
const UNFINISHED: f64 = 0.99;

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
    pub(super) const HEARTBEATS_PER_LEASE: u32 = 6;

    pub(crate) fn heartbeat(&self) -> Duration {
        self.lease / Self::HEARTBEATS_PER_LEASE
    }
}

pub(super) struct Heartbeat {
    lease: v1::Lease,
    progress: Option<v1::Progress>,
    points: Vec<IvPoint>,
}

impl Store {
    pub async fn announce(&self, worker: &v1::AnnounceRequest, policy: &Policy) -> Result<()> {
        if worker.leaving {
            self.dealer.askers().forget(&worker.worker_id);
        }
        let abilities = abilities::spaced(&worker.abilities);
        let worker = params![
            worker.worker_id.as_str(),
            worker.host.as_str(),
            worker.device.as_str(),
            worker.driver.as_str(),
            worker.version.as_str(),
            worker.numerics_version,
            worker.max_cells,
            if worker.leaving { 0.0 } else { policy.lease.as_secs_f64() },
            abilities.as_str(),
        ];
        self.queue.session().await?.execute(UPSERT_WORKER, &worker).await.map(drop)
    }

    /// Renews the lease, and records the progress and the new I-V points.
    pub async fn heartbeat(
        &self,
        lease: &v1::Lease,
        progress: Option<&v1::Progress>,
        points: &[IvPoint],
    ) -> Result<()> {
        let beat = || Heartbeat { lease: lease.clone(), progress: progress.cloned(), points: points.into() };
        if self.heartbeats.call(beat(), |beats| self.renew_leased(beats, true)).await? {
            return Ok(());
        }
        let is_held = self.renew_leased(vec![beat().into()], false).await? == [true];
        is_held.then_some(()).ok_or(StoreError::LeaseLost)
    }

    /// Answers whether each lease was renewed. A shared batch passes over locked rows: waiting for one would hold up
    /// every other lease, and could deadlock.
    async fn renew_leased(&self, beats: Vec<Arc<Heartbeat>>, is_shared: bool) -> Result<Vec<bool>> {
        let skip_locked = if is_shared { self.queue.locking("FOR UPDATE OF _job SKIP LOCKED") } else { "" };
        let renew = format!(
            "WITH beat (job, lease_token, new_phase, simulated, expected, speed, reached) AS ({{rows}}),
            held AS MATERIALIZED (SELECT beat.* FROM beat JOIN _job ON id = job AND token = lease_token {skip_locked})
            UPDATE _job SET seen_at = (SELECT now FROM _clock), beats = beats + 1, phase = coalesce(new_phase, phase),
                simulated_time = coalesce(simulated, simulated_time), expected_time = coalesce(expected, expected_time),
                t0_per_second = coalesce(speed, t0_per_second),
                furthest = CASE WHEN reached > furthest THEN reached ELSE furthest END
            FROM held WHERE state || '' = {Running} AND id = held.job AND token = lease_token RETURNING id, token"
        );
        let rows = Vec::from_iter(beats.iter().map(|beat| {
            let progress = beat.progress.as_ref();
            params![
                beat.lease.job_id,
                beat.lease.token.as_str(),
                progress.map(|progress| progress.phase.as_str()),
                progress.map(|progress| progress.simulated_time),
                progress.map(|progress| progress.expected_time),
                progress.and_then(|progress| progress.t0_per_second),
                progress
                    .filter(|it| it.expected_time > 0.0)
                    .map(|it| (it.simulated_time / it.expected_time).min(UNFINISHED)),
            ]
        }));
        let mut transaction = self.queue.begin().await?;
        let mut renewed = HashSet::new();
        for row in transaction.with_rows(&renew, &[], &rows).await? {
            renewed.insert(v1::Lease { job_id: row.get(0)?, token: row.get(1)? });
        }
        let answers = Vec::from_iter(beats.iter().map(|beat| renewed.contains(&beat.lease)));
        let held = beats.iter().filter(|beat| renewed.contains(&beat.lease));
        let curves = Vec::from_iter(held.map(|beat| (beat.lease.job_id, &beat.points[..])));
        save_iv_points(&mut transaction, curves).await?;
        transaction.commit().await?;
        Ok(answers)
    }

    /// Ends an attempt without a result. If it has ended already, nothing happens.
    pub async fn release(
        &self,
        lease: &v1::Lease,
        reason: ReleaseReason,
        cause: &str,
        policy: &Policy,
    ) -> Result<()> {
        let (end, limit) = match reason {
            ReleaseReason::HandedBack => (transitions::hand_back_leased(), None),
            ReleaseReason::DeviceFailed => (transitions::lose_device_of_leased(), Some(policy.max_losses)),
            ReleaseReason::JobFailed => (transitions::fail_leased(), Some(policy.max_failures)),
            ReleaseReason::JobFailedForGood => (transitions::fail_leased(), Some(1)),
        };
        let mut values = params![lease.job_id, lease.token.as_str(), cause].to_vec();
        values.extend(limit.map(Param::from));
        self.queue.session().await?.execute(&end, &values).await.map(drop)
    }
}

/// The transaction must have locked the jobs under their leases.
pub(super) async fn save_iv_points<'a>(
    transaction: &mut Session,
    curves: impl IntoIterator<Item = (i64, &'a [IvPoint])>,
) -> Result<()> {
    let upsert = "
        INSERT INTO _iv_point {rows} ON CONFLICT (job_id, step) DO UPDATE SET descent = excluded.descent,
            j = excluded.j, j_error = excluded.j_error, e = excluded.e, e_error = excluded.e_error";
    let mut rows = Vec::new();
    for (job_id, points) in curves {
        for &IvPoint { step, descent, j, j_error, e, e_error } in points {
            rows.push(params![job_id, step, descent, j, j_error, e, e_error]);
        }
    }
    transaction.with_rows(upsert, &[], &rows).await.map(drop)
}
