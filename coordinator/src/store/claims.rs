//! Handing out jobs: the most urgent that fits, and to one worker only.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pinscape_proto::v1;
use prost::Message;

use super::askers::Askers;
use super::holdings::{Holdings, shares_dispatches};
use super::lanes::Lane;
use super::shares::Shares;
use super::sql::{Param, Row, Session, params};
use super::suspects::{self, Room};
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
    policy: Policy,
}

/// What a coordinator remembers from claim to claim.
#[derive(Default)]
pub(super) struct Dealer {
    shares: Mutex<Shares>,
    askers: Mutex<Askers>,
}

impl Dealer {
    fn shares(&self) -> MutexGuard<'_, Shares> {
        self.shares.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn askers(&self) -> MutexGuard<'_, Askers> {
        self.askers.lock().unwrap_or_else(PoisonError::into_inner)
    }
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
        let claim = Claim { request: request.clone(), policy: *policy };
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
            let gpu = shares_dispatches(&claim.request).then_some(&claim.request.worker_id);
            alike.entry((max_cells, numerics_version, scope, abilities, gpu)).or_default().push(claim);
        }
        let mut transaction = self.queue.begin().await?;
        if transaction.is_postgres() {
            // What a GPU gets depends on what it holds, so no other batch may be adding to that.
            let gpus = BTreeSet::from_iter(alike.keys().filter_map(|(.., gpu)| *gpu));
            let lock = "SELECT pg_advisory_xact_lock(1, hashtext(id)) FROM ({rows}) gpu (id)";
            transaction
                .with_rows(lock, &[], &Vec::from_iter(gpus.iter().map(|id| params![id.as_str()])))
                .await?;
        }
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
        let first = waiting[0];
        if !shares_dispatches(&first.request) {
            return self.lease_fitting(transaction, waiting, "", leased).await;
        }
        let (worker, max_losses) = (&first.request.worker_id, first.policy.max_losses);
        let mut room = suspects::room(transaction, worker, max_losses).await?;
        if room == Room::Any {
            self.lease_fitting(transaction, vec![waiting.remove(0)], "", leased).await?;
            room = suspects::room(transaction, worker, max_losses).await?;
        }
        if room == Room::NoSuspect && !waiting.is_empty() {
            let is_clear = format!(" AND {}", suspects::is_clear(max_losses));
            self.lease_fitting(transaction, waiting, &is_clear, leased).await?;
        }
        Ok(())
    }

    /// `further` adds to the condition on the jobs.
    async fn lease_fitting(
        &self,
        transaction: &mut Session,
        mut waiting: Vec<&Claim>,
        further: &str,
        leased: &mut HashMap<String, v1::Assignment>,
    ) -> Result<()> {
        let (request, skip_locked) = (&waiting[0].request, self.queue.locking("FOR UPDATE SKIP LOCKED"));
        let abilities = abilities::spaced(&request.abilities);
        let ((fits, values), mut exhausted) = (filter(request, &abilities), Vec::new());
        let fits = fits + further;
        while !waiting.is_empty() {
            let (now, lanes) = lanes::most_urgent(transaction, (&fits, &values), &exhausted).await?;
            if lanes.is_empty() {
                waiting.iter().for_each(|claim| self.dealer.askers().found_nothing(&claim.request, now));
                break;
            }
            self.hold_back(transaction, &mut waiting, (&fits, &values), now).await?;
            let dealt = self.deal(transaction, &lanes, &waiting, now).await?;
            for lane in &lanes {
                let own = waiting.iter().zip(&dealt).filter(|(_, dealt)| **dealt == lane.id);
                let rows = Vec::from_iter((1_i64..).zip(own).map(|(place, (claim, _))| {
                    let v1::ClaimRequest { lease_token, worker_id, .. } = &claim.request;
                    params![place, lease_token.as_str(), worker_id.as_str(), claim.policy.lease.as_secs_f64()]
                }));
                let of_lane =
                    format!("lane = ${} AND priority = ${} AND {fits}", values.len() + 1, values.len() + 2);
                let lease = format!(
                    "{} RETURNING {ASSIGNMENT}",
                    transitions::claim_queued(&of_lane, rows.len(), skip_locked)
                );
                let values = [&values[..], &params![lane.id, lane.priority]].concat();
                let assigned = transaction.with_rows(&lease, &values, &rows).await?;
                exhausted.extend((assigned.len() < rows.len()).then_some((lane.id, lane.priority)));
                for row in assigned {
                    leased.insert(row.get(4)?, read_assignment(&row)?);
                }
            }
            waiting.retain(|claim| !leased.contains_key(&claim.request.lease_token));
        }
        Ok(())
    }

    /// Drops the claims that would take a job from a worker that needs it more.
    async fn hold_back(
        &self,
        transaction: &mut Session,
        waiting: &mut Vec<&Claim>,
        fits: (&str, &[Param<'_>]),
        now: f64,
    ) -> Result<()> {
        let requests = requests(waiting);
        if !self.dealer.askers().must_yield(&requests, now) {
            return Ok(());
        }
        let holdings = Holdings::read(transaction).await?;
        let largest_reserve = requests.iter().map(|request| {
            let most_held = holdings.jobs_of(&request.worker_id) + requests.len();
            self.dealer.askers().reserve(request, most_held, &holdings, now)
        });
        let enough = largest_reserve.max().unwrap_or(0) + requests.len();
        let queued = lanes::count(transaction, fits, enough).await?;
        let mut admitted = self.dealer.askers().admit(&requests, queued, &holdings, now).into_iter();
        waiting.retain(|_| admitted.next() == Some(true));
        Ok(())
    }

    /// The lane that each claim is served from.
    async fn deal(
        &self,
        transaction: &mut Session,
        lanes: &[Lane],
        claims: &[&Claim],
        now: f64,
    ) -> Result<Vec<i64>> {
        if let [only] = lanes
            && !self.dealer.shares().has_accounts()
        {
            return Ok(vec![only.id; claims.len()]);
        }
        let holdings = Holdings::read(transaction).await?;
        Ok(self.dealer.shares().deal(lanes, &requests(claims), holdings, now))
    }

    /// Brings the accounts of competing sweeps up to date, as each claim does.
    pub async fn settle_shares(&self) -> Result<()> {
        if !self.dealer.shares().has_accounts() {
            return Ok(());
        }
        let mut session = self.queue.session().await?;
        let now = session.only_row("SELECT now FROM _clock", &[]).await?.get(0)?;
        let holdings = Holdings::read(&mut session).await?;
        self.dealer.shares().settle(&holdings, now);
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

fn requests<'a>(claims: &[&'a Claim]) -> Vec<&'a v1::ClaimRequest> {
    claims.iter().map(|claim| &claim.request).collect()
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
