//! When few jobs are queued, a worker that holds some already leaves enough for the workers that wait.

use std::collections::HashMap;

use pinscape_proto::v1;

use super::holdings::{Holdings, shares_dispatches};

/// In seconds. A worker with room asks at least once a second.
const REMEMBERED: f64 = 3.0;

/// The workers that lately got no job from this coordinator.
#[derive(Default)]
pub(super) struct Askers {
    by_worker: HashMap<String, Asker>,
    /// Puts the answers in order.
    answers: u64,
    pruned_at: f64,
}

#[derive(Default)]
struct Asker {
    takes_many: bool,
    asked_at: f64,
    /// When it last had room and got nothing.
    waiting_at: Option<f64>,
    /// The latest answer at which no job fitted it.
    found_nothing: u64,
    /// The first answer since then at which jobs were kept from it.
    held_back: Option<u64>,
}

/// A CPU worker with a free thread is served whoever else waits.
fn yields(request: &v1::ClaimRequest) -> bool {
    request.ahead || shares_dispatches(request)
}

fn is_recent(time: f64, now: f64) -> bool {
    (now - time).abs() < REMEMBERED
}

impl Askers {
    pub(super) fn found_nothing(&mut self, request: &v1::ClaimRequest, now: f64) {
        let (asker, answer) = self.unserved(request, now);
        (asker.found_nothing, asker.held_back) = (answer, None);
    }

    pub(super) fn forget(&mut self, worker: &str) {
        self.by_worker.remove(worker);
    }

    fn unserved(&mut self, request: &v1::ClaimRequest, now: f64) -> (&mut Asker, u64) {
        if !is_recent(self.pruned_at, now) {
            self.by_worker.retain(|_, asker| is_recent(asker.asked_at, now));
            self.pruned_at = now;
        }
        self.answers += 1;
        let asker = self.by_worker.entry(request.worker_id.clone()).or_default();
        (asker.takes_many, asker.asked_at) = (shares_dispatches(request), now);
        asker.waiting_at = asker.waiting_at.filter(|_| request.ahead).or((!request.ahead).then_some(now));
        (asker, self.answers)
    }

    /// Those that the request must think of. One that found nothing among the jobs left for it cannot take them.
    fn others(&self, request: &v1::ClaimRequest, now: f64) -> impl Iterator<Item = (&String, &Asker)> {
        let since = self.by_worker.get(&request.worker_id).and_then(|own| own.held_back).unwrap_or(u64::MAX);
        let candidates = yields(request).then_some(&self.by_worker).into_iter().flatten();
        candidates.filter(move |(worker, asker)| {
            **worker != request.worker_id
                && asker.waiting_at.is_some_and(|time| is_recent(time, now))
                && asker.found_nothing < since
        })
    }

    pub(super) fn must_yield(&self, requests: &[&v1::ClaimRequest], now: f64) -> bool {
        requests.iter().any(|request| self.others(request, now).next().is_some())
    }

    /// How many jobs must stay queued, if the asker holds `own`: what brings each waiting GPU level with it, and one for
    /// each waiting CPU worker that has fewer.
    pub(super) fn reserve(
        &self,
        request: &v1::ClaimRequest,
        own: usize,
        holdings: &Holdings,
        now: f64,
    ) -> usize {
        let wanted = |(worker, asker): (&String, &Asker)| {
            let behind = own.saturating_sub(holdings.jobs_of(worker));
            behind.min(if asker.takes_many { usize::MAX } else { 1 }).max(request.ahead.into())
        };
        self.others(request, now).map(wanted).sum()
    }

    /// Whether each request may have one of the `queued` jobs.
    pub(super) fn admit(
        &mut self,
        requests: &[&v1::ClaimRequest],
        mut queued: usize,
        holdings: &Holdings,
        now: f64,
    ) -> Vec<bool> {
        let (mut granted, mut answers) = (HashMap::<&str, usize>::new(), Vec::new());
        for request in requests {
            let granted = granted.entry(&request.worker_id).or_default();
            let reserve =
                self.reserve(request, holdings.jobs_of(&request.worker_id) + *granted, holdings, now);
            let is_admitted = reserve == 0 || queued > reserve;
            if is_admitted {
                (*granted, queued) = (*granted + 1, queued.saturating_sub(1));
                self.by_worker.entry(request.worker_id.clone()).and_modify(|asker| asker.asked_at = now);
            } else {
                let (asker, answer) = self.unserved(request, now);
                asker.held_back.get_or_insert(answer);
            }
            answers.push(is_admitted);
        }
        answers
    }
}
