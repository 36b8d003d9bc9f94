//! Migrations. sqlx's own migrator does not lock SQLite, and writes before it refuses a newer database.

use std::time::Duration;

use super::sql::{Session, params};
use super::{Pool, Result, StoreError};

struct Migration {
    sqlite: &'static str,
    postgres: &'static str,
}

/// The schema's version is the number of these that have run.
const MIGRATIONS: [Migration; 1] = [Migration {
    sqlite: include_str!("../../migrations/sqlite/0001_tables.sql"),
    postgres: include_str!("../../migrations/postgres/0001_tables.sql"),
}];
const VIEWS: &str = include_str!("../../migrations/views.sql");

pub(super) async fn migrate(pool: &Pool) -> Result<()> {
    let found = version(&mut pool.session().await?).await?;
    if let Pool::Sqlite(_) = pool {
        use_write_ahead_log(pool).await?;
    }
    if found == MIGRATIONS.len() {
        return Ok(());
    }
    let mut transaction = pool.begin_alone().await?;
    // Another process may have been quicker.
    let pending = &MIGRATIONS[version(&mut transaction).await?..];
    if pending.is_empty() {
        return Ok(());
    }
    for migration in pending {
        let script = if transaction.is_postgres() { migration.postgres } else { migration.sqlite };
        transaction.script(script).await?;
    }
    // In a database that is new to us, a view with one of our names is somebody else's.
    let is_new = pending.len() == MIGRATIONS.len();
    let views: Vec<_> = VIEWS.lines().filter(|line| !(is_new && line.starts_with("DROP VIEW"))).collect();
    transaction.script(&views.join("\n")).await?;
    transaction
        .script("CREATE TABLE IF NOT EXISTS _schema (version BIGINT NOT NULL, release TEXT NOT NULL)")
        .await?;
    let record = params![MIGRATIONS.len(), env!("CARGO_PKG_VERSION")];
    transaction.execute("INSERT INTO _schema VALUES ($1, $2)", &record).await?;
    transaction.commit().await
}

/// When two processes switch at once, SQLite refuses one without waiting.
async fn use_write_ahead_log(pool: &Pool) -> Result<()> {
    const SWITCH: &str = "PRAGMA journal_mode = WAL";
    let mut session = pool.session().await?;
    for _ in 0..20 {
        if session.script(SWITCH).await.is_ok() {
            return Ok(());
        }
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
    session.script(SWITCH).await
}

pub(super) async fn require_current(pool: &Pool) -> Result<()> {
    let problem = match version(&mut pool.session().await?).await? {
        version if version == MIGRATIONS.len() => return Ok(()),
        0 => "it holds no Pinscape data",
        _ => "it is from an older release: `coordinator serve` or `coordinator run` upgrades it",
    };
    Err(StoreError::Invalid(problem.into()))
}

/// Refuses a database from a newer release, having only read it.
async fn version(session: &mut Session) -> Result<usize> {
    let exists = if session.is_postgres() {
        "SELECT 1 FROM pg_tables WHERE tablename = '_schema' AND schemaname = ANY (current_schemas(false))"
    } else {
        "SELECT 1 FROM sqlite_master WHERE name = '_schema'"
    };
    if session.row(exists, &[]).await?.is_none() {
        return Ok(0);
    }
    let row =
        session.only_row("SELECT version, release FROM _schema ORDER BY version DESC LIMIT 1", &[]).await?;
    let (version, release): (i64, String) = (row.get(0)?, row.get(1)?);
    usize::try_from(version).ok().filter(|&version| version <= MIGRATIONS.len()).ok_or_else(|| {
        StoreError::Invalid(format!(
            "it is from a newer release ({release}, schema {version}), and this one ({}) knows schemas up to {}: \
             upgrade Pinscape. The database was not changed",
            env!("CARGO_PKG_VERSION"),
            MIGRATIONS.len()
        ))
    })
}
