//! Sweeps of one priority share the workers' time.
//!
//! While several lanes compete, each has an account of the time that its jobs have had. The next job is from the lane
//! that will have had least, if the jobs now running go on for as long as the longest so far. The past alone would
//! hand every worker to a lane of long jobs as soon as it was a little behind.
//!
//! The accounts are in memory, and follow the running jobs of all coordinators. A restart levels them.

use std::collections::HashMap;

use pinscape_proto::v1;

use super::holdings::{Holding, Holdings};
use super::lanes::Lane;

/// In seconds: how long a job is taken to last until a longer one has been seen.
const SHORTEST_HORIZON: f64 = 60.0;

#[derive(Default)]
pub(super) struct Shares {
    /// By lane.
    accounts: HashMap<i64, Account>,
    /// On the database's clock.
    settled_at: f64,
    longest_job: f64,
    /// By worker: the most jobs that it has held at once.
    threads: HashMap<String, usize>,
    /// The lane that got the latest job.
    last_served: i64,
}

struct Account {
    priority: i64,
    /// In thread-seconds.
    used: f64,
    /// The threads that its running jobs take.
    load: f64,
    /// Whether it had a job for the latest claim.
    competes: bool,
}

impl Shares {
    pub(super) fn has_accounts(&self) -> bool {
        !self.accounts.is_empty()
    }

    /// Charges the time since the last call at the loads of then, and notes the present ones.
    pub(super) fn settle(&mut self, holdings: &Holdings, now: f64) {
        let seconds = (now - std::mem::replace(&mut self.settled_at, now)).max(0.0);
        for account in self.accounts.values_mut() {
            account.used += seconds * account.load;
        }
        self.weigh(holdings, now);
    }

    fn weigh(&mut self, holdings: &Holdings, now: f64) {
        self.accounts.values_mut().for_each(|account| account.load = 0.0);
        for (worker, holding) in &holdings.0 {
            if self.threads.get(worker).is_none_or(|&most| most < holding.jobs()) {
                self.threads.insert(worker.clone(), holding.jobs());
            }
            self.add_loads(worker, holding, 1.0);
            for part in holding.parts.iter().filter(|part| self.accounts.contains_key(&part.lane)) {
                self.longest_job = self.longest_job.max(now - part.first_start);
            }
        }
    }

    fn add_loads(&mut self, worker: &str, holding: &Holding, sign: f64) {
        for (lane, load) in holding.loads(self.threads.get(worker).copied().unwrap_or(0)) {
            self.accounts.entry(lane).and_modify(|account| account.load += sign * load);
        }
    }

    /// The lane that each request is served from. There must be at least one.
    pub(super) fn deal(
        &mut self,
        lanes: &[Lane],
        requests: &[&v1::ClaimRequest],
        mut holdings: Holdings,
        now: f64,
    ) -> Vec<i64> {
        self.settle(&holdings, now);
        self.open_accounts(lanes);
        self.weigh(&holdings, now);
        let horizon = self.longest_job.max(SHORTEST_HORIZON);
        let mut dealt = Vec::new();
        for request in requests {
            let (worker, holding) = (&request.worker_id, holdings.of_asker(request));
            if request.ahead {
                self.add_loads(worker, holding, -1.0);
                holding.drop_youngest();
                self.add_loads(worker, holding, 1.0);
            }
            // Lanes that are level take turns.
            let place = |lane: &Lane| {
                let Account { used, load, .. } = self.accounts[&lane.id];
                (used + horizon * load, (lane.id <= self.last_served, lane.id))
            };
            let order = |one: &&Lane, other: &&Lane| {
                let (one, other) = (place(one), place(other));
                one.0.total_cmp(&other.0).then(one.1.cmp(&other.1))
            };
            let Some(lane) = lanes.iter().min_by(order) else { break };
            self.add_loads(worker, holding, -1.0);
            holding.add(lane, now);
            self.add_loads(worker, holding, 1.0);
            self.last_served = lane.id;
            dealt.push(lane.id);
        }
        if self.accounts.len() == 1 {
            *self = Self { last_served: self.last_served, ..Self::default() };
        }
        dealt
    }

    /// A lane earns no credit while it has no job to give, but keeps its debt until the others have caught up.
    fn open_accounts(&mut self, lanes: &[Lane]) {
        let Some(priority) = lanes.first().map(|lane| lane.priority) else { return };
        let competes = |id: &i64| lanes.iter().any(|lane| lane.id == *id);
        self.accounts.retain(|id, account| account.priority == priority || !competes(id));
        let least = |only_steady: bool| {
            let known = self.accounts.iter().filter(|(id, it)| competes(id) && (it.competes || !only_steady));
            known.map(|(_, account)| account.used).reduce(f64::min)
        };
        let level = least(true).or(least(false)).unwrap_or(0.0);
        self.accounts.retain(|id, account| {
            account.competes = competes(id);
            account.competes || account.priority == priority && (account.used > level || account.load > 0.0)
        });
        for lane in lanes {
            let new = Account { priority, used: level, load: 0.0, competes: true };
            let account = self.accounts.entry(lane.id).or_insert(new);
            account.used = account.used.max(level);
        }
    }
}
