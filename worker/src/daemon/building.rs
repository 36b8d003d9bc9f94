//! Building a job's sample. That is the host's work, so it may take any time, and it ends when nobody waits for it.

use std::sync::Arc;

use pinscape_solver::job::{Job, Sample};
use tokio_util::sync::CancellationToken;

use super::Context;
use super::watchdog::CallFailure;

pub(super) async fn sample(context: &Context, job: Arc<Job>) -> Result<Sample, CallFailure> {
    let (abandoned, core) = (CancellationToken::new(), context.builders.clone().acquire_owned().await);
    let _on_drop = abandoned.clone().drop_guard();
    let built = tokio::task::spawn_blocking(move || {
        let _core = core;
        Sample::build(&job, &mut |_| !abandoned.is_cancelled()).map_err(|error| error.to_string())
    });
    built.await.map_err(|crash| crash.to_string()).flatten().map_err(CallFailure::Crashed)
}
