//! One suite for the store, run on both databases. It moves the clocks, and never sleeps.

mod abilities;
mod ends;
mod fits;
mod leases;
mod mergers;
mod names;
mod revisions;
mod schema;
mod sharing;
mod sweeps;
mod views;

use std::cell::RefCell;
use std::ops::Deref;
use std::time::{Duration, Instant};

use pinscape_coordinator::store::{Policy, Store, StoreError, Submission, Watch};
use pinscape_proto::v1::{self, ReleaseReason};
use pinscape_solver::parameters::Parameters;
use pinscape_solver::protocol::Results;
use pinscape_tests::messages::{job, job_with, new_claim, new_worker, sweep};
use pinscape_tests::{Deployment, block_on};

/// Makes two tests of each function.
macro_rules! on_both_databases {
    ($($name:ident,)*) => {$(
        mod $name {
            #[test]
            fn sqlite() {
                super::$name(pinscape_tests::Deployment::sqlite().into());
            }

            #[test]
            fn postgres() {
                super::$name(pinscape_tests::Deployment::postgres(pinscape_tests::Postgres::shared()).into());
            }
        }
    )*};
}
use on_both_databases;

/// A store with the default policy, one worker, and a clock that stands still.
struct Queue {
    store: Store,
    worker: v1::AnnounceRequest,
    policy: Policy,
    deployment: Deployment,
    /// A coordinator's, with its monotonic clock.
    watch: RefCell<(Watch, Instant)>,
}

impl From<Deployment> for Queue {
    fn from(deployment: Deployment) -> Self {
        let store = block_on(Store::open(&deployment.db)).unwrap();
        let clock = "_clock AS SELECT now FROM test_clock";
        let replace =
            if deployment.is_postgres() { "CREATE OR REPLACE VIEW" } else { "DROP VIEW _clock; CREATE VIEW" };
        deployment.tamper(&format!(
            "CREATE TABLE test_clock (now DOUBLE PRECISION); INSERT INTO test_clock VALUES (1000); {replace} {clock}"
        ));
        let watch = (Watch::default(), Instant::now()).into();
        let queue = Self { store, worker: new_worker(), policy: Policy::default(), deployment, watch };
        block_on(queue.store.announce(&queue.worker, &queue.policy)).unwrap();
        queue
    }
}

impl Deref for Queue {
    type Target = Deployment;

    fn deref(&self) -> &Deployment {
        &self.deployment
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        block_on(self.store.close());
    }
}

impl Queue {
    fn send(&self, request: v1::SubmitRequest) -> v1::SubmitResponse {
        block_on(self.store.submit(&Submission::new(request, u64::MAX).unwrap())).unwrap()
    }

    fn submit(&self, name: &str, seeds: impl IntoIterator<Item = u64>) -> v1::SubmitResponse {
        self.send(sweep(name, seeds.into_iter().map(job)))
    }

    fn ask(&self, request: &v1::ClaimRequest) -> Option<(v1::Lease, v1::Assignment)> {
        let assignment = block_on(self.store.claim(request, &self.policy)).unwrap().assignment?;
        Some((v1::Lease { job_id: assignment.job_id, token: request.lease_token.clone() }, assignment))
    }

    fn claim(&self) -> v1::Lease {
        self.ask(&new_claim(&self.worker)).expect("a job").0
    }

    /// A new worker whose jobs share their dispatches.
    fn gpu(&self) -> v1::AnnounceRequest {
        let mut gpu = new_worker();
        gpu.abilities.push(pinscape_proto::SHARED_DISPATCH.into());
        block_on(self.store.announce(&gpu, &self.policy)).unwrap();
        gpu
    }

    fn beat(&self, lease: &v1::Lease) -> Result<(), StoreError> {
        block_on(self.store.heartbeat(lease, None, &[]))
    }

    fn release(&self, lease: &v1::Lease, reason: ReleaseReason, cause: &str) {
        block_on(self.store.release(lease, reason, cause, &self.policy)).unwrap();
    }

    /// Completes every queued job, and returns them in the order claimed.
    fn drain(&self, result: impl Fn(&Parameters) -> Results) -> Vec<Parameters> {
        let finish = |(lease, assignment): (v1::Lease, v1::Assignment)| {
            let spec = assignment.spec.unwrap().try_into().unwrap();
            block_on(self.store.complete(&lease, &result(&spec), &[])).unwrap();
            spec
        };
        std::iter::from_fn(|| self.ask(&new_claim(&self.worker))).map(finish).collect()
    }

    /// Time passes with no coordinator.
    fn skip(&self, seconds: u32) {
        self.tamper(&format!("UPDATE test_clock SET now = now + {seconds}"));
        self.watch.borrow_mut().1 += Duration::from_secs(seconds.into());
    }

    /// Time passes under a coordinator's eye. Returns the jobs whose leases expired.
    fn watch(&self, seconds: u32) -> Vec<i64> {
        const STEP: u32 = 18;
        let look_after = |pause| {
            self.skip(pause);
            let (watch, now) = &mut *self.watch.borrow_mut();
            block_on(self.store.expire_leases(&self.policy, watch, *now)).unwrap()
        };
        let pauses = (0..seconds).step_by(STEP as usize).map(|start| STEP.min(seconds - start));
        [0].into_iter().chain(pauses).flat_map(look_after).collect()
    }

    fn states(&self) -> Vec<String> {
        self.rows("SELECT sweep, seed, state FROM job_status ORDER BY sweep, seed")
    }
}
