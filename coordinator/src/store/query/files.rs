//! Reading a job's files. They all go through `_job_file`, so that one grant lets a Postgres role see them.

use pinscape_solver::job::Job;

use crate::store::results::decode_job;
use crate::store::sql::{Param, Row, params};
use crate::store::transitions::Done;
use crate::store::{Pool, Result, Store, StoreError};

#[derive(Clone, Copy)]
pub(crate) enum File {
    /// A `v1::JobSpec`.
    Job,
    Scene,
    Psi,
    Frame(i64),
}

impl File {
    /// As `_job_file` and the wire name it.
    pub fn kind_and_number(self) -> (&'static str, i64) {
        match self {
            Self::Job => ("job", 0),
            Self::Scene => ("scene", 0),
            Self::Psi => ("psi", 0),
            Self::Frame(number) => ("frame", number),
        }
    }

    pub fn named(kind: &str, number: i64) -> Option<Self> {
        let all = [Self::Job, Self::Scene, Self::Psi, Self::Frame(number)];
        all.into_iter().find(|file| file.kind_and_number() == (kind, number))
    }
}

impl Store {
    pub(crate) fn decode_job(bytes: &[u8]) -> Result<Job> {
        decode_job(bytes)
    }

    /// In order; none unless the job is done.
    pub(crate) async fn stored_frames(&self, job_id: i64) -> Result<Vec<i64>> {
        let condition = "job_id = $1 AND kind = 'frame' AND part = 0 ORDER BY 1";
        self.of_files("number", condition, &params![job_id]).await?.iter().map(|row| row.get(0)).collect()
    }

    pub(crate) async fn file(&self, job_id: i64, file: File) -> Result<Option<Vec<u8>>> {
        let mut bytes = Vec::new();
        for part in 0.. {
            let Some(mut data) = self.file_part(job_id, file, part).await? else { break };
            bytes.append(&mut data);
        }
        Ok(Some(bytes).filter(|bytes| !bytes.is_empty()))
    }

    /// Parts count from 0.
    pub(crate) async fn file_part(&self, job_id: i64, file: File, part: i64) -> Result<Option<Vec<u8>>> {
        let (kind, number) = file.kind_and_number();
        let condition = "job_id = $1 AND kind = $2 AND number = $3 AND part = $4";
        let rows = self.of_files("data", condition, &params![job_id, kind, number, part]).await?;
        rows.first().map(|row| row.get(0)).transpose()
    }

    async fn of_files(&self, column: &str, condition: &str, values: &[Param<'_>]) -> Result<Vec<Row>> {
        let schema_1 = format!(
            "(SELECT job_id, 'job' AS kind, 0 AS number, 0 AS part, message AS data FROM _spec UNION ALL
            SELECT job_id, kind, 0, part, data FROM _artifact JOIN _job ON id = job_id AND attempts = attempt
            WHERE state = {Done}) file"
        );
        let (source, needed) = if self.is_current() {
            ("_job_file", "_job_file")
        } else {
            (&*schema_1, "_spec, _artifact, _job")
        };
        let select = format!("SELECT {column} FROM {source} WHERE {condition}");
        let rows = self.readers.session().await?.rows(&select, values).await;
        if rows.is_err() && matches!(self.readers, Pool::Postgres(..)) {
            let denied = "SELECT name FROM unnest(string_to_array($1, ', ')) name WHERE NOT has_table_privilege(name, 'SELECT')";
            if !self.query(denied, &[needed.into()]).await?.rows.is_empty() {
                return Err(StoreError::NotFound(format!(
                    "this role may not read the jobs' files: it needs SELECT on {needed}"
                )));
            }
        }
        rows
    }
}
