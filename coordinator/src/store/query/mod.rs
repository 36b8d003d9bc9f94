//! Read-only queries whose columns are not known in advance.

mod child;
mod files;
mod postgres;
mod postgres_bounds;
mod postgres_guard;
mod sqlite;
mod sqlite_direct;
mod sqlite_guard;

use std::sync::Arc;

use tokio::sync::Semaphore;

pub(crate) use child::answer_for_parent;
pub(crate) use files::File;

use super::error::{Fault, cause};
use super::open::has_shared_memory;
use super::sql::Param;
use super::{Location, Pool, Result, Store, StoreError};
use crate::store::{Chunks, Limits, Outlet};
use crate::table::{Table, Value};

const MAX_GUARDED_SQL_BYTES: usize = 100_000;

impl Store {
    /// Runs one statement that only reads. Placeholders are `$1`, `$2`, … on both databases.
    pub async fn query(&self, sql: &str, values: &[Value]) -> Result<Table> {
        self.stream(sql, values).whole().await
    }

    pub(crate) fn stream(&self, sql: &str, values: &[Value]) -> Chunks {
        let (readers, sql, values) = (self.readers.clone(), sql.to_owned(), values.to_vec());
        Chunks::new(None, |outlet| async move {
            match &readers {
                Pool::Sqlite(pool) => sqlite::read(pool, &sql, &values, outlet).await,
                Pool::Postgres(pool, _) => postgres::read(pool, &sql, &values, outlet).await,
            }
        })
    }

    /// The same, but faster for many rows of a query that is Pinscape's own.
    pub(crate) fn stream_many(&self, sql: &str, values: &[Value]) -> Chunks {
        match self.location() {
            // Without `-shm` the file can be read only as the pool reads it.
            Location::Sqlite(path) if has_shared_memory(path) => {
                let (path, sql, values) = (path.clone(), sql.to_owned(), values.to_vec());
                Chunks::new(None, |outlet| sqlite_direct::read(path, sql, values, outlet))
            }
            _ => self.stream(sql, values),
        }
    }

    /// For a query from the network, which sees only the public views. The wait for a turn counts as its time.
    pub(crate) fn stream_guarded(
        &self,
        sql: String,
        values: Vec<Value>,
        limits: Limits,
        turns: Arc<Semaphore>,
    ) -> Chunks {
        let store = self.clone();
        Chunks::new(Some(limits), |outlet| async move {
            if sql.len() > MAX_GUARDED_SQL_BYTES {
                return Err(StoreError::refused(format!("it is longer than {MAX_GUARDED_SQL_BYTES} bytes")));
            }
            if sql.contains('\0') {
                return Err(StoreError::refused("it has a NUL character"));
            }
            let _turn = outlet.stop.run_until_cancelled(turns.acquire()).await.ok_or_else(Outlet::stopped)?;
            match (&store.readers, store.location()) {
                (Pool::Postgres(pool, _), _) => {
                    postgres_guard::check(&store, &sql).await?;
                    postgres::read(pool, &sql, &values, outlet).await
                }
                (_, Location::Sqlite(path)) => child::read(path, sql, values, limits, outlet).await,
                _ => Err(StoreError::Database("its file is not known".into())),
            }
        })
    }
}

impl StoreError {
    pub(crate) fn refused(cause: impl std::fmt::Display) -> Self {
        Self::Invalid(format!("the query was refused: {cause}"))
    }
}

fn not_a_view(name: &str) -> StoreError {
    let views = super::views::public_names().join(", ");
    StoreError::refused(format!(
        "{name} is none of the views, and nothing else can be read through a coordinator: {views}"
    ))
}

/// Tells a fault of the query from one of the database.
fn blamed(error: sqlx::Error) -> StoreError {
    match Fault::of(&error) {
        Fault::Statement => StoreError::refused(cause(&error)),
        _ => error.into(),
    }
}

fn params(values: &[Value]) -> Vec<Param<'_>> {
    let mut params = Vec::new();
    for value in values {
        params.push(match value {
            Value::Null => Param::Text(None),
            Value::Int(value) => (*value).into(),
            Value::Real(value) => (*value).into(),
            Value::Text(text) => text.as_str().into(),
        });
    }
    params
}

fn decoded<R: sqlx::Row>(
    row: &R,
    decode: impl Fn(<R::Database as sqlx::Database>::ValueRef<'_>) -> Result<Value, sqlx::error::BoxDynError>,
) -> sqlx::Result<Vec<Value>>
where
    usize: sqlx::ColumnIndex<R>,
{
    let value = |index| match row.try_get_raw(index)? {
        raw if sqlx::ValueRef::is_null(&raw) => Ok(Value::Null),
        raw => decode(raw).map_err(sqlx::Error::Decode),
    };
    (0..row.len()).map(value).collect()
}
