//! Following a sweep: a bar on a terminal, and otherwise a line now and then.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use pinscape_proto::v1;
use pinscape_worker::process::note;

use super::head::{Head, Refused, Unreachable};
use crate::rounding::{rough_time, time_left};

const POLL: Duration = Duration::from_millis(500);
/// A new token may take this long to show in a file on a network file system.
const TOKEN_PATIENCE: Duration = Duration::from_secs(60);
const BAR_STEPS: f64 = 1000.0;
/// Lines come every tenth of the time so far, within these limits.
const LINE_PERIOD: (Duration, Duration) = (Duration::from_secs(5), Duration::from_secs(300));

#[derive(Clone, Copy, Debug, clap::Args)]
pub(super) struct Audience {
    /// For programs: print events as lines of JSON, in place of progress, tables and the report
    #[arg(long)]
    pub json: bool,
}

/// The event `progress`.
pub(super) fn emit(progress: &v1::GetProgressResponse, words: &str) -> io::Result<()> {
    let v1::GetProgressResponse { queued, running, done, failed, cancelled, progress, .. } = progress;
    let event = serde_json::json!({
        "event": "progress", "progress": progress, "words": words,
        "queued": queued, "running": running, "done": done, "failed": failed, "cancelled": cancelled,
    });
    writeln!(io::stdout(), "{event}")
}

pub(super) async fn fetch(head: &Head, scope: &v1::Scope) -> anyhow::Result<v1::GetProgressResponse> {
    head.get_progress(v1::GetProgressRequest { sweep: scope.sweep.clone(), revision: scope.revision }).await
}

/// Returns when no job is queued or running. It outlasts a restart of the coordinator, and a change of token.
pub(super) async fn follow(
    head: &Head,
    scope: &v1::Scope,
    audience: Audience,
) -> anyhow::Result<v1::GetProgressResponse> {
    let style = ProgressStyle::with_template("{bar:24} {wide_msg}")?;
    let bar = ProgressBar::new(BAR_STEPS as u64).with_style(style).with_finish(ProgressFinish::AndClear);
    let began = Instant::now();
    let mut next_line = began + LINE_PERIOD.0 / 2;
    let mut latest = v1::GetProgressResponse::default();
    let mut refused_since = None;
    loop {
        let asked = Instant::now();
        let answer = fetch(head, scope).await;
        let is_refused = answer.as_ref().is_err_and(|error| error.is::<Refused>());
        refused_since = is_refused.then(|| refused_since.unwrap_or(asked));
        let may_be_let_in = refused_since.is_some_and(|since| since.elapsed() < TOKEN_PATIENCE);
        let words = match answer {
            Ok(progress) if progress.queued + progress.running == 0 => return Ok(progress),
            Ok(progress) => {
                // Jobs may be added meanwhile, and the share from a coordinator of release 0.1 can fall.
                latest =
                    v1::GetProgressResponse { progress: progress.progress.max(latest.progress), ..progress };
                describe(&latest, began.elapsed())
            }
            Err(error) if may_be_let_in || error.is::<Unreachable>() => {
                format!("waiting: {}", error.to_string().lines().next().unwrap_or_default())
            }
            Err(error) => return Err(error),
        };
        if audience.json {
            emit(&latest, &words)?;
        } else if !bar.is_hidden() {
            bar.set_position((latest.progress * BAR_STEPS) as u64);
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
    let &v1::GetProgressResponse {
        queued,
        running,
        done,
        failed,
        cancelled,
        progress,
        seconds_left,
        seconds_left_at_most,
    } = progress;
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
        Some(seconds) => time_left(seconds, seconds_left_at_most, " left"),
        None if running == 0 => "waiting for a worker".into(),
        None => "measuring the speed".into(),
    };
    format!("{words}; {} so far, {outlook}", rough_time(elapsed.as_secs_f64()))
}
