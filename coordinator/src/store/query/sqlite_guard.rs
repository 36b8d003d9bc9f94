//! A stranger's query on SQLite. It has a connection of its own, through rusqlite: sqlx offers no authoriser and no limits.

use std::path::{Path, PathBuf};

use rusqlite::fallible_iterator::FallibleIterator;
use rusqlite::hooks::{AuthAction, AuthContext, Authorization};
use rusqlite::limits::Limit;
use rusqlite::{Batch, Connection, ErrorCode, OpenFlags};

use super::{Result, StoreError, not_a_view, sqlite_direct};
use crate::store::views;
use crate::store::{Limits, Outlet};
use crate::table::Value;

/// Of SQLite's own instructions.
const STEPS_BETWEEN_LOOKS: i32 = 200;

pub(super) async fn read(
    path: PathBuf,
    sql: String,
    values: Vec<Value>,
    limits: Limits,
    outlet: Outlet,
) -> Result<()> {
    sqlite_direct::on_own_thread(move || read_blocking(&path, &sql, &values, limits, outlet)).await
}

fn read_blocking(path: &Path, sql: &str, values: &[Value], limits: Limits, outlet: Outlet) -> Result<()> {
    let mut connection = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
    // This holds for the whole process, which runs nothing else.
    let most_bytes = limits.memory_megabytes.saturating_mul(1_000_000).min(i64::MAX as u64);
    connection.pragma_update(None, "hard_heap_limit", most_bytes as i64)?;
    confine(&mut connection, &outlet)?;
    rehearse(&connection, sql, &outlet)?;

    sqlite_direct::send_rows(&connection, sql, values, outlet)
}

fn confine(connection: &mut Connection, outlet: &Outlet) -> rusqlite::Result<()> {
    let stop = outlet.stop.clone();
    connection.set_limit(Limit::SQLITE_LIMIT_LENGTH, Limits::ROW_BYTES as i32)?;
    // Nested WITH clauses can double a program's size at each level.
    connection.set_limit(Limit::SQLITE_LIMIT_VDBE_OP, 500_000)?;
    connection.progress_handler(STEPS_BETWEEN_LOOKS, Some(move || stop.is_cancelled()))
}

/// Compiles the query where the public views are empty tables, and nothing else exists. On the real database an
/// authoriser could not tell a view that reads a private table from a WITH clause that has taken the view's name.
fn rehearse(real: &Connection, sql: &str, outlet: &Outlet) -> Result<()> {
    let (mut stage, views) = (Connection::open_in_memory()?, views::public_names());
    let lower_case = sql.to_lowercase();
    for view in views.iter().filter(|view| lower_case.contains(view.as_str())) {
        let columns =
            Vec::from_iter(real.prepare(&format!("SELECT * FROM {view}"))?.column_names()).join("\", \"");
        stage.execute_batch(&format!("CREATE TABLE {view} (\"{columns}\")"))?;
    }
    confine(&mut stage, outlet)?;
    stage.authorizer(Some(|context: AuthContext<'_>| {
        let is_built_in = |table: &str| {
            let table = table.to_lowercase();
            table.starts_with("sqlite_") || table.starts_with("pragma_") || table == "dbstat"
        };
        match context.action {
            AuthAction::Read { table_name, .. } if is_built_in(table_name) => Authorization::Deny,
            AuthAction::Function { function_name: "load_extension" | "fts3_tokenizer" } => {
                Authorization::Deny
            }
            AuthAction::Select
            | AuthAction::Recursive
            | AuthAction::Read { .. }
            | AuthAction::Function { .. } => Authorization::Allow,
            _ => Authorization::Deny,
        }
    }))?;
    let mut statements = Batch::new(&stage, sql);
    match (statements.next()?, statements.next()?) {
        (Some(only), None) if only.readonly() && only.is_explain() == 0 => Ok(()),
        _ => Err(only_views()),
    }
}

fn only_views() -> StoreError {
    StoreError::refused("it must be one SELECT that reads only the views")
}

impl From<rusqlite::Error> for StoreError {
    fn from(error: rusqlite::Error) -> Self {
        let (code, cause) = match error {
            rusqlite::Error::SqlInputError { error, msg, .. } => (error.code, msg),
            rusqlite::Error::SqliteFailure(error, cause) => (error.code, cause.unwrap_or(error.to_string())),
            other => return Self::refused(other),
        };
        match (code, cause.strip_prefix("no such table: ")) {
            (_, Some(name)) => not_a_view(name),
            (ErrorCode::AuthorizationForStatementDenied, _) => only_views(),
            (ErrorCode::TooBig, _) => Self::refused("one of its values has more than 1 MB"),
            (ErrorCode::OutOfMemory, _) => Self::refused("it is too complex"),
            (ErrorCode::Unknown | ErrorCode::TypeMismatch, _) => Self::refused(cause),
            _ => Self::Database(cause),
        }
    }
}
