//! One way to run a statement on either database.
//!
//! On Postgres each runs unnamed and within a transaction, and every setting ends with that transaction. So a pooler
//! may give the connection to anyone in between.

use futures::TryStreamExt;
use sqlx::pool::PoolConnection;
use sqlx::postgres::{PgArguments, PgRow};
use sqlx::sqlite::SqliteRow;
use sqlx::{
    AssertSqlSafe, Decode, Either, Executor, PgConnection, PgPool, Postgres, Row as _, Sqlite,
    SqliteConnection, SqlitePool, Transaction, Type,
};

use super::param::arrays;
pub(super) use super::param::{Param, arguments, params};
use super::{Result, copy};

const SQLITE_BATCH: usize = 500;
const POSTGRES_BATCH: usize = 10_000;
/// Callers with more rows than this make them part by part, to save memory.
pub(super) const ROWS_AT_ONCE: usize = POSTGRES_BATCH;
const LOCK: i64 = i64::from_be_bytes(*b"pinscape");

pub(super) enum Row {
    Sqlite(SqliteRow),
    Postgres(PgRow),
}

impl Row {
    pub(super) fn get<T>(&self, index: usize) -> Result<T>
    where
        T: for<'r> Decode<'r, Sqlite> + for<'r> Decode<'r, Postgres> + Type<Postgres>,
    {
        Ok(match self {
            // SQLite's types belong to values, so a real column may well hold an integer.
            Self::Sqlite(row) => row.try_get_unchecked(index)?,
            Self::Postgres(row) => row.try_get(index)?,
        })
    }
}

#[derive(Clone)]
pub(super) enum Pool {
    Sqlite(SqlitePool),
    /// With the script that begins a transaction.
    Postgres(PgPool, &'static str),
}

impl Pool {
    /// A connection on which each statement commits by itself.
    pub(super) async fn session(&self) -> Result<Session> {
        Ok(match self {
            Self::Sqlite(pool) => Session::Sqlite(pool.acquire().await?),
            Self::Postgres(pool, begin) => Session::Postgres(pool.clone(), begin),
        })
    }

    /// A transaction, which rolls back unless it is committed.
    pub(super) async fn begin(&self) -> Result<Session> {
        self.begin_then("").await
    }

    /// A transaction that runs alone among its kind, on all coordinators. In SQLite every one does.
    pub(super) async fn begin_alone(&self) -> Result<Session> {
        self.begin_then(&format!("SELECT pg_advisory_xact_lock({LOCK})")).await
    }

    /// A transaction that waits for those that run alone, with which it could deadlock over several jobs.
    pub(super) async fn begin_shared(&self) -> Result<Session> {
        self.begin_then(&format!("SELECT pg_advisory_xact_lock_shared({LOCK})")).await
    }

    async fn begin_then(&self, on_postgres: &str) -> Result<Session> {
        Ok(match self {
            Self::Sqlite(pool) => Session::SqliteTransaction(pool.begin_with("BEGIN IMMEDIATE").await?),
            Self::Postgres(pool, begin) => Session::PostgresTransaction(
                pool.begin_with(AssertSqlSafe(format!("{begin}; {on_postgres}"))).await?,
            ),
        })
    }

