//! A job's end: its results are stored once, together with its change of state.

use std::sync::Arc;

use pinscape_proto::v1;
use pinscape_solver::model::{Job, JobSpec, ProtocolKind};
use pinscape_solver::protocol::{IvPoint, Outcome};
use prost::Message;

use super::leases::save_iv_points;
use super::sql::{Param, params};
use super::{Result, Store, StoreError};

const FINISH_LEASED: &str = "
    WITH report (job, lease_token, total_time) AS ({rows})
    UPDATE _job SET state = 'done', ending = 'done', error = NULL, seen_at = (SELECT now FROM _clock),
        simulated_time = total_time, expected_time = total_time
    FROM report WHERE id = report.job AND token = lease_token AND state = 'running'
    RETURNING id, token, attempts, (SELECT message FROM _spec WHERE job_id = _job.id),
        (SELECT count(*) FROM _checkpoint WHERE job_id = _job.id)";

pub(super) struct Completion {
    lease: v1::Lease,
    outcome: Outcome,
    curve: Vec<IvPoint>,
}

impl Store {
    /// Stores the results. Returns whether the job may have checkpoints, which are now litter.
    pub async fn complete(&self, lease: &v1::Lease, outcome: &Outcome, curve: &[IvPoint]) -> Result<bool> {
        let completion = Completion { lease: lease.clone(), outcome: outcome.clone(), curve: curve.into() };
        if let Some(has_litter) = self.completions.call(completion, |all| self.finish_leased(all)).await? {
            return Ok(has_litter);
        }
        let repeated = "SELECT 1 FROM _job WHERE id = $1 AND token = $2 AND state = 'done'";
        let row =
            self.queue.session().await?.row(repeated, &params![lease.job_id, lease.token.as_str()]).await?;
        row.map(|_| true).ok_or(StoreError::LeaseLost)
    }

    /// Answers `None` where the lease is not held.
    async fn finish_leased(&self, completions: Vec<Arc<Completion>>) -> Result<Vec<Option<bool>>> {
        let reports = completions.iter().map(|completion| {
            params![
                completion.lease.job_id,
                completion.lease.token.as_str(),
                completion.outcome.simulated_time
            ]
        });
        let reports: Vec<_> = reports.collect();
        let mut transaction =
            if reports.len() == 1 { self.queue.begin().await? } else { self.queue.begin_shared().await? };
        let mut answers = vec![None; completions.len()];
        let (mut results, mut curve_points, mut iv_curves) = (Vec::new(), Vec::new(), Vec::new());
        for row in transaction.with_rows(FINISH_LEASED, &[], &reports).await? {
            let (lease, attempt) =
                (v1::Lease { job_id: row.get(0)?, token: row.get(1)? }, row.get::<i64>(2)?);
            let index = completions.iter().position(|completion| completion.lease == lease);
            let index = index.ok_or(sqlx::Error::RowNotFound)?;
            let (id, Completion { outcome, curve, .. }) = (lease.job_id, &*completions[index]);
            let job = Job::new(decode_spec(&row.get::<Vec<u8>>(3)?)?)
                .map_err(|error| StoreError::Invalid(error.to_string()))?;
            if outcome.pin_force.is_some() && job.protocol().kind != ProtocolKind::PinForce {
                return Err(StoreError::Invalid("only a pin-force job has a pin force".into()));
            }
            if attempt > 1 {
                // An earlier attempt, on another engine, may have measured more points.
                transaction.execute("DELETE FROM _iv_point WHERE job_id = $1", &params![id]).await?;
                let earlier_parts = "DELETE FROM _artifact WHERE job_id = $1 AND attempt < $2";
                transaction.execute(earlier_parts, &params![id, attempt]).await?;
            }
            results.push(result_row(id, &job, outcome));
            curve_points.extend(curve_rows(id, outcome));
            iv_curves.push((id, &curve[..]));
            answers[index] = Some(attempt > 1 || row.get::<i64>(4)? > 0);
        }
        transaction.with_rows("INSERT INTO _result {rows}", &[], &results).await?;
        transaction.with_rows("INSERT INTO _curve_point {rows}", &[], &curve_points).await?;
        save_iv_points(&mut transaction, iv_curves).await?;
        transaction.commit().await?;
        Ok(answers)
    }

    /// The job as it was first submitted.
    pub async fn job_spec(&self, job_id: i64) -> Result<Option<JobSpec>> {
        let mut session = self.readers.session().await?;
        let row = session.row("SELECT message FROM _spec WHERE job_id = $1", &params![job_id]).await?;
        row.map(|row| decode_spec(&row.get::<Vec<u8>>(0)?)).transpose()
    }
}

fn decode_spec(bytes: &[u8]) -> Result<JobSpec> {
    let damaged =
        |cause: String| StoreError::Database(format!("a job's description cannot be read: {cause}"));
    let message = v1::JobSpec::decode(bytes).map_err(|error| damaged(error.to_string()))?;
    JobSpec::try_from(message).map_err(|error| damaged(error.to_string()))
}

fn result_row(id: i64, job: &Job, outcome: &Outcome) -> [Param<'static>; 32] {
    let (model, protocol, structure) = (job.model(), job.protocol(), &outcome.structure);
    let (size, cells, force) = (model.mesh().size(), model.mesh().cells(), outcome.pin_force.as_ref());
    let j_c = outcome.j_c.map(|j_c| j_c.value);
    let ln = |value: f64| (value > 0.0).then(|| value.ln());
    let criterion_slope = protocol.criterion * protocol.flux_flow * model.field();
    params![
        id,
        outcome.status.as_str(),
        j_c,
        outcome.j_c.map(|j_c| j_c.error),
        j_c.and_then(ln),
        ln(model.field()),
        model.vortices(),
        job.inclusion_count(),
        size[0],
        size[1],
        size[2],
        cells[0],
        cells[1],
        cells[2],
        (protocol.kind != ProtocolKind::PinForce).then_some(criterion_slope),
        outcome.volume_fraction,
        structure.snapshots,
        structure.nu_fill(),
        structure.nu(1),
        structure.nu(2),
        structure.nu(3),
        structure.defect_density,
        structure.segment_length,
        structure.u_parallel,
        structure.u_perp,
        structure.s_x,
        structure.s_y,
        force.map(|force| force.f_p),
        force.map(|force| force.f_mean),
        force.map(|force| force.period),
        force.and_then(|force| force.x_trap),
        force.and_then(|force| force.x_release),
    ]
}

fn curve_rows(id: i64, outcome: &Outcome) -> Vec<[Param<'static>; 6]> {
    let (structure, unused) = (&outcome.structure, None::<f64>);
    let occupations = structure.nu_above.iter().enumerate();
    let wandering = structure.wandering.iter().enumerate();
    let forces = outcome.pin_force.iter().flat_map(|force| &force.curve).enumerate();
    occupations
        .map(|(n, &above)| params![id, "occupation", n, unused, structure.nu(n), above])
        .chain(wandering.map(|(n, &[z, u2_x, u2_y])| params![id, "wandering", n, z, u2_x, u2_y]))
        .chain(forces.map(|(n, &[x, f_pin])| params![id, "pin_force", n, x, f_pin, unused]))
        .collect()
}
