//! Queueing a sweep, so that no job is ever there twice.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use pinscape_proto::v1;
use pinscape_solver::parameters::Parameter;
use pinscape_solver::{NUMERICS_VERSION, VERSION};

use super::merger::Earlier;
use super::point::NOMINAL;
use super::sql::{Param, ROWS_AT_ONCE, Session, params};
use super::submission::{JobRow, Member, Submission};
use super::{Result, Store, abilities, checks, fitted, maps, materials, numerics, settings};
use crate::caveats::Caveat;
use crate::sweep::Material;

const UPSERT_SWEEP: &str = "
    INSERT INTO _sweep VALUES (
        (SELECT coalesce(max(id), 0) + 1 FROM _sweep), $1, $2, 1, (SELECT now FROM _clock), $3, $4, $5, $6)
    ON CONFLICT (name) DO UPDATE SET priority = excluded.priority, revision = _sweep.revision + 1,
        submitted_at = excluded.submitted_at, xi_nm = excluded.xi_nm, lambda_nm = excluded.lambda_nm,
        tesla_per_hc2 = excluded.tesla_per_hc2, ma_cm2_per_j0 = excluded.ma_cm2_per_j0
    RETURNING id, revision";

const RENEW_MEMBER: &str = "
    ON CONFLICT (job_id, sweep_id, point) DO UPDATE
    SET revision = excluded.revision, cancelled = 0, setup = excluded.setup, settings = excluded.settings, axes = excluded.axes, fixed = excluded.fixed,
        kelvin = excluded.kelvin, caveats = excluded.caveats,
        material = coalesce(excluded.material, _member.material)";

impl Store {
    /// Adds the points to the sweep of that name, and queues the jobs that the database lacks.
    pub async fn submit(&self, submission: &Submission) -> Result<v1::SubmitResponse> {
        for map in &submission.maps {
            self.check_map(map).await?;
        }
        let mut transaction = self.queue.begin_alone().await?;
        for map in &submission.maps {
            maps::require(&mut transaction, map).await?;
        }
        let earlier = Earlier::find(&mut transaction, submission).await?;
        let material = submission.material.as_ref();
        let sweep = params![
            submission.name.as_str(),
            i64::from(submission.priority),
            material.map(|material| material.xi_nm),
            material.map(|material| material.lambda_nm),
            material.map(|material| material.tesla_per_hc2()),
            material.map(|material| material.ma_per_cm2_per_j0()),
        ];
        let sweep = transaction.only_row(UPSERT_SWEEP, &sweep).await?;
        let (sweep_id, revision): (i64, i64) = (sweep.get(0)?, sweep.get(1)?);

        let [text, material] = submission.texts.each_ref().map(Option::as_deref);
        let record = "INSERT INTO _submission SELECT id, revision, submitted_at, priority, $2, $3, $4, $5 FROM _sweep WHERE id = $1";
        let origin = params![sweep_id, text, material, VERSION, option_env!("PINSCAPE_COMMIT")];
        transaction.execute(record, &origin).await?;

        let mut numbers = HashMap::new();
        let lengths = |material: Material| [material.xi_nm, material.lambda_nm].map(f64::to_bits);
        for material in submission.members.iter().filter_map(|member| member.material) {
            if let Entry::Vacant(number) = numbers.entry(lengths(material)) {
                number.insert(materials::number(&mut transaction, sweep_id, material).await?);
            }
        }

        let Found { job_ids, new_jobs, are_older, replaced } =
            find_or_add_jobs(&mut transaction, submission, sweep_id).await?;
        numerics::set_aside(&mut transaction, sweep_id, &replaced).await?;
        settings::save(&mut transaction, &submission.settings).await?;
        let axes = &submission.axes;
        axes.save(&mut transaction, sweep_id).await?;
        let row = |place: usize| {
            let Member { job, point, settings, keys, kelvin, material, caveats } = &submission.members[place];
            let material = material.map(|material| numbers[&lengths(material)]);
            let caveats = caveats | if are_older[*job] { Caveat::OlderNumerics.bit() } else { 0 };
            let place =
                params![sweep_id, job_ids[*job], materials::point_key(point.key, material), revision, 0_i64];
            let names = params![&*point.setup, &**settings, material];
            let [varying, fixed] = axes.ids(*keys);
            let written = params![varying, fixed, *kelvin, caveats];
            [&place[..], &names, &written, &point.nominal.map(Param::from)].concat()
        };
        let all_new = new_jobs == job_ids.len();
        let nominal =
            Vec::from_iter(NOMINAL.iter().filter_map(|name| Parameter::named(name)?.column)).join(", ");
        let target = format!(
            "_member (sweep_id, job_id, point, revision, cancelled, setup, settings, material, axes, fixed, kelvin, caveats, {nominal})"
        );
        let (upsert, count) =
            (format!("INSERT INTO {target} {{rows}} {RENEW_MEMBER}"), submission.members.len());
        for first in (0..count).step_by(ROWS_AT_ONCE) {
            let rows = Vec::from_iter((first..count.min(first + ROWS_AT_ONCE)).map(row));
            if all_new {
                transaction.insert(&target, &rows).await?;
            } else {
                transaction.with_rows(&upsert, &[], &rows).await?;
            }
        }
        let merger = match earlier {
            Some(earlier) => Some(earlier.merger(&mut transaction, count).await?),
            None => None,
        };
        if !all_new || revision > 1 {
            self.follow_members(&mut transaction, sweep_id).await?;
        }
        if let Some(check) = &submission.check {
            let ids = Vec::from_iter(submission.places.iter().map(|&place| job_ids[place]));
            checks::replace(&mut transaction, check, sweep_id, &ids).await?;
        }
        if !all_new || revision > 1 {
            fitted::renew_sweep(&mut transaction, sweep_id).await?;
        }
        transaction.commit().await?;
        let older_jobs = are_older.iter().filter(|&&is_older| is_older).count() as u64;
        let (jobs, new_jobs, warnings) = (job_ids.len() as u64, new_jobs as u64, submission.warnings.clone());
        Ok(v1::SubmitResponse { revision, jobs, new_jobs, warnings, job_ids, older_jobs, merger })
    }
}

