//! Which jobs are compared to check a sweep, and the ratios that the view `checks` shows.

use std::collections::BTreeMap;

use pinscape_proto::v1;
use pinscape_solver::protocol::Estimate;

use super::fitted::{self, known};
use super::sql::{Session, params};
use super::{Result, StoreError, sweeps};
use crate::fits::{Cause, ratio};

/// `holder_id` is the sweep of the request, and `job_ids` has the id of each of its jobs.
pub(super) async fn replace(
    transaction: &mut Session,
    check: &v1::Check,
    holder_id: i64,
    job_ids: &[i64],
) -> Result<()> {
    let sweep_id = sweeps::sweep_id(transaction, &check.sweep).await?;
    let refusal = || {
        let causes = Cause::ALL.map(Cause::name).join(", ");
        StoreError::Invalid(format!(
            "a comparison needs one of the causes {causes}, and places among the jobs"
        ))
    };
    let mut rows = Vec::new();
    for v1::Comparison { job_id, cause, before, after } in &check.comparisons {
        for (is_changed, side) in (0_i64..).zip([before, after]) {
            for &place in side {
                let (cause, &compared) =
                    Cause::named(cause).zip(job_ids.get(place as usize)).ok_or_else(refusal)?;
                rows.push(params![sweep_id, *job_id, cause.name(), is_changed, compared, holder_id]);
            }
        }
    }
    fitted::lock(transaction).await?;
    transaction.execute("DELETE FROM _check WHERE sweep_id = $1", &params![sweep_id]).await?;
    let insert = "INSERT INTO _check (sweep_id, job_id, cause, is_changed, compared_id, holder_id) {rows}
        ON CONFLICT DO NOTHING";
    transaction.with_rows(insert, &[], &rows).await.map(drop)
}

/// Works out the ratios of the checks that compare any of these jobs.
pub(super) async fn compare(transaction: &mut Session, job_ids: &[i64]) -> Result<()> {
    let select = "
        SELECT sweep_id, c.job_id, cause, is_changed, compared_id, j_c, j_c_error
        FROM _check c LEFT JOIN _result r ON r.job_id = compared_id
        WHERE sweep_id IN (SELECT sweep_id FROM _check WHERE compared_id IN ({rows}))";
    let mut comparisons = BTreeMap::<(i64, i64, Cause), [BTreeMap<i64, Estimate>; 2]>::new();
    for row in
        transaction.with_rows(select, &[], &Vec::from_iter(job_ids.iter().map(|&id| params![id]))).await?
    {
        let Some(cause) = Cause::named(&row.get::<String>(2)?) else { continue };
        let [value, error] = [row.get(5)?, row.get(6)?].map(|it: Option<f64>| it.unwrap_or(f64::NAN));
        let sides = comparisons.entry((row.get(0)?, row.get(1)?, cause)).or_default();
        sides[usize::from(row.get::<i64>(3)? == 1)].insert(row.get(4)?, Estimate { value, error });
    }
    for ((sweep_id, job_id, cause), sides) in comparisons {
        let [before, after] = sides.map(|side| Vec::from_iter(side.into_values()));
        let Estimate { value, error } = ratio(cause, &before, &after);
        let update = "UPDATE _check SET ratio = $4, ratio_error = $5 WHERE sweep_id = $1 AND job_id = $2 AND cause = $3";
        transaction
            .execute(update, &params![sweep_id, job_id, cause.name(), known(value), known(error)])
            .await?;
    }
    Ok(())
}

/// The ids and names of the sweeps that hold this one's check, or a check of that, and nothing else's.
pub(super) async fn holders(transaction: &mut Session, sweep_id: i64) -> Result<Vec<(i64, String)>> {
    let select = "
        WITH RECURSIVE doomed (id) AS (
            SELECT CAST($1 AS BIGINT)
            UNION SELECT holder_id FROM _check c JOIN doomed ON id = sweep_id
            WHERE NOT EXISTS (SELECT 1 FROM _check o WHERE o.holder_id = c.holder_id AND o.sweep_id <> c.sweep_id)
        )
        SELECT id, name FROM doomed JOIN _sweep USING (id) WHERE id <> $1 ORDER BY id";
    transaction
        .rows(select, &params![sweep_id])
        .await?
        .iter()
        .map(|row| Ok((row.get(0)?, row.get(1)?)))
        .collect()
}
