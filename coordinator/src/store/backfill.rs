//! Gives an older database what it lacks, from what it holds: the axes of its points, and the caveats of its results.

use std::collections::HashMap;
use std::sync::Arc;

use pinscape_solver::observables::{DEFECT_DENSITY, J_C, J_C_ERROR, J_DEPINNING, N_VALUE, N_VALUE_ERROR};
use pinscape_solver::parameters::{Parameter, Parameters, Value};
use pinscape_solver::protocol::{Results, Status};

use super::Result;
use super::axes;
use super::key_sets::{Axes, Points};
use super::point::NOMINAL;
use super::results::{decode_job, derived, stored_job};
use super::sql::{Session, params};

pub(super) async fn axes(transaction: &mut Session) -> Result<()> {
    for sweep in transaction.rows("SELECT id FROM _sweep", &[]).await? {
        add_axes(transaction, sweep.get(0)?).await?;
    }
    Ok(())
}

/// Judges each result as if it came today. A floor that was given as a j_c moves to `_observation`, which no view shows.
pub(super) async fn amend_results(transaction: &mut Session) -> Result<()> {
    let page =
        "SELECT job_id, message, identity, status, (SELECT simulated_time FROM _job WHERE id = job_id),
            j_c, j_c_error, n_value, n_value_error, j_depinning, defect_density
        FROM _result JOIN _spec USING (job_id) WHERE job_id > $1 ORDER BY 1 LIMIT 200";
    let observables = [J_C, J_C_ERROR, N_VALUE, N_VALUE_ERROR, J_DEPINNING, DEFECT_DENSITY];
    const WITHDRAWN: [&str; 4] =
        ["withdrawn_j_c", "withdrawn_j_c_error", "withdrawn_n_value", "withdrawn_n_value_error"];
    let update = "WITH found (job, bits, share, reduced, word, j, dj, n, dn) AS ({rows})
        UPDATE _result SET caveats = bits, filling = share, ln_reduced = reduced, status = word,
            j_c = j, j_c_error = dj, n_value = n, n_value_error = dn
        FROM found WHERE job_id = job";
    let mut last = 0_i64;
    loop {
        let rows = transaction.rows(page, &params![last]).await?;
        let (mut found, mut withdrawn) = (Vec::new(), Vec::new());
        for row in &rows {
            last = row.get(0)?;
            // One damaged job must not keep the database from opening.
            let Ok((job, is_older)) = stored_job(&row.get::<Vec<u8>>(1)?, &row.get::<Vec<u8>>(2)?) else {
                continue;
            };
            let word: String = row.get(3)?;
            let Some(status) = Status::ALL.into_iter().find(|status| status.as_str() == word) else {
                continue;
            };
            let mut results = Results::new(status, row.get::<Option<f64>>(4)?.unwrap_or(0.0));
            for (place, observable) in (5..).zip(observables) {
                results.observations.set(observable, row.get::<Option<f64>>(place)?);
            }
            let (given, results) = (results.observations.clone(), results.amended(&job));
            for (observable, name) in observables.iter().zip(WITHDRAWN) {
                let lost = given.get(observable).filter(|_| results.observations.get(observable).is_none());
                withdrawn.extend(lost.map(|value| params![last, name, value]));
            }
            let mut values = [&params![last][..], &derived(&job, &results, is_older)].concat();
            values.push(results.status.as_str().into());
            values.extend(observables[..4].iter().flat_map(|it| params![results.observations.get(it)]));
            found.push(values);
        }
        transaction.with_rows(update, &[], &found).await?;
        transaction.with_rows("INSERT INTO _observation {rows}", &[], &withdrawn).await?;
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
    let (mut common, mut points, mut places, mut repeats) =
        (HashMap::new(), Points::default(), Vec::new(), Vec::new());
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
        places.push(points.add(axes::with_field(axes::of_parameters(&given), &given)));
        repeats.push([member.get::<i64>(4)?, member.get(5)?].map(i64::unsigned_abs));
    }
    let axes = Axes::new(points, repeats.iter().copied());
    axes.save(transaction, sweep_id).await?;
    let mut rows = Vec::new();
    for (member, place) in members.iter().zip(places) {
        let [varying, fixed] = axes.ids(place);
        rows.push(params![member.get::<i64>(0)?, member.get::<i64>(1)?, varying, fixed]);
    }
    let update = "WITH found (job, own_point, varying_id, fixed_id) AS ({rows})
        UPDATE _member SET axes = varying_id, fixed = fixed_id
        FROM found WHERE job_id = job AND sweep_id = $1 AND point = own_point";
    transaction.with_rows(update, &params![sweep_id], &rows).await.map(drop)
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
