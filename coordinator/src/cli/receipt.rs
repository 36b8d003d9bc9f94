//! What a submission did, in words.

use pinscape_proto::v1;

use super::jobs;
use crate::rounding::rough_time;

pub(super) fn of_jobs(sweep: &str, response: &v1::SubmitResponse) -> String {
    match response.jobs.saturating_sub(response.new_jobs) {
        0 => format!("{sweep}: {}, all new.", jobs(response.jobs)),
        known => format!(
            "{sweep}: {}, {} new and {known} in the database already.",
            jobs(response.jobs),
            response.new_jobs
        ),
    }
}

/// For a submission of this `priority` whose name was in use.
pub(super) fn of_merger(merger: &v1::Merger, priority: i32) -> String {
    let &v1::Merger { seconds_since, earlier_priority, kept_points, dropped_points, added_points } = merger;
    let points = |count: u64| format!("{count} point{}", if count == 1 { "" } else { "s" });
    let earlier = points(kept_points + dropped_points);
    let changes = [
        (added_points > 0).then(|| format!("adds {}", points(added_points))),
        (dropped_points > 0).then(|| format!("takes {dropped_points} of its {earlier} out of the report")),
        (priority != earlier_priority)
            .then(|| format!("changes its priority from {earlier_priority} to {priority}")),
    ];
    let changes = Vec::from_iter(changes.into_iter().flatten());
    let changes = match &changes[..] {
        [] => "has the same points and priority".into(),
        [only] => only.clone(),
        [first @ .., last] => format!("{} and {last}", first.join(", ")),
    };
    let advice = if dropped_points > 0 || priority != earlier_priority {
        "\nIf that sweep is someone else's, have them submit it again, and rename yours. --new refuses a name in use."
    } else {
        ""
    };
    format!(
        "The name was in use, by a sweep submitted {} ago. This submission {changes}.{advice}",
        rough_time(seconds_since)
    )
}
