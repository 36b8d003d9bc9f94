//! The stored means and fits of each curve, which the views `summary`, `exponents` and `force_fits` select.
//!
//! A curve is always worked out afresh from all its results, so it does not depend on the order in which they came.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use pinscape_solver::observables::{Averaging, J_C, Observable, VOLUME_FRACTION};
use pinscape_solver::parameters::{Kind, Parameter};
use pinscape_solver::protocol::Estimate;

use super::sql::{Param, Row, Session, params};
use super::views::{curve_columns, protocols};
use super::{Result, checks};
use crate::fits::{ForceFit, PowerLaw, average, mean};

const LOCK: i64 = i64::from_be_bytes(*b"pinscfit");
/// So many results are in memory at once, with the rest of their curves; and so many rows as the database gives them.
const RESULTS_AT_ONCE: usize = 50_000;
const ROWS_AT_ONCE: usize = 2000;
/// α is fitted to the fields that were asked for up to 0.1.
const HIGHEST_FIELD: f64 = 0.100_000_1;
const UNKNOWN: Estimate = Estimate { value: f64::NAN, error: f64::NAN };
/// `_mean.twin` and `_fit.twin`: whether a view, its twin `latest_…` or both show the row.
const IN_PLAIN: i64 = 0;
const IN_LATEST: i64 = 1;
const IN_BOTH: i64 = 2;

/// The columns of `_result` that `_mean` has too, each with whether it has an error.
static AVERAGED: LazyLock<Vec<(&str, bool)>> = LazyLock::new(|| {
    let own = Observable::ALL.iter().filter(|it| it.column_in.is_some() && it.averaging != Averaging::Never);
    own.map(|it| (it.name, it.averaging == Averaging::WithError)).chain([("filling", false)]).collect()
});

/// The columns of `_point` that tell curves apart, each with whether it is text.
static OF_CURVE: LazyLock<Vec<(&str, bool)>> = LazyLock::new(|| {
    let is_word = |name| Parameter::ALL.iter().any(|it| it.column == Some(name) && it.kind != Kind::Real);
    let names = curve_columns().into_iter().chain(["xi_nm", "lambda_nm"]);
    names.map(|name| (name, name == "setup" || is_word(name))).collect()
});

fn averaged_columns() -> String {
    let columns = |&(name, has_error): &(&str, bool)| {
        if has_error { format!("{name}, {name}_error") } else { name.to_owned() }
    };
    Vec::from_iter(AVERAGED.iter().map(columns)).join(", ")
}

/// A sweep, and a hash of [`OF_CURVE`].
type Curve = (i64, i64);

/// A result, as a point of a sweep has it.
struct Finished {
    job_id: i64,
    point: i64,
    seed: i64,
    is_latest: bool,
    caveats: i64,
    status: String,
    b: f64,
    b_effective: f64,
    angle_effective: f64,
    /// The field over H_c2 in its direction, if it is below that.
    reduced: f64,
    size: [f64; 3],
    /// In the order of [`AVERAGED`].
    averaged: Vec<Estimate>,
}

impl Finished {
    fn select() -> String {
        format!(
            "SELECT sweep_id, job_id, point, seed, latest, point_caveats | caveats, status,
                b, b_effective, angle_effective, ln_reduced, size_x, size_y, size_z, {}, {}
            FROM _point JOIN _result USING (job_id) WHERE job_id IN ({{rows}}) AND {}",
            averaged_columns(),
            Vec::from_iter(OF_CURVE.iter().map(|(name, _)| *name)).join(", "),
            protocols(|protocol| protocol.measures(J_C)),
        )
    }

