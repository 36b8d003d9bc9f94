//! Handing out jobs: the most urgent that fits, and to one worker only.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use pinscape_proto::v1;
use prost::Message;

use super::sql::{Param, Row, Session, params};
use super::transitions::{self, Queued, Running};
use super::{Policy, Result, Store, StoreError, abilities, attachments, lanes, numerics};

const IN_SCOPE: &str = "(
    SELECT count(*) FROM _member m JOIN _sweep s ON s.id = m.sweep_id
    WHERE m.job_id = _job.id AND s.name = $4 AND m.revision >= $5 AND m.cancelled = 0) > 0";
const ASSIGNMENT: &str =
    "id, attempts, lease_seconds, (SELECT message FROM _spec WHERE job_id = _job.id), token,
    (SELECT identity FROM _spec WHERE job_id = _job.id)";

/// In bytes. Even a slow link carries it well within a lease.
const LARGEST_INLINE_SPEC: usize = 64 << 10;

pub(super) struct Claim {
    request: v1::ClaimRequest,
    lease_seconds: f64,
}

impl Store {
    /// Leases a job, or finds the one that this token has leased already.
    pub async fn claim(&self, request: &v1::ClaimRequest, policy: &Policy) -> Result<v1::ClaimResponse> {
        let mut assignment = self.lease(request, policy).await?;
        if let Some(resumed) = assignment.as_mut().filter(|assignment| assignment.attempt > 1) {
            resumed.checkpoints =
                attachments::checkpoints(&mut self.queue.session().await?, resumed.job_id).await?;
        }
        let is_large = |it: &&mut v1::Assignment| {
            it.spec.as_ref().is_some_and(|it| it.encoded_len() > LARGEST_INLINE_SPEC)
        };
        if let Some(large) = assignment.as_mut().filter(is_large)
            && request.abilities.iter().any(|ability| ability == pinscape_proto::SPEC_IN_PARTS)
        {
            let holder =
                self.holder(&v1::Lease { job_id: large.job_id, token: request.lease_token.clone() }).await;
            // A worker would take a lost lease for a refusal of itself.
            let holder = holder.map_err(|error| StoreError::Database(error.to_string()))?;
            (large.spec, large.cells_of_absent_spec) = (None, Some(holder.cells.unsigned_abs()));
        }
        let work_remains = assignment.is_some() || self.any_unfinished(request).await?;
        Ok(v1::ClaimResponse { assignment, work_remains })
    }

    /// Empty after the last part.
    pub(crate) async fn spec_part(&self, job_id: i64, part: u32) -> Result<Vec<u8>> {
        let size = pinscape_proto::CHUNK_BYTES as i64;
        let start = (1 + i64::from(part) * size).min(i64::from(i32::MAX) - size);
        let select =
            "SELECT substr(message, CAST($2 AS INTEGER), CAST($3 AS INTEGER)) FROM _spec WHERE job_id = $1";
        let row = self.readers.session().await?.row(select, &params![job_id, start, size]).await?;
        row.ok_or(StoreError::LeaseLost)?.get(0)
    }

    async fn lease(&self, request: &v1::ClaimRequest, policy: &Policy) -> Result<Option<v1::Assignment>> {
        let claim = Claim { request: request.clone(), lease_seconds: policy.lease.as_secs_f64() };
        match self.claims.call(claim, |claims| self.lease_queued(claims)).await {
            Ok(Some(assignment)) => Ok(Some(assignment)),
            // Of two simultaneous calls with one token, the later fails on the token's unique index.
            unleased => self.leased_to(&request.lease_token).await?.map_or(unleased, |found| Ok(Some(found))),
        }
    }

    async fn leased_to(&self, token: &str) -> Result<Option<v1::Assignment>> {
        let by_token = format!("SELECT {ASSIGNMENT} FROM _job WHERE token = $1 AND state = {Running}");
        let row = self.queue.session().await?.row(&by_token, &params![token]).await?;
        row.as_ref().map(read_assignment).transpose()
    }

