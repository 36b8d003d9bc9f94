//! Gives the points of a database from before schema 7 their axes and caveats, from what it holds.

use std::collections::HashMap;
use std::sync::Arc;

use pinscape_solver::observables::{DEFECT_DENSITY, J_C, Observations};
use pinscape_solver::parameters::{Parameter, Parameters, Value};

use super::Result;
use super::axes::{self, Axes};
use super::point::NOMINAL;
use super::results::{decode_job, derived};
use super::sql::{Param, Session, params};
use crate::caveats::Outcome;

pub(super) async fn axes_and_caveats(transaction: &mut Session) -> Result<()> {
    for sweep in transaction.rows("SELECT id FROM _sweep", &[]).await? {
        add_axes(transaction, sweep.get(0)?).await?;
    }
    let page = "SELECT job_id, message, status, j_c, defect_density,
            (SELECT simulated_time FROM _job WHERE id = job_id)
        FROM _result JOIN _spec USING (job_id) WHERE job_id > $1 ORDER BY 1 LIMIT 200";
    let update = "WITH found (job, bits, share, reduced) AS ({rows})
        UPDATE _result SET caveats = bits, filling = share, ln_reduced = reduced
        FROM found WHERE job_id = job";
    let mut last = 0_i64;
    loop {
        let (rows, mut found) = (transaction.rows(page, &params![last]).await?, Vec::new());
        for row in &rows {
            last = row.get(0)?;
            // One damaged job must not keep the database from opening.
            let Ok(job) = decode_job(&row.get::<Vec<u8>>(1)?) else { continue };
            let mut observations = Observations::default();
            observations.set(J_C, row.get::<Option<f64>>(3)?);
            observations.set(DEFECT_DENSITY, row.get::<Option<f64>>(4)?);
            let (status, simulated_time) = (row.get::<String>(2)?, row.get::<Option<f64>>(5)?.unwrap_or(0.0));
            let outcome = Outcome { status: &status, observations: &observations, simulated_time };
            let [bits, filling, reduced] = derived(&job, &outcome, job.numerics() > 1);
            found.push([Param::from(last), bits, filling, reduced]);
        }
        transaction.with_rows(update, &[], &found).await?;
        if rows.is_empty() {
            return Ok(());
        }
    }
}

async fn add_axes(transaction: &mut Session, sweep_id: i64) -> Result<()> {
    let select =
        "SELECT job_id, point, coalesce(settings, setup), setup, seed, replica, gamma, temperature, epsilon,
            b, a, n_p, spread, column_diameter, column_density, angle, aspect
        FROM _member JOIN _spec USING (job_id) WHERE sweep_id = $1";
    let members = transaction.rows(select, &params![sweep_id]).await?;
    let (mut common, mut points, mut repeats) = (HashMap::new(), Vec::new(), Vec::new());
    for member in &members {
        let names = (member.get::<String>(2)?, member.get::<String>(3)?);
        if !common.contains_key(&names) {
            common.insert(names.clone(), as_given(transaction, member.get(0)?, &names.0).await?);
        }
        let mut given = common[&names].clone();
        let columns =
            ["gamma", "temperature", "epsilon"].into_iter().chain(NOMINAL).filter_map(Parameter::named);
        for (place, parameter) in (6..).zip(columns) {
            let value = member
                .get::<Option<f64>>(place)?
                .filter(|_| parameter.name != "n_p" || given.volume_fraction.is_none());
            if value.is_none_or(|value| parameter.set(&mut given, &Value::Real(value)).is_err()) {
                parameter.reset(&mut given);
            }
        }
        points.push(axes::with_field(axes::of_parameters(&given), &given));
        repeats.push([member.get::<i64>(4)?, member.get(5)?].map(i64::unsigned_abs));
    }
    let axes = Axes::new(points, repeats.iter().copied());
    axes.save(transaction, sweep_id).await?;
    let mut rows = Vec::new();
    for (member, id) in members.iter().zip(&axes.varying) {
        rows.push(params![member.get::<i64>(0)?, member.get::<i64>(1)?, id.as_str()]);
    }
    let update = "WITH found (job, own_point, id) AS ({rows})
        UPDATE _member SET axes = id, fixed = $2 FROM found WHERE job_id = job AND sweep_id = $1 AND point = own_point";
    transaction.with_rows(update, &params![sweep_id, axes.fixed.as_str()], &rows).await.map(drop)
}

/// A job holds what `spacing` and its like came to. The point's settings have them as they were given.
async fn as_given(transaction: &mut Session, job_id: i64, settings: &str) -> Result<Parameters> {
    let message =
        transaction.only_row("SELECT message FROM _spec WHERE job_id = $1", &params![job_id]).await?;
    let mut given =
        decode_job(&message.get::<Vec<u8>>(0)?).map(|job| job.parameters().clone()).unwrap_or_default();
    let select = "SELECT name, value FROM _setting WHERE settings = $1 AND value IS NOT NULL";
    let mut numbers = HashMap::<String, f64>::new();
    for row in transaction.rows(select, &params![settings]).await? {
        numbers.insert(row.get(0)?, row.get(1)?);
    }
    given.volume_fraction = numbers.get("volume_fraction").copied();
    if let [Some(&x), Some(&y), Some(&z)] =
        ["spacing_x", "spacing_y", "spacing_z"].map(|name| numbers.get(name))
    {
        (given.spacing, given.mesh) = (Some([x, y, z]), None);
    }
    for family in Arc::make_mut(&mut given.defects) {
        let own = |(key, _): (&str, f64)| {
            Some((key.to_owned(), *numbers.get(&format!("{}.{key}", family.name()))?))
        };
        let own = Vec::from_iter(family.values().filter_map(own));
        family.extend(own.iter().map(|(key, value)| (key.as_str(), *value)));
    }
    Ok(given)
}
