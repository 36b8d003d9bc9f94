//! What the command line and the metrics show, read from the views.

use pinscape_proto::v1;

use super::sql::params;
use super::sweeps::sweep_id;
use super::{Result, Store};
use crate::table::Value;

/// More rows than this belong in `coordinator sql`.
const MAX_ROWS: usize = 10_000;
/// What tells the curves of one sweep apart.
const CURVE: &str =
    "setup, protocol, gamma, temperature, epsilon, column_diameter, column_density, spread, a, n_p";
const OF_SWEEP: &str = "sweep = coalesce($1, sweep)";

impl Store {
    /// Counts the jobs of a sweep's submission `revision` and later ones.
    pub async fn progress(&self, sweep: &str, revision: i64) -> Result<v1::GetProgressResponse> {
        let select = "
            SELECT queued, running, done, failed, cancelled, progress, seconds_left FROM _progress
            WHERE sweep = $1 AND revision >= $2 ORDER BY revision LIMIT 1";
        let mut session = self.readers.session().await?;
        sweep_id(&mut session, sweep).await?;
        let Some(row) = session.row(select, &params![sweep, revision]).await? else {
            return Ok(Default::default());
        };
        let count = |index| row.get(index).map(i64::unsigned_abs);
        Ok(v1::GetProgressResponse {
            queued: count(0)?,
            running: count(1)?,
            done: count(2)?,
            failed: count(3)?,
            cancelled: count(4)?,
            progress: row.get(5)?,
            seconds_left: row.get(6)?,
        })
    }

    pub(crate) async fn results(&self, sweep: &str, revision: i64) -> Result<v1::GetResultsResponse> {
        sweep_id(&mut self.readers.session().await?, sweep).await?;
        let asked = |column: &str| {
            format!("{column} IN (SELECT {column} FROM _point WHERE sweep = $1 AND revision >= $2)")
        };
        let (setups, jobs) = (asked("setup"), asked("job_id"));
        let summary = format!(
            "SELECT {CURVE}, b, b_effective, b_tesla, seeds, j_c, j_c_error, j_c_ma_cm2, j_c_error_ma_cm2, j_c_status,
                nu_fill, nu_1, nu_2, nu_3, defect_density
            FROM summary WHERE sweep = $1 AND {setups} ORDER BY {CURVE}, b"
        );
        let exponents = format!(
            "SELECT {CURVE}, alpha, alpha_error, points FROM exponents
            WHERE sweep = $1 AND {setups} AND alpha IS NOT NULL ORDER BY {CURVE}"
        );
        let pin_forces = format!(
            "SELECT setup, gamma, temperature, epsilon, a, b, b_tesla, f_p, f_mean, x_trap, x_release FROM pin_forces
            WHERE sweep = $1 AND {setups} ORDER BY {CURVE}, b, job_id"
        );
        let failures = format!(
            "SELECT job_id, a, n_p, b, seed, attempts, error FROM job_status
            WHERE sweep = $1 AND {jobs} AND state = 'failed' ORDER BY job_id"
        );
        let scope = [sweep.into(), revision.into()];
        Ok(v1::GetResultsResponse {
            summary: self.first_rows(&summary, &scope).await?,
            exponents: self.first_rows(&exponents, &scope).await?,
            pin_forces: self.first_rows(&pin_forces, &scope).await?,
            failures: self.first_rows(&failures, &scope).await?,
        })
    }

    pub(crate) async fn status(&self, sweep: Option<&str>) -> Result<v1::GetStatusResponse> {
        let sweeps = format!(
            "SELECT sweep, priority, jobs, queued, running, done, failed, cancelled, progress, seconds_left
            FROM sweeps WHERE {OF_SWEEP} ORDER BY submitted_at, sweep"
        );
        let failures = format!(
            "SELECT sweep, job_id, a, n_p, b, seed, attempts, error FROM job_status
            WHERE {OF_SWEEP} AND state = 'failed' ORDER BY sweep, job_id"
        );
        let workers = "
            SELECT host, device, version, state, jobs, speed, max_cells, seconds_since_seen FROM workers
            WHERE state <> 'gone' OR jobs > 0 ORDER BY host, started_at";
        let name = [sweep.map_or(Value::Null, Value::from)];
        let mut jobs = None;
        if let Some(sweep) = sweep {
            sweep_id(&mut self.readers.session().await?, sweep).await?;
            let select = "
                SELECT job_id, a, n_p, b, seed, cells, state, attempts, phase, simulated_time, expected_time
                FROM job_status WHERE sweep = $1 ORDER BY job_id, b";
            jobs = self.first_rows(select, &name).await?;
        }
        Ok(v1::GetStatusResponse {
            sweeps: self.first_rows(&sweeps, &name).await?,
            jobs,
            workers: self.first_rows(workers, &[]).await?,
            failures: self.first_rows(&failures, &name).await?,
        })
    }

    async fn first_rows(&self, select: &str, params: &[Value]) -> Result<Option<v1::Table>> {
        let mut table = self.query(&format!("{select} LIMIT {}", MAX_ROWS + 1), params).await?;
        let truncated = table.rows.len() > MAX_ROWS;
        table.rows.truncate(MAX_ROWS);
        Ok(Some(v1::Table { truncated, ..table.into() }))
    }

    /// (what, state, count) for jobs, workers and ended attempts.
    pub(crate) async fn census(&self) -> Result<Vec<(String, String, i64)>> {
        let select = "
            SELECT 'jobs', state, count(*) FROM _job GROUP BY state
            UNION ALL SELECT 'workers', state, count(*) FROM workers GROUP BY state
            UNION ALL SELECT 'attempts', ending, count(*) FROM _attempt GROUP BY ending";
        let rows = self.readers.session().await?.rows(select, &[]).await?;
        rows.iter().map(|row| Ok((row.get(0)?, row.get(1)?, row.get(2)?))).collect()
    }
}