    async fn lease_queued(&self, claims: Vec<Arc<Claim>>) -> Result<Vec<Option<v1::Assignment>>> {
        let mut alike = BTreeMap::<_, Vec<&Claim>>::new();
        // A repetition would fail the whole batch, whose locked jobs the other claims then skip.
        let mut tokens = HashSet::new();
        for claim in claims.iter().filter(|claim| tokens.insert(&claim.request.lease_token)) {
            let v1::ClaimRequest { numerics_version, max_cells, scope, abilities, .. } = &claim.request;
            let scope = scope.as_ref().map(|scope| (&scope.sweep, scope.revision));
            alike.entry((max_cells, numerics_version, scope, abilities)).or_default().push(claim);
        }
        let mut transaction = self.queue.begin().await?;
        let mut leased = HashMap::new();
        for group in alike.into_values() {
            let (abilities, mut own) = (&group[0].request.abilities, HashMap::new());
            self.lease_to_alike(&mut transaction, group, &mut own).await?;
            numerics::revert(&mut transaction, abilities, own.values_mut().collect()).await?;
            leased.extend(own);
        }
        transaction.commit().await?;
        Ok(claims.iter().map(|claim| leased.remove(&claim.request.lease_token)).collect())
    }

    async fn lease_to_alike(
        &self,
        transaction: &mut Session,
        mut waiting: Vec<&Claim>,
        leased: &mut HashMap<String, v1::Assignment>,
    ) -> Result<()> {
        let (request, skip_locked) = (&waiting[0].request, self.queue.locking("FOR UPDATE SKIP LOCKED"));
        let abilities = abilities::spaced(&request.abilities);
        let ((fits, values), mut exhausted) = (filter(request, &abilities), Vec::new());
        while !waiting.is_empty() {
            let lanes = lanes::most_urgent(transaction, (&fits, &values), &exhausted).await?;
            if lanes.is_empty() {
                break;
            }
            let mut last = self.last_lane.load(Relaxed);
            let shares = lanes::deal(&lanes, waiting.len(), &mut last);
            self.last_lane.store(last, Relaxed);
            let mut askers = waiting.iter();
            for (lane, share) in lanes.iter().zip(shares) {
                let of_lane =
                    format!("lane = ${} AND priority = ${} AND {fits}", values.len() + 1, values.len() + 2);
                let lease = format!(
                    "{} RETURNING {ASSIGNMENT}",
                    transitions::claim_queued(&of_lane, share, skip_locked)
                );
                let rows =
                    Vec::from_iter((1_i64..).zip(askers.by_ref().take(share)).map(|(place, claim)| {
                        let v1::ClaimRequest { lease_token, worker_id, .. } = &claim.request;
                        params![place, lease_token.as_str(), worker_id.as_str(), claim.lease_seconds]
                    }));
                let values = [&values[..], &params![lane.id, lane.priority]].concat();
                let assigned = transaction.with_rows(&lease, &values, &rows).await?;
                exhausted.extend((assigned.len() < share).then_some((lane.id, lane.priority)));
                for row in assigned {
                    leased.insert(row.get(4)?, read_assignment(&row)?);
                }
            }
            waiting.retain(|claim| !leased.contains_key(&claim.request.lease_token));
        }
        Ok(())
    }

    async fn any_unfinished(&self, request: &v1::ClaimRequest) -> Result<bool> {
        let abilities = abilities::spaced(&request.abilities);
        let (fits, values) = filter(request, &abilities);
        // The order keeps Postgres on the index of queued jobs.
        let select = format!(
            "SELECT 1 WHERE EXISTS (SELECT 1 FROM _job WHERE state = {Running} AND {fits})
                OR (SELECT id FROM _job WHERE state = {Queued} AND {fits} ORDER BY lane, priority DESC, id LIMIT 1) > 0"
        );
        Ok(self.queue.session().await?.row(&select, &values).await?.is_some())
    }
}

/// The condition on the jobs that a request may get, and its parameters.
fn filter<'a>(request: &'a v1::ClaimRequest, abilities: &'a str) -> (String, Vec<Param<'a>>) {
    let mut fits = abilities::can_take("$1", "$2", "$3");
    let mut values = params![request.numerics_version, request.max_cells, abilities].to_vec();
    if let Some(scope) = &request.scope {
        fits += &format!(" AND {IN_SCOPE}");
        values.extend(params![scope.sweep.as_str(), scope.revision]);
    }
    (fits, values)
}

fn read_assignment(row: &Row) -> Result<v1::Assignment> {
    Ok(v1::Assignment {
        job_id: row.get(0)?,
        attempt: row.get(1)?,
        heartbeat_seconds: row.get::<f64>(2)? / f64::from(Policy::HEARTBEATS_PER_LEASE),
        // A worker fails a job that has none, whereas an error here would meet every claim.
        spec: v1::JobSpec::decode(&row.get::<Vec<u8>>(3)?[..]).ok(),
        checkpoints: Vec::new(),
        cells_of_absent_spec: None,
        identity: row.get::<Vec<u8>>(5)?.into(),
    })
}
