//! Connecting, with the settings that make a commit durable and a query harmless.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::sqlite::{SqliteConnectOptions, SqlitePoolOptions, SqliteSynchronous};
use sqlx::{ConnectOptions, Connection};

use super::{Batcher, Location, Pool, Result, Store, StoreError, error, schema};

/// The least that the file `-shm` has while a database is open.
const SHARED_MEMORY_BYTES: u64 = 32_768;
const READERS: u32 = 4;
const POSTGRES_WRITERS: u32 = 12;
const PATIENCE: Duration = Duration::from_secs(60);

/// A table may grow a thousandfold in one submission, before its statistics know. So the queue's
/// statements are held to their indexes. The timeout frees the locks of a
/// frozen coordinator.
const POSTGRES_QUEUE: &str = "
    BEGIN; SET LOCAL jit = off; SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off;
    SET LOCAL idle_in_transaction_session_timeout = '60s'";
const POSTGRES_READER: &str = "BEGIN READ ONLY; SET LOCAL jit = off";

#[derive(Clone, Copy, PartialEq)]
enum Access {
    Read,
    Write,
    Upgrade,
    Create,
}

impl Store {
    /// Opens a file path, `sqlite:` URL or `postgres://` URL, creating or upgrading the schema as needed.
    pub async fn open(db: &str) -> Result<Self> {
        Self::connect(db, Access::Create).await
    }

    /// Opens a database that exists, and cannot change it.
    pub async fn open_read_only(db: &str) -> Result<Self> {
        Self::connect(db, Access::Read).await
    }

    /// As [`open`](Self::open), but a mistyped name neither makes a database nor changes another.
    pub(crate) async fn open_existing(db: &str) -> Result<Self> {
        Self::connect(db, Access::Write).await
    }

    /// As [`open_existing`](Self::open_existing), and with today's schema.
    pub(crate) async fn open_upgraded(db: &str) -> Result<Self> {
        Self::connect(db, Access::Upgrade).await
    }

    async fn connect(db: &str, access: Access) -> Result<Self> {
        let location = Location::parse(db)?;
        if let Some(warning) = location.warning() {
            tracing::warn!("{warning}");
        }
        let failed = |cause| StoreError::Open { location: location.to_string(), cause };
        let (writers, readers) = match &location {
            Location::Sqlite(path) if access != Access::Create && !path.exists() => {
                return Err(StoreError::NotFound(format!(
                    "there is no database {location}: name one with --db"
                )));
            }
            Location::Sqlite(path) => sqlite_pools(path, access).await,
            Location::Postgres(options) => {
                // A pool would retry a refused connection until it times out, and forget the cause.
                let probe = tokio::time::timeout(PATIENCE, options.connect()).await;
                let probe = probe.unwrap_or(Err(sqlx::Error::PoolTimedOut));
                probe.map_err(|error| failed(error::cause(&error)))?.close().await?;
                (
                    postgres_pool(options, POSTGRES_WRITERS, POSTGRES_QUEUE),
                    postgres_pool(options, READERS, POSTGRES_READER),
                )
            }
        };
        let (queue, ready) = match access {
            Access::Read => (readers.clone(), schema::found(&readers).await),
            Access::Write => (writers.clone(), schema::found(&writers).await),
            Access::Upgrade => match schema::found(&writers).await {
                Ok(_) => (writers.clone(), schema::migrate(&writers).await),
                refused => (writers, refused),
            },
            Access::Create => (writers.clone(), schema::migrate(&writers).await),
        };
        if ready.is_err() {
            queue.close().await;
        }
        let schema = ready.map_err(|error| match error {
            StoreError::Database(cause) | StoreError::Invalid(cause) => failed(cause),
            other => other,
        })?;
        let pace = matches!(access, Access::Upgrade | Access::Create).then(Arc::default);
        let store = Self { pace, ..Self::new(location, queue, readers, schema) };
        // A coordinator may have been killed in a flood of results.
        store.catch_up().await;
        Ok(store)
    }

