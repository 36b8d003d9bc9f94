//! What a stranger's query may take of a Postgres server. Postgres has no limit on a query's memory, so that is watched.

use std::time::Duration;

use sqlx::{AssertSqlSafe, PgPool, Row};

use super::{Pool, Result, Store, StoreError};
use crate::rounding::short;
use crate::store::Limits;

const LOOK_PERIOD: Duration = Duration::from_millis(40);
/// In the error of a row that is too large.
pub(super) const LARGE_ROW: &str = "pinscape: large row";

/// In Postgres's kB, of 1,024 bytes.
fn disk_limit(limits: Limits) -> u64 {
    limits.temporary_megabytes.saturating_mul(1000).min(i32::MAX as u64 * 1000 / 1024) * 1000 / 1024
}

/// Names the limit that held: ours, or the server's own of so many `bytes`.
pub(super) fn too_much_disk(limits: Limits, bytes: i64) -> StoreError {
    if bytes.unsigned_abs() == 1024 * disk_limit(limits) {
        return limits.too_much_disk();
    }
    StoreError::refused(format!(
        "it needs more than {} MB of temporary files (Postgres's own temp_file_limit, which its administrator sets): \
         is a join's condition missing?",
        short(bytes as f64 / f64::from(1 << 20))
    ))
}

/// Sets the limit where this role may, and keeps a lower one of the administrator's.
pub(super) fn limit_disk(limits: Limits) -> String {
    let kilobytes = disk_limit(limits);
    format!(
        "DO $$ BEGIN
            IF pg_size_bytes(current_setting('temp_file_limit')) NOT BETWEEN 0 AND 1024 * CAST({kilobytes} AS BIGINT) THEN
                SET LOCAL temp_file_limit = {kilobytes};
            END IF;
        EXCEPTION WHEN insufficient_privilege THEN NULL; END $$"
    )
}

/// `sql`, but failing on the server at a row that would not fit here.
pub(super) fn with_small_rows(sql: &str) -> String {
    let most = 2 * Limits::ROW_BYTES;
    format!(
        "SELECT _q.* FROM (SELECT * FROM ({sql}\n) _q OFFSET 0) _q
        WHERE CAST(CASE WHEN pg_column_size(_q.*) > {most} THEN '{LARGE_ROW}' ELSE '1' END AS INTEGER) = 1"
    )
}

/// Returns once the backend has too much memory; never if that cannot be seen.
pub(super) async fn memory_is_exceeded(pool: &PgPool, backend: i32, limits: Limits) {
    tokio::time::sleep(LOOK_PERIOD).await;
    while let Some(bytes) = private_memory(pool, backend).await {
        if bytes > limits.memory_megabytes.saturating_mul(1_000_000) {
            return;
        }
        tokio::time::sleep(LOOK_PERIOD).await;
    }
    std::future::pending().await
}

/// From Linux's `/proc`: this machine's if the server runs here, and otherwise the server's, if the role may read it.
async fn private_memory(pool: &PgPool, backend: i32) -> Option<u64> {
    let (path, options) = (format!("/proc/{backend}/status"), pool.connect_options());
    let host = options.get_host();
    let is_here = options.get_socket().is_some()
        || host.starts_with('/')
        || ["localhost", "127.0.0.1", "::1"].contains(&host);
    let is_postgres = |status: &String| status.lines().next().is_some_and(|name| name.contains("post"));
    let status = match is_here.then(|| std::fs::read_to_string(&path).ok()).flatten().filter(is_postgres) {
        Some(status) => status,
        None => {
            let read = AssertSqlSafe(format!("SELECT pg_read_file('{path}', 0, 100000)"));
            sqlx::raw_sql(read).fetch_one(pool).await.ok()?.try_get(0).ok()?
        }
    };
    let kilobytes = status.lines().find_map(|line| line.strip_prefix("RssAnon:"))?;
    Some(1024 * kilobytes.trim().trim_end_matches(" kB").parse::<u64>().ok()?)
}

impl Store {
    /// The limits that only the server's administrator can set, and has not.
    pub(crate) async fn missing_query_bounds(&self, limits: Limits) -> Result<Vec<String>> {
        let Pool::Postgres(pool, _) = &self.readers else { return Ok(Vec::new()) };
        let mut transaction = pool.begin_with("BEGIN READ ONLY").await?;
        let ask = format!(
            "{}; SELECT current_setting('temp_file_limit') = '-1', quote_ident(current_user), pg_backend_pid()",
            limit_disk(limits)
        );
        let rows = sqlx::raw_sql(AssertSqlSafe(ask)).fetch_all(&mut *transaction).await?;
        let row = rows.first().ok_or(sqlx::Error::RowNotFound)?;
        let (role, mut missing) = (row.try_get::<String, _>(1)?, Vec::new());
        if row.try_get(0)? {
            missing.push(format!(
                "a query can fill the disk of Postgres. Its administrator can prevent that with: \
                 ALTER ROLE {role} SET temp_file_limit = '{}MB'",
                limits.temporary_megabytes
            ));
        }
        if private_memory(pool, row.try_get(2)?).await.is_none() {
            missing.push(
                "a query's memory on Postgres cannot be watched from here. Its administrator can bound it with \
                 LimitDATA=2G in the server's systemd unit, or ulimit -d"
                    .into(),
            );
        }
        transaction.rollback().await?;
        Ok(missing)
    }
}
