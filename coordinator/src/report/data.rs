//! All that a report reads.

use std::collections::BTreeMap;

use pinscape_solver::model::JobSpec;
use pinscape_solver::vortex::Scene;

use super::row::{Row, rows};
use crate::store::{Artifact, Store, StoreError};
use crate::sweep::Material;
use crate::table::{Table, Value};

/// What tells one point of a sweep from another, apart from the seed and the replica.
const POINT: &str =
    "setup, gamma, temperature, epsilon, column_diameter, column_density, spread, a, n_p, b_effective";
/// More than a report's figures can show.
const MAX_CURVES: usize = 200;
pub(super) const MAX_FAILURES: usize = 50;

pub(super) struct SweepData {
    pub name: String,
    /// The sweep's row of `sweeps`.
    pub progress: Table,
    pub material: Option<Material>,
    pub summary: Table,
    pub exponents: Table,
    pub failures: Table,
    /// These three hold one job for each point, because curves of different samples cannot be averaged.
    pub iv_curves: Table,
    pub wandering: Table,
    pub pin_force_curves: Table,
    /// Of every sweep, for the theory lines.
    pub pin_forces: Table,
    /// A job for each `setup` above: its box, mesh and protocol are those of all.
    pub setups: BTreeMap<String, JobSpec>,
    /// The jobs that have a picture, and their scenes in the same order.
    pub pictured: Table,
    pub scenes: Vec<Result<Scene, String>>,
}

impl SweepData {
    pub async fn read(store: &Store, sweep: &str) -> Result<Self, StoreError> {
        let name = [Value::from(sweep)];
        let select = async |sql: String| store.query(&sql, &name).await;
        let curve = POINT.trim_end_matches(", b_effective");
        let first_jobs = |view: &str, order: &str| {
            format!(
                "SELECT * FROM {view} WHERE sweep = $1 AND job_id IN (
                    SELECT min(job_id) FROM {view} WHERE sweep = $1 GROUP BY {POINT} ORDER BY 1 LIMIT {MAX_CURVES}
                ) ORDER BY job_id, b, a, n_p, {order}"
            )
        };
        let progress = select("SELECT * FROM sweeps WHERE sweep = $1".into()).await?;
        let Some(row) = rows(&progress).next() else {
            return Err(StoreError::NotFound(format!("there is no sweep named \"{sweep}\"")));
        };
        let lengths = row.number("xi_nm").zip(row.number("lambda_nm"));
        let material = lengths.map(|(xi_nm, lambda_nm)| Material { xi_nm, lambda_nm });
        let mut data = Self {
            name: sweep.into(),
            progress,
            material,
            summary: select(format!("SELECT * FROM summary WHERE sweep = $1 ORDER BY {POINT}")).await?,
            exponents: select(format!("SELECT * FROM exponents WHERE sweep = $1 ORDER BY {curve}")).await?,
            failures: select(format!(
                "SELECT * FROM job_status WHERE sweep = $1 AND state = 'failed' ORDER BY job_id LIMIT {MAX_FAILURES}"
            ))
            .await?,
            iv_curves: select(first_jobs("iv_curves", "descent, j")).await?,
            wandering: select(first_jobs("wandering", "z")).await?,
            pin_force_curves: select(first_jobs("pin_force_curves", "x")).await?,
            pin_forces: store.query(&format!("SELECT * FROM pin_forces ORDER BY {POINT}, job_id"), &[]).await?,
            setups: BTreeMap::new(),
            pictured: select(format!(
                "SELECT {POINT}, min(job_id) AS job_id FROM results
                WHERE sweep = $1 AND vortices > 0 AND j_c_status <> 'normal' GROUP BY {POINT} ORDER BY {POINT}"
            ))
            .await?,
            scenes: Vec::new(),
        };
        // Asked last, so that it covers jobs that were submitted meanwhile.
        let setups = "SELECT setup, min(job_id) AS job_id FROM job_status WHERE sweep = $1 GROUP BY setup
            UNION SELECT setup, min(job_id) FROM pin_forces GROUP BY setup";
        let setups = select(setups.into()).await?;
        for (setup, job_id) in
            rows(&setups).map(|row| (row.text("setup"), row.count("job_id"))).collect::<Vec<_>>()
        {
            data.setups.extend(store.job_spec(job_id).await?.map(|spec| (setup.to_owned(), spec)));
        }
        choose_pictures(&mut data.pictured);
        for job_id in rows(&data.pictured).map(|row| row.count("job_id")).collect::<Vec<_>>() {
            let bytes =
                store.artifact(job_id, Artifact::Scene).await?.ok_or_else(|| "none was stored".to_owned());
            data.scenes
                .push(bytes.and_then(|bytes| Scene::from_bytes(&bytes).map_err(|error| error.to_string())));
        }
        Ok(data)
    }

    pub fn setup(&self, row: Row<'_>) -> Option<&JobSpec> {
        self.setups.get(row.text("setup"))
    }

    pub fn own_pin_forces(&self) -> impl Iterator<Item = Row<'_>> + Clone {
        rows(&self.pin_forces).filter(|row| row.text("sweep") == self.name)
    }
}

/// Keeps the lowest, the middle and the highest field of the middle curve.
fn choose_pictures(points: &mut Table) {
    let Some(field) = points.columns.iter().position(|column| column == "b_effective") else { return };
    let curves: Vec<_> = points.rows.chunk_by(|a, b| a[..field] == b[..field]).collect();
    let Some(curve) = curves.get(curves.len() / 2) else { return };
    let mut chosen = vec![0, curve.len() / 2, curve.len() - 1];
    chosen.dedup();
    points.rows = chosen.into_iter().map(|index| curve[index].clone()).collect();
}