    fn read(row: &Row) -> Result<(Curve, Self)> {
        let real = |place| Result::<_>::Ok(row.get::<Option<f64>>(place)?.unwrap_or(f64::NAN));
        let (mut place, mut averaged, mut hasher) = (14, Vec::new(), blake3::Hasher::new());
        for &(_, has_error) in AVERAGED.iter() {
            let error = if has_error { real(place + 1)? } else { f64::NAN };
            averaged.push(Estimate { value: real(place)?, error });
            place += 1 + usize::from(has_error);
        }
        for (place, &(_, is_text)) in (place..).zip(OF_CURVE.iter()) {
            match is_text {
                true => hasher.update(row.get::<String>(place)?.as_bytes()).update(b"\0"),
                // Adding zero turns −0 into +0.
                false => {
                    hasher.update(&(row.get::<Option<f64>>(place)?.unwrap_or(f64::MAX) + 0.0).to_le_bytes())
                }
            };
        }
        let mut hash = [0; 8];
        hasher.finalize_xof().fill(&mut hash);
        let finished = Self {
            job_id: row.get(1)?,
            point: row.get(2)?,
            seed: row.get(3)?,
            is_latest: row.get::<i64>(4)? == 1,
            caveats: row.get(5)?,
            status: row.get(6)?,
            b: real(7)?,
            b_effective: real(8)?,
            angle_effective: real(9)?,
            reduced: real(10)?.exp(),
            size: [real(11)?, real(12)?, real(13)?],
            averaged,
        };
        Ok(((row.get(0)?, i64::from_le_bytes(hash)), finished))
    }

    fn get(&self, observable: &Observable) -> Estimate {
        let place = AVERAGED.iter().position(|(name, _)| *name == observable.name);
        place.map_or(UNKNOWN, |place| self.averaged[place])
    }
}

/// Waits for whoever else is fitting, and so sees all that they saw. It must be a transaction's last lock on the queue.
pub(super) async fn lock(transaction: &mut Session) -> Result<()> {
    match transaction.is_postgres() {
        true => transaction.script(&format!("SELECT pg_advisory_xact_lock({LOCK})")).await,
        false => Ok(()),
    }
}

/// Takes in the results that are new. Returns how many others it had to read for that.
pub(super) async fn add_new(transaction: &mut Session) -> Result<usize> {
    lock(transaction).await?;
    let new = transaction
        .rows("UPDATE _result SET is_fitted = 1 WHERE is_fitted = 0 RETURNING job_id", &[])
        .await?;
    let new = new.into_iter().map(|row| row.get(0)).collect::<Result<_>>()?;
    refit(transaction, new).await
}

/// For a sweep whose points have changed.
pub(super) async fn renew_sweep(transaction: &mut Session, sweep_id: i64) -> Result<()> {
    forget_sweep(transaction, sweep_id).await?;
    let select = "SELECT DISTINCT job_id FROM _member JOIN _result USING (job_id) WHERE sweep_id = $1";
    let finished = transaction.rows(select, &params![sweep_id]).await?;
    let finished = finished.into_iter().map(|row| row.get(0)).collect::<Result<_>>()?;
    refit(transaction, finished).await.map(drop)
}

pub(super) async fn forget_sweep(transaction: &mut Session, sweep_id: i64) -> Result<()> {
    lock(transaction).await?;
    transaction.execute("DELETE FROM _mean WHERE sweep_id = $1", &params![sweep_id]).await?;
    transaction.execute("DELETE FROM _fit WHERE sweep_id = $1", &params![sweep_id]).await.map(drop)
}

/// Works out every curve and every check that has one of these jobs. Returns how many other results they have.
async fn refit(transaction: &mut Session, mut job_ids: Vec<i64>) -> Result<usize> {
    job_ids.sort_unstable();
    let mut reread = 0;
    for job_ids in job_ids.chunks(RESULTS_AT_ONCE) {
        let mut curves = BTreeMap::<Curve, Vec<Finished>>::new();
        read(transaction, job_ids, |curve, finished| curves.entry(curve).or_default().push(finished)).await?;
        let mut others = remove(transaction, Vec::from_iter(curves.keys().copied())).await?;
        others.retain(|job_id| job_ids.binary_search(job_id).is_err());
        reread += others.len();
        let add = |curve, finished| {
            curves.get_mut(&curve).into_iter().zip([finished]).for_each(|(all, it)| all.push(it))
        };
        read(transaction, &Vec::from_iter(others), add).await?;
        store(transaction, curves).await?;
        checks::compare(transaction, job_ids).await?;
    }
    Ok(reread)
}

