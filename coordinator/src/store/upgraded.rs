//! Reading a database of an earlier release without changing it: through a temporary copy, which is upgraded.

use std::path::{Path, PathBuf};

use sqlx::ConnectOptions;
use sqlx::sqlite::{SqliteConnectOptions, SqlitePoolOptions};

use super::sql::{Param, Row, Session, params};
use super::{Location, Pool, Result, Store, StoreError, open, schema};

/// A job's files stay where they are, and the copy makes its own views.
const OWN_TABLES: &str = "SELECT name FROM main.sqlite_master
    WHERE type = 'table' AND name NOT IN ('_artifact', '_frame', '_map_part', '_view')";
const SLOW_SECONDS: u64 = 3;

impl Store {
    /// Itself, or a copy with today's views that can only be read. The copy does not follow later changes.
    pub(crate) async fn upgraded(&self) -> Result<Self> {
        if self.schema == schema::NEWEST {
            return Ok(self.clone());
        }
        if schema::sees_only_views(&mut self.readers.session().await?).await? {
            return if self.schema >= schema::WITH_AXES {
                Ok(self.clone())
            } else {
                Err(StoreError::too_old())
            };
        }
        // SQLite keeps a database without a name on the disk as it grows, and deletes it with its one connection.
        let options = SqliteConnectOptions::new().filename("").disable_statement_logging();
        let one = SqlitePoolOptions::new().max_connections(1).idle_timeout(None).max_lifetime(None);
        let (copy, began) = (Pool::Sqlite(one.connect_lazy_with(options)), std::time::Instant::now());
        self.fill(&copy).await.map_err(|error| StoreError::Open {
            location: self.location.to_string(),
            cause: format!("it is of an earlier release, and its temporary copy cannot be made: {error}"),
        })?;
        if began.elapsed().as_secs() >= SLOW_SECONDS {
            tracing::warn!(
                "this database is read through a temporary copy: the next `run` or `serve` upgrades it for good"
            );
        }
        let nameless = Location::Sqlite(PathBuf::new());
        Ok(Self {
            original: Some(self.clone().into()),
            ..Self::new(nameless, copy.clone(), copy, schema::NEWEST)
        })
    }

    /// The one that has the jobs' files.
    pub(crate) fn original(&self) -> &Self {
        self.original.as_deref().unwrap_or(self)
    }

    pub(crate) fn is_copy(&self) -> bool {
        self.original.is_some()
    }

    async fn fill(&self, copy: &Pool) -> Result<()> {
        let mut postgres = None;
        if let Location::Sqlite(path) = self.location() {
            attach(&mut copy.session().await?, path).await?;
        } else {
            let snapshot = postgres.insert(self.readers.begin().await?);
            snapshot.script("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ").await?;
        }
        let mut transaction = copy.begin().await?;
        schema::add_tables(&mut transaction, 0..self.schema).await?;
        for table in transaction.rows(OWN_TABLES, &[]).await? {
            let table: String = table.get(0)?;
            transaction.script(&format!("DELETE FROM main.{table}")).await?;
            match &mut postgres {
                Some(snapshot) => transfer(snapshot, &mut transaction, &table).await?,
                None => {
                    transaction
                        .script(&format!("INSERT INTO main.{table} SELECT * FROM original.{table}"))
                        .await?
                }
            }
        }
        schema::upgrade(&mut transaction, self.schema).await?;
        transaction.commit().await?;
        copy.session().await?.script("PRAGMA query_only = ON").await
    }
}

/// It stays attached, so that a query still finds the user's own tables and views.
async fn attach(copy: &mut Session, path: &Path) -> Result<()> {
    let url = path.canonicalize().ok().and_then(|path| url::Url::from_file_path(path).ok());
    let url = url.ok_or_else(|| StoreError::NotFound(format!("there is no database {}", path.display())))?;
    let options = SqliteConnectOptions::new().filename(path).read_only(true).disable_statement_logging();
    let access = match open::lacks_shared_memory(&options, path).await {
        false => "mode=ro",
        // As `open::without_locks` does.
        true if open::sibling(path, "-wal").exists() => {
            copy.script("PRAGMA locking_mode = EXCLUSIVE").await?;
            "mode=ro&vfs=unix-none"
        }
        true => "mode=ro&immutable=1",
    };
    copy.execute("ATTACH $1 AS original", &params![format!("{url}?{access}").as_str()]).await.map(drop)
}

async fn transfer(postgres: &mut Session, copy: &mut Session, table: &str) -> Result<()> {
    let (mut names, mut types) = (Vec::<String>::new(), Vec::<String>::new());
    for column in copy.rows("SELECT name, type FROM pragma_table_info($1)", &params![table]).await? {
        names.push(column.get(0)?);
        types.push(column.get(1)?);
    }
    postgres.script(&format!("DECLARE copied CURSOR FOR SELECT {} FROM {table}", names.join(", "))).await?;
    loop {
        let rows = postgres.rows("FETCH 5000 FROM copied", &[]).await?;
        if rows.is_empty() {
            return postgres.script("CLOSE copied").await;
        }
        let values = rows
            .iter()
            .map(|row| types.iter().enumerate().map(|(place, it)| value(row, place, it)).collect());
        copy.insert(table, &values.collect::<Result<Vec<Vec<_>>>>()?).await?;
    }
}

/// `kind` is the column's type in SQLite.
fn value<'a>(row: &'a Row, place: usize, kind: &str) -> Result<Param<'a>> {
    use sqlx::Row as _;
    let Row::Postgres(row) = row else { return Err(sqlx::Error::RowNotFound.into()) };
    Ok(match kind {
        "TEXT" => Param::Text(row.try_get(place)?),
        "BLOB" => row.try_get::<Option<&[u8]>, _>(place)?.map_or(Param::Int(None), Param::Blob),
        "DOUBLE PRECISION" => Param::Real(row.try_get(place)?),
        _ => Param::Int(row.try_get(place)?),
    })
}

impl StoreError {
    /// For a database without the view `axes`, of which no copy can be made.
    pub(crate) fn too_old() -> Self {
        Self::Invalid(
            "the database is of an older release, and only its views can be seen from here: upgrade its coordinator. \
             Until then `coordinator sql` reads it"
                .into(),
        )
    }
}
