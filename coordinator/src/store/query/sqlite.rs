//! A query on SQLite, whose reading connections cannot write.

use futures::TryStreamExt;
use sqlx::error::BoxDynError;
use sqlx::sqlite::SqliteValueRef;
use sqlx::{
    AssertSqlSafe, Column, Decode, Executor, SqlSafeStr, Sqlite, SqlitePool, Statement, TypeInfo, ValueRef,
};

use super::{Result, blamed, decoded, params};
use crate::store::Outlet;
use crate::store::sql::arguments;
use crate::table::Value;

pub(super) async fn read(pool: &SqlitePool, sql: &str, values: &[Value], mut outlet: Outlet) -> Result<()> {
    let (mut connection, sql) = (pool.acquire().await?, AssertSqlSafe(sql).into_sql_str());
    outlet.set_columns(
        connection.prepare(sql.clone()).await.map_err(blamed)?.columns().iter().map(Column::name),
    );
    let mut rows = sqlx::query_with(sql, arguments::<Sqlite>(&params(values))?).fetch(&mut *connection);
    while let Some(row) = rows.try_next().await.map_err(blamed)? {
        outlet.push(decoded(&row, value)?).await?;
    }
    outlet.flush().await
}

fn value(raw: SqliteValueRef<'_>) -> Result<Value, BoxDynError> {
    let kind = raw.type_info().into_owned();
    Ok(match kind.name() {
        "INTEGER" => Value::Int(Decode::<Sqlite>::decode(raw)?),
        "REAL" => Value::Real(Decode::<Sqlite>::decode(raw)?),
        "BLOB" => blob(Decode::<Sqlite>::decode(raw)?),
        _ => Value::Text(Decode::<Sqlite>::decode(raw)?),
    })
}

pub(super) fn blob(bytes: &[u8]) -> Value {
    Value::Text(bytes.iter().map(|byte| format!("{byte:02x}")).collect())
}
