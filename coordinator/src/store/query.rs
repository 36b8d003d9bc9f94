//! Read-only queries whose columns are not known in advance.

use sqlx::postgres::{PgValueFormat, PgValueRef};
use sqlx::sqlite::SqliteValueRef;
use sqlx::{
    AssertSqlSafe, Column, Decode, Executor, PgPool, Postgres, Row, SqlSafeStr, SqlStr, Sqlite, SqlitePool,
    Statement, TypeInfo, ValueRef, error::BoxDynError,
};

use super::error::{Fault, cause};
use super::sql::{Param, arguments};
use super::{Pool, Result, Store, StoreError};
use crate::table::{Table, Value};

impl Store {
    /// Runs one statement that only reads. Placeholders are `$1`, `$2`, … on both databases.
    pub async fn query(&self, sql: &str, params: &[Value]) -> Result<Table> {
        let params: Vec<_> = params.iter().map(param).collect();
        let sql = AssertSqlSafe(sql).into_sql_str();
        let table = match &self.readers {
            Pool::Sqlite(pool) => from_sqlite(pool, sql, &params).await,
            Pool::Postgres(pool) => from_postgres(pool, sql, &params).await,
        };
        let refused = |cause| StoreError::Invalid(format!("the query was refused: {cause}"));
        let table = table.map_err(|error| match Fault::of(&error) {
            Fault::Statement => refused(cause(&error)),
            Fault::Disk | Fault::Other => error.into(),
        })?;
        if table.columns.is_empty() || table.rows.iter().any(|row| row.len() != table.columns.len()) {
            return Err(refused("it must be one SELECT".into()));
        }
        Ok(table)
    }
}

fn param(value: &Value) -> Param<'_> {
    match value {
        Value::Null => Param::Text(None),
        Value::Int(value) => (*value).into(),
        Value::Real(value) => (*value).into(),
        Value::Text(text) => text.as_str().into(),
    }
}

async fn from_sqlite(pool: &SqlitePool, sql: SqlStr, params: &[Param<'_>]) -> sqlx::Result<Table> {
    let mut connection = pool.acquire().await?;
    let columns = names(connection.prepare(sql.clone()).await?.columns());
    let rows = sqlx::query_with(sql, arguments::<Sqlite>(params)?).fetch_all(&mut *connection).await?;
    table(columns, &rows, sqlite_value)
}

async fn from_postgres(pool: &PgPool, sql: SqlStr, params: &[Param<'_>]) -> sqlx::Result<Table> {
    let mut transaction = pool.begin_with("BEGIN READ ONLY").await?;
    let (columns, rows) = if params.is_empty() {
        // Preparing refuses a second statement, which could end the read-only transaction.
        let columns = names(transaction.prepare(sql.clone()).await?.columns());
        // The simple protocol answers in text, so that any type can be shown.
        (columns, sqlx::raw_sql(sql).fetch_all(&mut *transaction).await?)
    } else {
        let rows = sqlx::query_with(sql.clone(), arguments::<Postgres>(params)?)
            .fetch_all(&mut *transaction)
            .await?;
        (names(transaction.prepare(sql).await?.columns()), rows)
    };
    table(columns, &rows, postgres_value)
}

fn names(columns: &[impl Column]) -> Vec<String> {
    columns.iter().map(|column| column.name().to_owned()).collect()
}

fn table<R: Row>(
    columns: Vec<String>,
    rows: &[R],
    decode: impl Fn(<R::Database as sqlx::Database>::ValueRef<'_>) -> Result<Value, BoxDynError>,
) -> sqlx::Result<Table>
where
    usize: sqlx::ColumnIndex<R>,
{
    let value = |row: &R, index| match row.try_get_raw(index)? {
        raw if raw.is_null() => Ok(Value::Null),
        raw => decode(raw).map_err(sqlx::Error::Decode),
    };
    let rows = rows.iter().map(|row| (0..row.len()).map(|index| value(row, index)).collect());
    Ok(Table { columns, rows: rows.collect::<sqlx::Result<_>>()? })
}

fn sqlite_value(raw: SqliteValueRef<'_>) -> Result<Value, BoxDynError> {
    let kind = raw.type_info().into_owned();
    Ok(match kind.name() {
        "INTEGER" => Value::Int(Decode::<Sqlite>::decode(raw)?),
        "REAL" => Value::Real(Decode::<Sqlite>::decode(raw)?),
        "BLOB" => {
            let bytes: &[u8] = Decode::<Sqlite>::decode(raw)?;
            Value::Text(bytes.iter().map(|byte| format!("{byte:02x}")).collect())
        }
        _ => Value::Text(Decode::<Sqlite>::decode(raw)?),
    })
}

fn postgres_value(raw: PgValueRef<'_>) -> Result<Value, BoxDynError> {
    let kind = raw.type_info().into_owned();
    Ok(match (kind.name(), raw.format()) {
        ("BOOL", _) => Value::Int(<bool as Decode<Postgres>>::decode(raw)?.into()),
        ("INT2" | "INT4" | "INT8", _) => Value::Int(Decode::<Postgres>::decode(raw)?),
        ("FLOAT4", _) => Value::Real(<f32 as Decode<Postgres>>::decode(raw)?.into()),
        ("FLOAT8", _) => Value::Real(Decode::<Postgres>::decode(raw)?),
        ("NUMERIC", PgValueFormat::Text) => {
            let text = raw.as_str()?;
            text.parse().map(Value::Int).or_else(|_| text.parse().map(Value::Real))?
        }
        ("TEXT" | "VARCHAR" | "NAME", _) | (_, PgValueFormat::Text) => Value::Text(raw.as_str()?.to_owned()),
        (other, PgValueFormat::Binary) => {
            return Err(format!("cast the {other} column to BIGINT, DOUBLE PRECISION or TEXT").into());
        }
    })
}
