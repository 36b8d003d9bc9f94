//! Reading SQLite on the thread that steps it. sqlx wakes another thread for each row, which takes longer than the row.

use std::path::PathBuf;

use rusqlite::types::{Value as SqlValue, ValueRef};
use rusqlite::{Connection, ErrorCode, OpenFlags};
use tokio::runtime::Handle;

use super::{Result, StoreError, sqlite};
use crate::store::{Limits, Outlet};
use crate::table::Value;

/// For Pinscape's own queries, which need no guard.
pub(super) async fn read(path: PathBuf, sql: String, values: Vec<Value>, outlet: Outlet) -> Result<()> {
    on_own_thread(move || {
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let connection = Connection::open_with_flags(path, flags)?;
        // Enough to sort a page of an export without a temporary file.
        connection.pragma_update(None, "cache_size", -16_384)?;
        send_rows(&connection, &sql, &values, outlet)
    })
    .await
}

pub(super) async fn on_own_thread(work: impl FnOnce() -> Result<()> + Send + 'static) -> Result<()> {
    tokio::task::spawn_blocking(work).await.map_err(|error| StoreError::Database(error.to_string()))?
}

/// Blocks its thread.
pub(super) fn send_rows(
    connection: &Connection,
    sql: &str,
    values: &[Value],
    mut outlet: Outlet,
) -> Result<()> {
    let (mut statement, limits) = (connection.prepare(sql)?, outlet.limits());
    outlet.set_columns(statement.column_names());
    for (number, value) in (1..).zip(values) {
        if let Some(index) = statement.parameter_index(&format!("${number}"))? {
            statement.raw_bind_parameter(index, bound(value))?;
        }
    }
    let (mut rows, width) = (statement.raw_query(), outlet.columns().len());
    let explained = |error: rusqlite::Error| match (error.sqlite_error_code(), limits) {
        (Some(ErrorCode::OutOfMemory), Some(limits)) => limits.too_much_memory(),
        _ => error.into(),
    };
    Handle::current().block_on(async {
        while let Some(row) = rows.next().map_err(explained)? {
            // Measured before it is copied.
            let size = |index| row.get_ref(index).ok()?.as_bytes().ok().map(|bytes| bytes.len() as u64);
            if limits.is_some() && (0..width).filter_map(size).sum::<u64>() > Limits::ROW_BYTES {
                return Err(Limits::row_too_large());
            }
            let mut cells = Vec::with_capacity(width);
            for index in 0..width {
                cells.push(value(row.get_ref(index)?));
            }
            outlet.push(cells).await?;
        }
        outlet.flush().await
    })
}

fn bound(value: &Value) -> SqlValue {
    match value {
        Value::Null => SqlValue::Null,
        Value::Int(value) => SqlValue::Integer(*value),
        Value::Real(value) => SqlValue::Real(*value),
        Value::Text(text) => SqlValue::Text(text.clone()),
    }
}

fn value(raw: ValueRef<'_>) -> Value {
    match raw {
        ValueRef::Null => Value::Null,
        ValueRef::Integer(value) => Value::Int(value),
        ValueRef::Real(value) => Value::Real(value),
        ValueRef::Text(text) => Value::Text(String::from_utf8_lossy(text).into()),
        ValueRef::Blob(bytes) => sqlite::blob(bytes),
    }
}
