//! Who keeps Pinscape's statements waiting for a table of Postgres.

use std::time::Duration;

use sqlx::{AssertSqlSafe, PgConnection, Row};

use crate::rounding::rough_time;

/// A statement that waits for a table.
pub(super) struct Wait {
    pub backend: i32,
    /// Those that hold the table, in words.
    pub holders: String,
}

/// Among the statements that contain `mark`, and began at least `patience` ago. `mark` must be plain words.
pub(super) async fn find(
    connection: &mut PgConnection,
    mark: &str,
    patience: Duration,
) -> sqlx::Result<Option<Wait>> {
    let waiting = format!(
        "SELECT pid FROM pg_stat_activity WHERE wait_event = 'relation' AND application_name = 'pinscape'
            AND datname = current_database() AND strpos(query, '{mark}') > 0
            AND query_start < now() - interval '{} ms' ORDER BY query_start LIMIT 1",
        patience.as_millis()
    );
    let Some(row) = sqlx::raw_sql(AssertSqlSafe(waiting)).fetch_all(&mut *connection).await?.pop() else {
        return Ok(None);
    };
    let backend: i32 = row.try_get(0)?;
    // Another role's times may be hidden.
    let holding = format!(
        "SELECT pid, CAST(usename AS TEXT), application_name, CAST(extract(epoch FROM now() - xact_start) AS FLOAT8)
        FROM pg_stat_activity WHERE pid <> {backend} AND pid IN (
            SELECT held.pid FROM pg_locks held JOIN pg_locks wanted USING (database, relation)
            WHERE held.granted AND NOT wanted.granted AND wanted.pid = {backend}
        ) ORDER BY xact_start NULLS FIRST LIMIT 3"
    );
    let mut holders = Vec::new();
    for row in sqlx::raw_sql(AssertSqlSafe(holding)).fetch_all(connection).await? {
        let text =
            |index| row.try_get::<Option<String>, _>(index).map(|text| text.filter(|it| !it.is_empty()));
        let facts = [
            text(1)?.map(|role| format!("role {role:?}")),
            text(2)?.map(|program| format!("program {program:?}")),
            row.try_get::<Option<f64>, _>(3)?.map(|age| format!("in a transaction for {}", rough_time(age))),
        ];
        let facts = Vec::from_iter(facts.into_iter().flatten()).join(", ");
        holders.push(format!("Postgres's process {} ({facts})", row.try_get::<i32, _>(0)?));
    }
    Ok((!holders.is_empty()).then(|| Wait { backend, holders: holders.join(" and ") }))
}
