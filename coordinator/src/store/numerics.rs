//! Jobs under an earlier version of their protocol's numerics.

use std::collections::HashMap;
use std::sync::LazyLock;

use pinscape_proto::v1;
use pinscape_solver::parameters::Protocol;

use super::results::decode_job;
use super::sql::{Session, params};
use super::{Result, abilities};

/// Keeps the sweep's results of these older jobs, but apart from the newer ones: in a setup of their own.
pub(super) async fn set_aside(transaction: &mut Session, sweep_id: i64, older_ids: &[i64]) -> Result<()> {
    let update =
        "UPDATE _member SET settings = coalesce(settings, setup), setup = setup || '-older', cancelled = 1
        WHERE sweep_id = $1 AND setup NOT LIKE '%-older' AND job_id IN ({rows})";
    let rows = Vec::from_iter(older_ids.iter().map(|&id| params![id]));
    transaction.with_rows(update, &params![sweep_id], &rows).await.map(drop)
}

/// A worker that lacks the newest numerics would stand idle beside a full queue. So it may lease a job that has not
/// begun, which then goes back to the newest version that the worker has. Its result gets the caveat `older_numerics`.
pub(super) async fn revert(
    transaction: &mut Session,
    abilities: &[String],
    leased: Vec<&mut v1::Assignment>,
) -> Result<()> {
    static NEWEST: LazyLock<Vec<String>> = LazyLock::new(|| {
        let revised = Protocol::ALL.iter().filter(|protocol| protocol.numerics() > 1);
        revised.map(|protocol| format!("{}={}", protocol.name(), protocol.numerics())).collect()
    });
    let has = |name: &str| abilities.iter().any(|ability| ability == name);
    if NEWEST.iter().all(|name| has(name)) {
        return Ok(());
    }
    let mut leased = HashMap::<_, _>::from_iter(leased.into_iter().map(|it| (it.job_id, it)));
    let not_begun = "SELECT id, needs, message FROM _job JOIN _spec ON job_id = id
        WHERE attempts = 1 AND first_needs IS NOT NULL AND id IN ({rows})";
    for row in
        transaction.with_rows(not_begun, &[], &Vec::from_iter(leased.keys().map(|&id| params![id]))).await?
    {
        if row.get::<String>(1)?.split_whitespace().all(has) {
            continue;
        }
        // A worker fails a job that cannot be read, whereas an error here would meet every claim.
        let earlier = decode_job(&row.get::<Vec<u8>>(2)?).map(|job| job.earlier()).unwrap_or_default();
        let known = earlier.iter().find(|job| job.needs().iter().all(|name| has(name)));
        let Some((job, assignment)) = known.zip(leased.get_mut(&row.get::<i64>(0)?)) else { continue };
        let (id, needs, identity) =
            (assignment.job_id, Vec::from_iter(job.needs()).join(" "), job.identity());
        abilities::record_needs(transaction, [needs.as_str()].into()).await?;
        let requeue = "UPDATE _job SET needs = $2, first_needs = NULL WHERE id = $1";
        transaction.execute(requeue, &params![id, needs.as_str()]).await?;
        transaction
            .execute("UPDATE _spec SET identity = $2 WHERE job_id = $1", &params![id, &identity[..]])
            .await?;
        assignment.identity = identity.to_vec().into();
    }
    Ok(())
}