    pub(super) fn new(location: Location, queue: Pool, readers: Pool, schema: usize) -> Self {
        // On Postgres one batch is prepared while another waits for the disk. SQLite has one writer, so a second batch
        // would only halve the size of both.
        let in_flight = if let Location::Sqlite(_) = location { 1 } else { 2 };
        Self {
            pace: None,
            original: None,
            queue,
            readers,
            schema,
            location: location.into(),
            claims: Batcher::new(in_flight).into(),
            completions: Batcher::new(in_flight).into(),
            heartbeats: Batcher::new(in_flight).into(),
            dealer: Arc::default(),
        }
    }
}

async fn sqlite_pools(path: &Path, access: Access) -> (Pool, Pool) {
    let options =
        SqliteConnectOptions::new().filename(path).busy_timeout(PATIENCE).disable_statement_logging();
    let pool = |size, options| {
        let pool = SqlitePoolOptions::new()
            .max_connections(size)
            .acquire_timeout(PATIENCE)
            .test_before_acquire(false)
            // On a full disk SQLite rolls back by itself, and sqlx then believes the transaction open for ever.
            .after_release(|connection, _| {
                Box::pin(async move { connection.ping().await.map(|()| !connection.is_in_transaction()) })
            });
        Pool::Sqlite(pool.connect_lazy_with(options))
    };
    let writer = options
        .clone()
        .create_if_missing(access == Access::Create)
        .synchronous(SqliteSynchronous::Full)
        .pragma("cache_size", "-65536")
        // Otherwise the log keeps the size of the largest transaction.
        .pragma("journal_size_limit", "33554432");
    let mut reader = options.read_only(true).pragma("query_only", "ON");
    if access == Access::Read && lacks_shared_memory(&reader, path).await {
        reader = without_locks(reader, path);
    }
    (pool(1, writer), pool(READERS, reader))
}

/// Even a reader needs the file `-shm` beside the database, and in a read-only folder or on a full disk cannot make it.
pub(super) async fn lacks_shared_memory(options: &SqliteConnectOptions, path: &Path) -> bool {
    let read = async {
        let mut connection = options.connect().await?;
        let outcome = sqlx::raw_sql("SELECT count(*) FROM sqlite_master").execute(&mut connection).await;
        connection.close().await.and(outcome)
    };
    read.await.is_err_and(|error| error::is_unwritable(&error)) && !has_shared_memory(path)
}

pub(super) fn has_shared_memory(path: &Path) -> bool {
    sibling(path, "-shm").metadata().is_ok_and(|file| file.len() >= SHARED_MEMORY_BYTES)
}

/// Without `-shm` nobody has the database open, so it can be read without locks. A log that a crash left still counts.
pub(super) fn without_locks(options: SqliteConnectOptions, path: &Path) -> SqliteConnectOptions {
    match sibling(path, "-wal").exists() {
        true => options.vfs("unix-none").pragma("locking_mode", "EXCLUSIVE"),
        false => options.immutable(true),
    }
}

pub(super) fn sibling(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.canonicalize().unwrap_or_else(|_| path.into()).into_os_string();
    name.push(ending);
    name.into()
}

fn postgres_pool(options: &PgConnectOptions, size: u32, begin: &'static str) -> Pool {
    let pool = PgPoolOptions::new()
        .max_connections(size)
        .acquire_timeout(PATIENCE)
        .test_before_acquire(false)
        // A round trip for every statement is dear, but a connection that sat idle may have died.
        .before_acquire(|connection, metadata| {
            Box::pin(async move {
                if metadata.idle_for > Duration::from_millis(100) {
                    connection.ping().await?;
                }
                Ok(true)
            })
        });
    let options = options.clone().application_name("pinscape").disable_statement_logging();
    Pool::Postgres(pool.connect_lazy_with(options), begin)
}