#[derive(Default)]
struct Found {
    job_ids: Vec<i64>,
    new_jobs: usize,
    /// For each job, whether one of older numerics stands for it.
    are_older: Vec<bool>,
    /// The jobs of older numerics that newer ones stand for.
    replaced: Vec<i64>,
}

/// Nobody else may be submitting.
async fn find_or_add_jobs(
    transaction: &mut Session,
    submission: &Submission,
    sweep_id: i64,
) -> Result<Found> {
    let last_ids = "SELECT (SELECT coalesce(max(id), 0) FROM _job), last_deleted_job, (SELECT now FROM _clock) FROM _service";
    let last_ids = transaction.only_row(last_ids, &[]).await?;
    let mut last_id = i64::max(last_ids.get(0)?, last_ids.get(1)?);
    let now: f64 = last_ids.get(2)?;
    let mut found = Found::default();
    for jobs in submission.jobs.chunks(ROWS_AT_ONCE) {
        let (known, mut specs, mut states) =
            (known_identities(transaction, jobs).await?, Vec::new(), Vec::new());
        for job in jobs {
            let mut older = job.earlier.iter().filter_map(|identity| known.get(&identity[..]).copied());
            let newest = known.get(&job.identity[..]).copied();
            let kept = if newest.is_none() && !submission.refresh { older.next() } else { None };
            found.are_older.push(kept.is_some());
            found.replaced.extend(older);
            if let Some(id) = newest.or(kept) {
                found.job_ids.push(id);
                continue;
            }
            last_id += 1;
            found.job_ids.push(last_id);
            states.push(params![
                last_id,
                NUMERICS_VERSION,
                job.cells,
                i64::from(submission.priority),
                &*job.needs,
                sweep_id,
                // Whoever asks for the newest numerics must not get the first again.
                job.first_needs.as_deref().filter(|_| !submission.refresh),
                now,
            ]);
            specs.push(params![
                last_id,
                &job.identity[..],
                job.protocol,
                job.seed,
                job.replica,
                job.b_effective,
                job.gamma,
                job.temperature,
                job.epsilon,
                job.cost,
                job.prior_time,
                &job.message[..],
                job.angle_effective,
                i64::from(job.lists_currents),
                job.longest_time,
                job.start,
                job.earlier.last().map_or(&[][..], |identity| &identity[..]),
            ]);
        }
        transaction.insert("_spec", &specs).await?;
        transaction
            .insert("_job (id, numerics, cells, priority, needs, lane, first_needs, added_at)", &states)
            .await?;
        found.new_jobs += states.len();
    }
    let needs = submission.jobs.iter().flat_map(|job| job.first_needs.iter().chain([&job.needs]));
    abilities::record_needs(transaction, needs.map(|needs| &**needs).collect()).await?;
    Ok(found)
}

/// The ids that the database has for these jobs, under any numerics.
async fn known_identities(transaction: &mut Session, jobs: &[JobRow]) -> Result<HashMap<Vec<u8>, i64>> {
    let identities = jobs.iter().flat_map(|job| job.earlier.iter().chain([&job.identity]));
    let identities = Vec::from_iter(identities.map(|identity| params![&identity[..]]));
    let find = "SELECT identity, job_id FROM _spec WHERE identity IN ({rows})";
    let rows = transaction.with_rows(find, &[], &identities).await?;
    rows.iter().map(|row| Ok((row.get(0)?, row.get(1)?))).collect()
}
