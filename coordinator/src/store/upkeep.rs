//! The database as a whole: whether it answers, how large it is, and giving its free space back.

use std::time::Duration;

use sqlx::{AssertSqlSafe, ConnectOptions, Connection, PgPool};
use tokio::time::{sleep, timeout};

use super::sql::Session;
use super::transitions::Queued;
use super::{Location, Pool, Result, Store, StoreError, error, locks, open};

const PING: Duration = Duration::from_millis(1500);
/// How long compacting waits for a table, while everyone else waits behind it.
const GIVE_WAY_AFTER: Duration = Duration::from_secs(1);
/// A coordinator that has waited so long for a table is out of service.
const LOCKED_OUT_AFTER: Duration = Duration::from_secs(3);
const LOOK_PERIOD: Duration = Duration::from_millis(200);

impl Store {
    /// Why a Postgres server cannot be reached or used, within three seconds. A pool would keep trying for a minute.
    pub(crate) async fn outage(&self) -> Option<String> {
        let (Location::Postgres(options), Pool::Postgres(pool, _)) = (self.location(), &self.queue) else {
            return None;
        };
        let pooled = async { locks::find(&mut *pool.acquire().await?, "", LOCKED_OUT_AFTER).await };
        // The pool may only be busy.
        let anew = async {
            let mut connection = options.connect().await?;
            let wait = locks::find(&mut connection, "", LOCKED_OUT_AFTER).await?;
            connection.close().await.map(|()| wait)
        };
        let found = match timeout(PING, pooled).await {
            Ok(Ok(wait)) => Ok(wait),
            _ => timeout(PING, anew).await.unwrap_or(Err(sqlx::Error::PoolTimedOut)),
        };
        match found {
            Ok(wait) => {
                wait.map(|wait| format!("a table of the database is locked, and held by {}", wait.holders))
            }
            Err(failure) => Some(format!("the database cannot be reached: {}", error::cause(&failure))),
        }
    }

    /// On its disk. For SQLite that includes the write-ahead log.
    pub(crate) async fn bytes(&self) -> Result<u64> {
        if let Location::Sqlite(path) = self.location() {
            let sizes = ["", "-wal"]
                .map(|ending| open::sibling(path, ending).metadata().map_or(0, |file| file.len()));
            return Ok(sizes.iter().sum());
        }
        let select =
            format!("SELECT CAST(coalesce(sum(pg_total_relation_size(oid)), 0) AS BIGINT) {OWN_TABLES}");
        Ok(self.readers.session().await?.only_row(&select, &[]).await?.get::<i64>(0)?.unsigned_abs())
    }

    /// Since the job that has waited longest was added; 0 if none waits.
    pub(crate) async fn longest_wait(&self) -> Result<f64> {
        // A job of an earlier release has no time of its own.
        let select = format!(
            "SELECT (SELECT now FROM _clock) - min(coalesce(added_at, (
                SELECT min(s.submitted_at) FROM _member m JOIN _sweep s ON s.id = m.sweep_id WHERE m.job_id = _job.id)))
            FROM _job WHERE state = {Queued}"
        );
        let seconds: Option<f64> = self.readers.session().await?.only_row(&select, &[]).await?.get(0)?;
        Ok(seconds.unwrap_or(0.0).max(0.0))
    }

    /// Writes the tables anew, without their free space. Others wait meanwhile, and an interruption loses nothing. It
    /// gives way to an open reader.
    pub(crate) async fn compact(&self) -> Result<()> {
        let mut session = self.queue.session().await?;
        let Pool::Postgres(pool, _) = &self.queue else {
            // The log goes first, to make room.
            empty_log(&mut session).await?;
            session.script("VACUUM").await?;
            return empty_log(&mut session).await;
        };
        // The smallest first, which makes room for the others.
        let tables = format!("SELECT quote_ident(relname) {OWN_TABLES} ORDER BY pg_total_relation_size(oid)");
        for table in session.rows(&tables, &[]).await? {
            rewrite(pool, &table.get::<String>(0)?).await?;
        }
        Ok(())
    }
}

fn gave_way(to: &str) -> StoreError {
    StoreError::InUse(format!(
        "compacting gave way to {to}. Nothing is lost: compact again when that has ended"
    ))
}

/// While SQLite waits for the log's readers, nobody can write.
async fn empty_log(session: &mut Session) -> Result<()> {
    let usual: i64 = session.only_row("PRAGMA busy_timeout", &[]).await?.get(0)?;
    session.script(&format!("PRAGMA busy_timeout = {}", LOCKED_OUT_AFTER.as_millis())).await?;
    let is_busy = session.only_row("PRAGMA wal_checkpoint(TRUNCATE)", &[]).await;
    session.script(&format!("PRAGMA busy_timeout = {usual}")).await?;
    match is_busy?.get::<i64>(0)? {
        0 => Ok(()),
        _ => Err(gave_way(
            "a program that has a transaction open (`fuser FILE` lists those that use the database)",
        )),
    }
}

/// It is watched from another connection. A `lock_timeout` would have to outlast a transaction, which a pooler forbids.
async fn rewrite(pool: &PgPool, table: &str) -> Result<()> {
    let (mark, mut watcher) = (uuid::Uuid::new_v4().to_string(), pool.acquire().await?);
    let vacuum =
        sqlx::raw_sql(AssertSqlSafe(format!("VACUUM (FULL, ANALYZE) {table} /* {mark} */"))).execute(pool);
    tokio::pin!(vacuum);
    loop {
        tokio::select! {
            ended = &mut vacuum => return Ok(ended.map(drop)?),
            () = sleep(LOOK_PERIOD) => {}
        }
        if let Some(locks::Wait { backend, holders }) =
            locks::find(&mut watcher, &mark, GIVE_WAY_AFTER).await?
        {
            let cancel = format!("SELECT pg_cancel_backend({backend})");
            sqlx::raw_sql(AssertSqlSafe(cancel)).execute(&mut *watcher).await?;
            return vacuum.await.map(drop).map_err(|_| gave_way(&holders));
        }
    }
}

const OWN_TABLES: &str = "FROM pg_class WHERE relkind = 'r' AND left(relname, 1) = '_' AND relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())";