    /// A row-locking clause, which SQLite's single writer neither needs nor knows.
    pub(super) fn locking(&self, clause: &'static str) -> &'static str {
        if let Self::Postgres(..) = self { clause } else { "" }
    }

    pub(super) async fn close(&self) {
        match self {
            Self::Sqlite(pool) => pool.close().await,
            Self::Postgres(pool, _) => pool.close().await,
        }
    }
}

pub(super) enum Session {
    Sqlite(PoolConnection<Sqlite>),
    Postgres(PgPool, &'static str),
    SqliteTransaction(Transaction<'static, Sqlite>),
    PostgresTransaction(Transaction<'static, Postgres>),
}

/// Statements are built from literals alone; every value is bound.
impl Session {
    fn sqlite(&mut self) -> Option<&mut SqliteConnection> {
        match self {
            Self::Sqlite(connection) => Some(connection),
            Self::SqliteTransaction(transaction) => Some(transaction),
            Self::Postgres(..) | Self::PostgresTransaction(_) => None,
        }
    }

    pub(super) fn is_postgres(&self) -> bool {
        matches!(self, Self::Postgres(..) | Self::PostgresTransaction(_))
    }

    /// Returns the rows, and how many changed. Without arguments, `sql` may hold several statements.
    async fn on_postgres(&mut self, sql: &str, arguments: Option<PgArguments>) -> Result<(Vec<Row>, u64)> {
        match self {
            Self::PostgresTransaction(transaction) => run(transaction, sql, arguments).await,
            Self::Postgres(pool, begin) => {
                let mut transaction = pool.begin_with(*begin).await?;
                let answer = run(&mut transaction, sql, arguments).await?;
                transaction.commit().await?;
                Ok(answer)
            }
            Self::Sqlite(_) | Self::SqliteTransaction(_) => unreachable!("callers ask for SQLite first"),
        }
    }

    /// Returns how many rows changed.
    pub(super) async fn execute(&mut self, sql: &str, params: &[Param<'_>]) -> Result<u64> {
        let Some(connection) = self.sqlite() else {
            return Ok(self.on_postgres(sql, Some(arguments::<Postgres>(params)?)).await?.1);
        };
        let query = sqlx::query_with(AssertSqlSafe(sql), arguments::<Sqlite>(params)?);
        Ok(query.execute(connection).await?.rows_affected())
    }

    pub(super) async fn rows(&mut self, sql: &str, params: &[Param<'_>]) -> Result<Vec<Row>> {
        let Some(connection) = self.sqlite() else {
            return Ok(self.on_postgres(sql, Some(arguments::<Postgres>(params)?)).await?.0);
        };
        let query = sqlx::query_with(AssertSqlSafe(sql), arguments::<Sqlite>(params)?);
        Ok(query.fetch_all(connection).await?.into_iter().map(Row::Sqlite).collect())
    }

    /// Runs the statement to its end, so that a failed commit is not taken for success.
    pub(super) async fn row(&mut self, sql: &str, params: &[Param<'_>]) -> Result<Option<Row>> {
        Ok(self.rows(sql, params).await?.pop())
    }

    /// The row of a statement that always has one.
    pub(super) async fn only_row(&mut self, sql: &str, params: &[Param<'_>]) -> Result<Row> {
        Ok(self.row(sql, params).await?.ok_or(sqlx::Error::RowNotFound)?)
    }

    /// Runs a statement in which `{rows}` stands for a query that yields `rows`, a few hundred or
    /// thousand at a time. Without rows it is not run. All rows have one length.
    pub(super) async fn with_rows<'a>(
        &mut self,
        sql: &str,
        params: &[Param<'a>],
        rows: &[impl AsRef<[Param<'a>]>],
    ) -> Result<Vec<Row>> {
        let (mut returned, width) = (Vec::new(), rows.first().map_or(0, |row| row.as_ref().len()));
        let numbered = |index| format!("${}", params.len() + index + 1);
        if self.is_postgres() {
            let columns = Vec::from_iter((0..width).map(numbered)).join(",");
            let sql = sql.replace("{rows}", &format!("SELECT * FROM unnest({columns})"));
            for batch in rows.chunks(POSTGRES_BATCH) {
                returned.extend(self.on_postgres(&sql, Some(arrays(params, batch, width)?)).await?.0);
            }
            return Ok(returned);
        }
        // SQLite looks numbered placeholders up in quadratic time, but the two kinds do not mix.
        let mark = |index| if params.is_empty() { "?".into() } else { numbered(index) };
        let row = |row| format!("({})", Vec::from_iter((row * width..(row + 1) * width).map(mark)).join(","));
        let (mut expanded, mut expanded_rows) = (String::new(), 0);
        for batch in rows.chunks(SQLITE_BATCH) {
            if batch.len() != expanded_rows {
                let values = Vec::from_iter((0..batch.len()).map(row)).join(",");
                (expanded, expanded_rows) = (sql.replace("{rows}", &format!("VALUES {values}")), batch.len());
            }
            let values = Vec::from_iter(params.iter().chain(batch.iter().flat_map(AsRef::as_ref)).copied());
            returned.extend(self.rows(&expanded, &values).await?);
        }
        Ok(returned)
    }

    /// Adds `rows` to `target`, a table and perhaps its columns. Each value must be of its column's type.
    pub(super) async fn insert<'a>(&mut self, target: &str, rows: &[impl AsRef<[Param<'a>]>]) -> Result<()> {
        match self {
            Self::PostgresTransaction(transaction) if !rows.is_empty() => {
                Ok(copy::copy(transaction, target, rows).await?)
            }
            _ => self.with_rows(&format!("INSERT INTO {target} {{rows}}"), &[], rows).await.map(drop),
        }
    }

    /// Several statements without parameters.
    pub(super) async fn script(&mut self, sql: &str) -> Result<()> {
        match self.sqlite() {
            Some(connection) => _ = sqlx::raw_sql(AssertSqlSafe(sql)).execute(connection).await?,
            None => _ = self.on_postgres(sql, None).await?,
        }
        Ok(())
    }

    pub(super) async fn commit(self) -> Result<()> {
        match self {
            Self::SqliteTransaction(transaction) => transaction.commit().await?,
            Self::PostgresTransaction(transaction) => transaction.commit().await?,
            Self::Sqlite(_) | Self::Postgres(..) => {}
        }
        Ok(())
    }
}

async fn run(
    connection: &mut PgConnection,
    sql: &str,
    arguments: Option<PgArguments>,
) -> Result<(Vec<Row>, u64)> {
    let mut answers = match arguments {
        Some(arguments) => {
            connection.fetch_many(sqlx::query_with(AssertSqlSafe(sql), arguments).persistent(false))
        }
        None => connection.fetch_many(sqlx::raw_sql(AssertSqlSafe(sql))),
    };
    let (mut rows, mut changed) = (Vec::new(), 0);
    while let Some(answer) = answers.try_next().await? {
        match answer {
            Either::Left(done) => changed += done.rows_affected(),
            Either::Right(row) => rows.push(Row::Postgres(row)),
        }
    }
    Ok((rows, changed))
}