async fn read(
    transaction: &mut Session,
    job_ids: &[i64],
    mut take: impl FnMut(Curve, Finished),
) -> Result<()> {
    static SELECT: LazyLock<String> = LazyLock::new(Finished::select);
    for some in job_ids.chunks(ROWS_AT_ONCE) {
        let ids = Vec::from_iter(some.iter().map(|&id| params![id]));
        for row in transaction.with_rows(&SELECT, &[], &ids).await? {
            let (curve, finished) = Finished::read(&row)?;
            take(curve, finished);
        }
    }
    Ok(())
}

/// Deletes what is stored of these curves, and returns the jobs that it came from.
async fn remove(transaction: &mut Session, curves: Vec<Curve>) -> Result<BTreeSet<i64>> {
    const OF_CURVES: &str = "WHERE sweep_id = $1 AND curve IN ({rows})";
    let mut job_ids = BTreeSet::new();
    for of_sweep in Vec::from_iter(curves.chunk_by(|one, other| one.0 == other.0)) {
        let (sweep, hashes) =
            (params![of_sweep[0].0], Vec::from_iter(of_sweep.iter().map(|it| params![it.1])));
        transaction.with_rows(&format!("DELETE FROM _mean {OF_CURVES}"), &sweep, &hashes).await?;
        let delete = format!("DELETE FROM _fit {OF_CURVES} RETURNING job_ids");
        for row in transaction.with_rows(&delete, &sweep, &hashes).await? {
            job_ids.extend(row.get::<Vec<u8>>(0)?.as_chunks().0.iter().copied().map(i64::from_le_bytes));
        }
    }
    Ok(job_ids)
}

async fn store(transaction: &mut Session, mut curves: BTreeMap<Curve, Vec<Finished>>) -> Result<()> {
    curves.values_mut().for_each(|all| all.sort_by_key(|it| (it.job_id, it.point)));
    let mut twins = Vec::new();
    for (&(sweep_id, curve), all) in &curves {
        let latest = Vec::from_iter(all.iter().filter(|it| it.is_latest));
        let is_all_latest = latest.len() == all.len();
        let plain = (!is_all_latest).then(|| (IN_PLAIN, Vec::from_iter(all)));
        let latest =
            (!latest.is_empty()).then_some((if is_all_latest { IN_BOTH } else { IN_LATEST }, latest));
        for (twin, results) in plain.into_iter().chain(latest) {
            let job_ids = Vec::from_iter(results.iter().flat_map(|it| it.job_id.to_le_bytes()));
            twins.push((params![sweep_id, curve, twin], results, job_ids));
        }
    }
    let insert_means = format!(
        "INSERT INTO _mean (sweep_id, curve, twin, job_id, point, has_latest, seeds, seeds_measured, jobs, status,
            caveats, size_x, size_y, size_z, {}) {{rows}}",
        averaged_columns()
    );
    for some in twins.chunks(ROWS_AT_ONCE) {
        let (mut means, mut fits) = (Vec::new(), Vec::new());
        for (place, results, job_ids) in some {
            let points = grouped(results, |it| {
                [it.b, it.b_effective, it.angle_effective].map(|it| (it + 0.0).to_bits())
            });
            means.extend(points.iter().map(|point| [&place[..], &mean_row(point)].concat()));
            fits.push([&place[..], &params![&job_ids[..]], &fit_row(results)].concat());
        }
        transaction.with_rows(&insert_means, &[], &means).await?;
        transaction.with_rows("INSERT INTO _fit {rows}", &[], &fits).await?;
    }
    Ok(())
}

/// In the order of the keys. Positive numbers have the order of their bits.
fn grouped<'a, K: Ord>(all: &[&'a Finished], key: impl Fn(&Finished) -> K) -> Vec<Vec<&'a Finished>> {
    let mut groups = BTreeMap::<K, Vec<_>>::new();
    all.iter().for_each(|&finished| groups.entry(key(finished)).or_default().push(finished));
    groups.into_values().collect()
}

