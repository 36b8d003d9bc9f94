//! Which of a GPU's jobs are compared with the CPU engine: the first with each set of kernels, and a sample of the rest.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use tokio::sync::OwnedMutexGuard;

/// One job in this many.
const SAMPLED: u64 = 32;

/// For each set, the jobs that have started with it.
#[derive(Default)]
pub(super) struct KernelChecks(Mutex<HashMap<String, Arc<tokio::sync::Mutex<u64>>>>);

/// A job's turn to be checked. Further jobs with its kernels wait meanwhile, and the next is checked if it is dropped.
pub(super) struct Due(OwnedMutexGuard<u64>);

impl KernelChecks {
    pub(super) async fn due(&self, kernel_set: String) -> Option<Due> {
        let jobs =
            self.0.lock().unwrap_or_else(PoisonError::into_inner).entry(kernel_set).or_default().clone();
        let mut started = jobs.lock_owned().await;
        if started.is_multiple_of(SAMPLED) {
            return Some(Due(started));
        }
        *started += 1;
        None
    }
}

impl Due {
    pub(super) fn passed(mut self) {
        *self.0 += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn each_set_is_checked_until_it_has_passed_and_then_now_and_again() {
        let checks = KernelChecks::default();
        drop(checks.due("plain".into()).await.unwrap());
        let mut checked = Vec::new();
        for (job, set) in (0..70).map(|job| (job, if job == 5 { "film" } else { "plain" })) {
            checked.extend(checks.due(set.into()).await.map(Due::passed).map(|()| job));
        }
        assert_eq!(checked, [0, 5, 33, 65]);
    }
}
