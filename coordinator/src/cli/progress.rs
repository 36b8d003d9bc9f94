//! Following a sweep: a bar on a terminal, and otherwise a line now and then.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use pinscape_proto::v1;
use pinscape_worker::process::note;

use super::head::{Head, Unreachable};
use crate::rounding::rough_time;

const POLL: Duration = Duration::from_millis(500);
const BAR_STEPS: f64 = 1000.0;
/// Lines come every tenth of the time so far, within these limits.
const LINE_PERIOD: (Duration, Duration) = (Duration::from_secs(5), Duration::from_secs(300));

pub(super) async fn fetch(head: &Head, scope: &v1::Scope) -> anyhow::Result<v1::GetProgressResponse> {
    head.get_progress(v1::GetProgressRequest { sweep: scope.sweep.clone(), revision: scope.revision }).await
}

/// Returns when no job is queued or running. It outlasts a restart of the coordinator.
pub(super) async fn follow(head: &Head, scope: &v1::Scope) -> anyhow::Result<v1::GetProgressResponse> {
    let style = ProgressStyle::with_template("{bar:24} {wide_msg}")?;
    let bar = ProgressBar::new(BAR_STEPS as u64).with_style(style).with_finish(ProgressFinish::AndClear);
    let began = Instant::now();
    let mut next_line = began + LINE_PERIOD.0 / 2;
    loop {
        let asked = Instant::now();
        let words = match fetch(head, scope).await {
            Ok(progress) if progress.queued + progress.running == 0 => return Ok(progress),
            Ok(progress) => {
                bar.set_position((progress.progress * BAR_STEPS) as u64);
                describe(&progress, began.elapsed())
            }
            Err(error) if error.is::<Unreachable>() => {
                format!("waiting: {}", error.to_string().lines().next().unwrap_or_default())
            }
            Err(error) => return Err(error),
        };
        if !bar.is_hidden() {
            bar.set_message(words);
        } else if Instant::now() >= next_line {
            note(words);
            next_line = Instant::now() + (began.elapsed() / 10).clamp(LINE_PERIOD.0, LINE_PERIOD.1);
        }
        // Counting a huge sweep must not keep the database busy.
        tokio::time::sleep((asked.elapsed() * 5).clamp(POLL, POLL * 60)).await;
    }
}

fn describe(progress: &v1::GetProgressResponse, elapsed: Duration) -> String {
    let &v1::GetProgressResponse { queued, running, done, failed, cancelled, progress, seconds_left } =
        progress;
    let mut words = format!(
        "{:.0}%, {done}/{} done",
        (progress * 100.0).floor(),
        queued + running + done + failed + cancelled
    );
    for (count, state) in [(running, "running"), (failed, "failed"), (cancelled, "cancelled")] {
        if count > 0 {
            words += &format!(", {count} {state}");
        }
    }
    let outlook = match seconds_left {
        Some(seconds) => format!("about {} left", rough_time(seconds.max(1.0))),
        None if running == 0 => "waiting for a worker".into(),
        None => "measuring the speed".into(),
    };
    format!("{words}; {} so far, {outlook}", rough_time(elapsed.as_secs_f64()))
}
