//! The duty that charges sweeps for the workers' time between one claim and the next.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::Notify;
use tokio::time::{sleep, timeout};

use crate::store::Store;

const SHORTEST_PAUSE: Duration = Duration::from_millis(100);
/// For the jobs that begin and end at another coordinator.
const LONGEST_PAUSE: Duration = Duration::from_secs(5);

/// `changed` is rung when a job begins or ends.
pub(super) async fn run(store: Store, changed: Arc<Notify>) {
    loop {
        let _ = timeout(LONGEST_PAUSE, changed.notified()).await;
        // The reaper reports a database that fails.
        let _ = store.settle_shares().await;
        sleep(SHORTEST_PAUSE).await;
    }
}
