//! Claiming jobs while there is room. A served claim is followed by the next at once.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context as _, bail};
use pinscape_proto::{explain, v1};
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep_until};
use tonic::Status;
use tracing::info;
use uuid::Uuid;

use super::Context;
use super::attempt::Attempt;
use super::link::{self, Backoff};

const IDLE_POLL: Duration = Duration::from_secs(1);
/// Claims that travel together share the coordinator's commit.
const MOST_AT_ONCE: usize = 16;
/// Claims go together only for jobs below this size, so that their answers cannot overfill the worker.
const SMALL_CELLS: u64 = 1 << 20;
/// A refused token may only be on its way to the file.
const REFUSAL_PATIENCE: Duration = Duration::from_secs(10);

type Answer = (v1::ClaimRequest, Result<v1::ClaimResponse, Status>);

pub(super) struct Claims<'a> {
    context: &'a Arc<Context>,
    identity: &'a v1::AnnounceRequest,
    pub attempts: JoinSet<anyhow::Result<()>>,
    under_way: JoinSet<Answer>,
    /// A job may have been leased to each of these, so they are sent again as they were.
    failed: Vec<v1::ClaimRequest>,
    /// A token is used until it gets a job, since a claim that was given up may still arrive.
    spare_tokens: Vec<String>,
    /// It grows with each small job that is served.
    at_once: usize,
    paused_until: Option<Instant>,
    backoff: Backoff,
    idle_since: Instant,
    refused_since: Option<Instant>,
}

impl<'a> Claims<'a> {
    pub(super) fn new(context: &'a Arc<Context>, identity: &'a v1::AnnounceRequest) -> Self {
        Self {
            context,
            identity,
            attempts: JoinSet::new(),
            under_way: JoinSet::new(),
            failed: Vec::new(),
            spare_tokens: Vec::new(),
            at_once: 1,
            paused_until: None,
            backoff: Backoff::new("claiming a job"),
            idle_since: Instant::now(),
            refused_since: None,
        }
    }

    /// Returns when the worker is told to stop, has nothing left to do, or cannot go on.
    pub(super) async fn until_stopped(&mut self) -> anyhow::Result<()> {
        let context = self.context;
        while !context.stop.is_cancelled() {
            let freed = context.capacity.freed.notified();
            self.send();
            tokio::select! {
                biased;
                Some(ended) = self.attempts.join_next() => {
                    ended.context("a job's task ended abnormally")??;
                    (self.idle_since, self.paused_until) = (Instant::now(), None);
                }
                Some(answer) = self.under_way.join_next() => {
                    if !self.heed(answer.context("a claim ended abnormally")?)? {
                        break;
                    }
                }
                () = context.stop.cancelled() => {}
                () = freed => self.paused_until = None,
                () = sleep_until(self.paused_until.unwrap_or_else(Instant::now)), if self.paused_until.is_some() => {
                    self.paused_until = None;
                }
            }
        }
        Ok(())
    }

    /// Waits for the claims that are under way, so that their jobs are handed back too.
    pub(super) async fn settle(&mut self) {
        while let Some(answer) = self.under_way.join_next().await {
            if let Ok((request, Ok(v1::ClaimResponse { assignment: Some(assignment), .. }))) = answer {
                self.start(assignment, request.lease_token);
            }
        }
    }

    fn send(&mut self) {
        while self.paused_until.is_none() && self.under_way.len() < self.at_once {
            let Some(request) = self.failed.pop().or_else(|| self.new_request()) else { return };
            let context = self.context.clone();
            self.under_way.spawn(async move { (request.clone(), context.link.claim(request).await) });
        }
    }

    fn new_request(&mut self) -> Option<v1::ClaimRequest> {
        let room = self.context.capacity.room(self.under_way.len())?;
        Some(v1::ClaimRequest {
            worker_id: self.identity.worker_id.clone(),
            lease_token: self.spare_tokens.pop().unwrap_or_else(|| Uuid::new_v4().to_string()),
            numerics_version: self.identity.numerics_version,
            max_cells: if self.under_way.is_empty() {
                room.max_cells
            } else {
                room.max_cells.min(SMALL_CELLS)
            },
            scope: self.context.settings.scope.clone(),
            abilities: self.identity.abilities.clone(),
            ahead: room.ahead,
        })
    }

    /// Returns the job's cells.
    fn start(&mut self, assignment: v1::Assignment, token: String) -> u64 {
        let (cells, attempt) = Attempt::start(self.context.clone(), assignment, token);
        self.attempts.spawn(attempt);
        cells
    }

    /// Returns whether the worker goes on.
    fn heed(&mut self, (request, answer): Answer) -> anyhow::Result<bool> {
        let pause = match answer {
            Ok(v1::ClaimResponse { assignment, work_remains }) => {
                self.backoff.succeeded();
                self.refused_since = None;
                if let Some(assignment) = assignment {
                    let is_small = self.start(assignment, request.lease_token) < SMALL_CELLS;
                    self.at_once = if is_small { (self.at_once + 1).min(MOST_AT_ONCE) } else { 1 };
                    self.paused_until = None;
                    return Ok(true);
                }
                // Only a claim for all of the room tells that nothing is left.
                let is_whole =
                    self.context.capacity.room(0).is_some_and(|it| it.max_cells <= request.max_cells);
                self.spare_tokens.push(request.lease_token);
                let is_idle = self.attempts.is_empty() && self.under_way.is_empty() && self.failed.is_empty();
                if is_idle && is_whole && self.is_done(work_remains) {
                    return Ok(false);
                }
                link::jitter(if is_idle && !is_whole { Duration::ZERO } else { IDLE_POLL })
            }
            Err(status) => {
                if link::is_refusal(&status) {
                    let has_waited =
                        self.refused_since.get_or_insert_with(Instant::now).elapsed() >= REFUSAL_PATIENCE;
                    // Stopping would lose the jobs in hand.
                    if link::is_final(&status) || has_waited && self.attempts.is_empty() {
                        bail!("the coordinator refused: {}", explain(&status));
                    }
                }
                self.failed.push(request);
                self.backoff.after(&status)
            }
        };
        (self.at_once, self.paused_until) = (1, Some(Instant::now() + pause));
        Ok(true)
    }

    /// Of a worker without a job, which has just been given none.
    fn is_done(&self, work_remains: bool) -> bool {
        let settings = &self.context.settings;
        if settings.exit_when_idle && !work_remains {
            info!("nothing is left to do");
            return true;
        }
        let timeout = settings.idle_timeout.filter(|&timeout| self.idle_since.elapsed() >= timeout);
        timeout.inspect(|timeout| info!("there has been no job for {timeout:?} (--idle-timeout)")).is_some()
    }
}