pub(super) fn known(value: f64) -> Param<'static> {
    value.is_finite().then_some(value).into()
}

fn has_latest(all: &[&Finished]) -> i64 {
    all.iter().any(|it| it.is_latest).into()
}

/// From `job_id` on.
fn mean_row<'a>(all: &[&'a Finished]) -> Vec<Param<'a>> {
    let (first, samples) = (all[0], grouped(all, |it| it.seed));
    let measured =
        samples.iter().filter(|sample| sample.iter().any(|it| !it.get(J_C).value.is_nan())).count();
    let status = if all.iter().all(|it| it.status == first.status) { &*first.status } else { "mixed" };
    let caveats = all.iter().fold(0, |bits, it| bits | it.caveats);
    let mut row = params![
        first.job_id,
        first.point,
        has_latest(all),
        samples.len(),
        measured,
        all.len(),
        status,
        caveats
    ]
    .to_vec();
    row.extend([0, 1, 2].map(|axis| known(all.iter().map(|it| it.size[axis]).fold(f64::NAN, f64::min))));
    for (place, &(_, has_error)) in AVERAGED.iter().enumerate() {
        // Replicas come first, so that every sample weighs the same.
        let of_sample = |sample: &Vec<&Finished>| mean(sample.iter().map(|it| it.averaged[place]));
        let Estimate { value, error } = mean(samples.iter().map(of_sample));
        row.extend([known(value)].into_iter().chain(has_error.then(|| known(error))));
    }
    row
}

/// From `job_id` on.
fn fit_row(all: &[&Finished]) -> Vec<Param<'static>> {
    // A job that several fields round to counts once.
    let jobs = |is_wanted: &dyn Fn(&Finished) -> bool| {
        let mut jobs = Vec::from_iter(all.iter().copied().filter(|it| is_wanted(it)));
        jobs.sort_by_key(|it| (it.job_id, !it.is_latest));
        jobs.dedup_by_key(|it| it.job_id);
        jobs
    };
    let (j_c, share) = (
        |it: &Finished| it.get(J_C),
        average(jobs(&|_| true).iter().map(|it| it.get(VOLUME_FRACTION).value)),
    );

    let low = jobs(&|it| j_c(it).value > 0.0 && it.b <= HIGHEST_FIELD && it.b_effective > 0.0);
    let low = Vec::from_iter(grouped(&low, |it| it.b_effective.to_bits()).into_iter().map(|field| {
        let each = |term: fn(Estimate) -> f64| average(field.iter().map(|it| term(j_c(it))));
        let variance = each(|it| (it.error / it.value).powi(2)) / field.len() as f64;
        (field[0].b_effective, Estimate { value: each(|it| it.value.ln()), error: variance.sqrt() })
    }));
    let law = PowerLaw::new(&low);

    let forced = jobs(&|it| j_c(it).value > 0.0 && it.reduced < 1.0);
    let forces = Vec::from_iter(grouped(&forced, |it| it.reduced.to_bits()).into_iter().map(|field| {
        [field[0].reduced, average(field.iter().map(|it| (j_c(it).value * it.b_effective).ln()))]
    }));
    let force = ForceFit::new(&forces);
    let ([p, q, peak], ln_amplitude) =
        force.as_ref().map_or(([UNKNOWN; 3], f64::NAN), |it| ([it.p, it.q, it.peak], it.ln_amplitude));

    [
        &params![
            all[0].job_id,
            all[0].point,
            has_latest(all),
            low.len(),
            law.holds.map(i64::from),
            law.reason()
        ][..],
        &[share, law.alpha.value, law.alpha.error, law.misfit].map(known),
        &params![has_latest(&forced), forces.len(), force.err()],
        &[p.value, p.error, q.value, q.error, peak.value, peak.error, ln_amplitude].map(known),
    ]
    .concat()
}
