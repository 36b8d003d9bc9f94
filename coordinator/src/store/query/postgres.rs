//! A query on Postgres. Nothing outlasts its transaction, no setting and no named statement, so a pooler may
//! give the connection to anyone afterwards.

use std::time::Duration;

use futures::TryStreamExt;
use futures::stream::BoxStream;
use sqlx::error::BoxDynError;
use sqlx::postgres::{PgRow, PgValueFormat, PgValueRef};
use sqlx::{AssertSqlSafe, Column, Decode, PgConnection, PgPool, Postgres, Row, TypeInfo, ValueRef};

use super::{Result, StoreError, blamed, decoded, params, postgres_bounds as bounds};
use crate::store::sql::arguments;
use crate::store::{Limits, Outlet};
use crate::table::Value;

const ROWS_PER_FETCH: usize = 5000;
const CANCELLING: Duration = Duration::from_secs(5);
/// The guard reads strings by the standard's rules.
const SETTINGS: &str = "SET LOCAL jit = off; SET LOCAL cursor_tuple_fraction = 1; \
    SET LOCAL extra_float_digits = 2; SET LOCAL standard_conforming_strings = on";

pub(super) async fn read(pool: &PgPool, sql: &str, values: &[Value], mut outlet: Outlet) -> Result<()> {
    let mut transaction = pool.begin_with("BEGIN READ ONLY").await?;
    // For when this process dies before it can cancel.
    let limits = outlet.limits();
    let timeout = limits.map_or(String::new(), |limits| {
        let milliseconds = (2 * limits.time.as_millis()).min(i32::MAX as u128);
        format!("SET LOCAL statement_timeout = {milliseconds}; {};", bounds::limit_disk(limits))
    });
    let start = format!(
        "{SETTINGS}; {timeout} SELECT pg_backend_pid(), pg_size_bytes(current_setting('temp_file_limit'))"
    );
    let started = sqlx::raw_sql(AssertSqlSafe(start)).fetch_all(&mut *transaction).await?;
    let started = started.first().ok_or(sqlx::Error::RowNotFound)?;
    let (backend, most_disk): (i32, i64) = (started.try_get(0)?, started.try_get(1)?);

    let stop = outlet.stop.clone();
    let too_large = async {
        let Some(limits) = limits else { return std::future::pending().await };
        bounds::memory_is_exceeded(pool, backend, limits).await;
        limits.too_much_memory()
    };
    let (outcome, has_ended) = tokio::select! {
        outcome = fetch(&mut transaction, sql, values, &mut outlet) => {
            let has_ended = matches!(outcome, Ok(()) | Err(StoreError::Invalid(_)));
            (outcome, has_ended)
        }
        refusal = too_large => (Err(refusal), false),
        () = stop.cancelled() => (Err(Outlet::stopped()), false),
    };
    match outcome {
        Ok(()) => {
            transaction.rollback().await?;
            outlet.flush().await
        }
        Err(error) => {
            if !has_ended {
                // The open transaction keeps that backend ours.
                let cancel = format!("SELECT pg_cancel_backend({backend})");
                let _ = tokio::time::timeout(CANCELLING, sqlx::raw_sql(AssertSqlSafe(cancel)).execute(pool))
                    .await;
            }
            Err(match (error, limits) {
                (StoreError::Invalid(cause), _) if cause.contains(bounds::LARGE_ROW) => {
                    Limits::row_too_large()
                }
                (StoreError::Invalid(cause), Some(limits)) if cause.contains("temp_file_limit") => {
                    bounds::too_much_disk(limits, most_disk)
                }
                (error, _) => error,
            })
        }
    }
}

async fn fetch(
    connection: &mut PgConnection,
    sql: &str,
    values: &[Value],
    outlet: &mut Outlet,
) -> Result<()> {
    // Unlike the simple protocol, this refuses a second statement, which could end the read-only transaction.
    let statement = |sql: String| {
        sqlx::Result::<_>::Ok(
            sqlx::query_with(AssertSqlSafe(sql), arguments::<Postgres>(&params(values))?).persistent(false),
        )
    };
    if outlet.limits().is_none() && !suits_a_cursor(sql) {
        return relay(statement(sql.into())?.fetch(connection), outlet).await.map(drop);
    }
    statement(format!("DECLARE answer NO SCROLL CURSOR FOR {sql}"))?
        .execute(&mut *connection)
        .await
        .map_err(blamed)?;
    if outlet.limits().is_some() {
        // The first cursor has shown that the query stands alone, so it cannot break out of these brackets.
        sqlx::raw_sql("CLOSE answer").execute(&mut *connection).await?;
        let bounded = bounds::with_small_rows(without_semicolon(sql));
        statement(format!("DECLARE answer NO SCROLL CURSOR FOR {bounded}"))?
            .execute(&mut *connection)
            .await
            .map_err(blamed)?;
    }
    // The simple protocol answers in text, so that any type can be shown.
    let next = || sqlx::raw_sql(AssertSqlSafe(format!("FETCH {ROWS_PER_FETCH} FROM answer")));
    while relay(next().fetch(&mut *connection), outlet).await? == ROWS_PER_FETCH {}
    if outlet.columns().is_empty() {
        // Names come only with a row.
        let nulls =
            format!("SELECT q.* FROM (SELECT) one LEFT JOIN ({}\n) q ON false", without_semicolon(sql));
        let row = statement(nulls)?.fetch_one(connection).await.map_err(blamed)?;
        outlet.set_columns(row.columns().iter().map(Column::name));
    }
    Ok(())
}

/// `EXPLAIN` and `SHOW` do not.
fn suits_a_cursor(sql: &str) -> bool {
    let word = sql.trim_start().split(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or_default();
    ["", "select", "with", "values", "table"].contains(&word.to_ascii_lowercase().as_str())
}

/// Comments may follow it.
fn without_semicolon(sql: &str) -> &str {
    let is_the_end = |at: &usize| super::postgres_guard::is_blank(&sql[*at..]);
    let mut ends = sql.match_indices(';').map(|(at, _)| at).filter(is_the_end);
    &sql[..ends.next().unwrap_or(sql.len())]
}

/// Returns how many rows there were.
async fn relay(mut rows: BoxStream<'_, sqlx::Result<PgRow>>, outlet: &mut Outlet) -> Result<usize> {
    let mut count = 0;
    while let Some(row) = rows.try_next().await.map_err(blamed)? {
        if outlet.columns().is_empty() {
            outlet.set_columns(row.columns().iter().map(Column::name));
        }
        outlet.push(decoded(&row, value)?).await?;
        count += 1;
    }
    Ok(count)
}

fn value(raw: PgValueRef<'_>) -> Result<Value, BoxDynError> {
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
        ("TEXT" | "VARCHAR" | "NAME" | "JSON" | "XML", _) | (_, PgValueFormat::Text) => {
            Value::Text(raw.as_str()?.to_owned())
        }
        (other, PgValueFormat::Binary) => {
            return Err(format!("cast the {other} column to BIGINT, DOUBLE PRECISION or TEXT").into());
        }
    })
}
