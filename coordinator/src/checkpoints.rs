//! Checkpoint files in a folder or a bucket, as `INSTANCE/JOB/ATTEMPT-SEQUENCE`. The database says which count.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, bail};
use bytes::Bytes;
use futures::stream::{self, BoxStream};
use futures::{Stream, StreamExt, TryStreamExt};
use object_store::aws::AmazonS3Builder;
use object_store::buffered::BufWriter;
use object_store::local::LocalFileSystem;
use object_store::path::Path;
use object_store::prefix::PrefixStore;
use object_store::{ObjectStore, ObjectStoreExt, RetryConfig};
use pinscape_proto::CHUNK_BYTES;
use pinscape_proto::v1::CheckpointId;
use tokio::io::AsyncWriteExt;

#[derive(Debug, thiserror::Error)]
pub(crate) enum CheckpointError {
    #[error("the checkpoint did not arrive whole: {0}")]
    Transfer(String),
    #[error("the checkpoint could not be written to {location}: {cause}")]
    Write { location: String, cause: String },
    /// It will not be readable later either.
    #[error("the checkpoint is lost: {0}")]
    Lost(String),
    #[error("the checkpoint storage does not answer: {0}")]
    Unavailable(String),
}

#[derive(Clone)]
pub(crate) struct Checkpoints {
    objects: Arc<dyn ObjectStore>,
    /// The instance's folder, if the objects are local files.
    folder: Option<PathBuf>,
    location: String,
}

impl Checkpoints {
    /// Tries a write, so that a wrong location shows now and not hours into a job.
    pub(crate) async fn open(location: &str, instance: &str) -> anyhow::Result<Self> {
        if location.contains("://") && location.contains('@') {
            bail!("--checkpoints takes no credentials: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY");
        }
        let open = async {
            let (objects, folder) = connect(location, instance)?;
            let probe = Path::from(format!("probe-{}", uuid::Uuid::new_v4()));
            objects.put(&probe, "probe".into()).await?;
            objects.delete(&probe).await?;
            anyhow::Ok(Self { objects, folder, location: location.into() })
        };
        // These errors repeat their sources.
        open.await.map_err(|error| anyhow::anyhow!("cannot keep checkpoints in {location}: {error}"))
    }

    /// The file appears only if all of it arrives and matches `digest`.
    pub(crate) async fn save(
        &self,
        job_id: i64,
        id: CheckpointId,
        (size, digest): (u64, &[u8]),
        mut chunks: impl Stream<Item = Result<Bytes, String>> + Unpin,
    ) -> Result<(), CheckpointError> {
        let unwritten = |cause: String| CheckpointError::Write { location: self.location.clone(), cause };
        let mut writer = BufWriter::new(self.objects.clone(), path(job_id, id)).with_max_concurrency(2);
        let receive = async {
            let mut hasher = blake3::Hasher::new();
            while let Some(chunk) = chunks.try_next().await.map_err(CheckpointError::Transfer)? {
                if hasher.update(&chunk).count() > size {
                    break;
                }
                writer.put(chunk).await.map_err(|error| unwritten(error.to_string()))?;
            }
            if hasher.count() != size || hasher.finalize() != *digest {
                return Err(CheckpointError::Transfer(
                    "its size or checksum is not the one announced".into(),
                ));
            }
            Ok(())
        };
        if let Err(error) = receive.await {
            // The first error is the one to report.
            let _ = writer.abort().await;
            return Err(error);
        }
        writer.shutdown().await.map_err(|error| unwritten(error.to_string()))
    }

    pub(crate) async fn load(
        &self,
        job_id: i64,
        id: CheckpointId,
    ) -> Result<BoxStream<'static, Result<Bytes, CheckpointError>>, CheckpointError> {
        let is_local = self.folder.is_some();
        let unread = move |error: object_store::Error| {
            let is_lost = is_local || matches!(error, object_store::Error::NotFound { .. });
            if is_lost {
                CheckpointError::Lost(error.to_string())
            } else {
                CheckpointError::Unavailable(error.to_string())
            }
        };
        let (objects, path) = (self.objects.clone(), path(job_id, id));
        let size = objects.head(&path).await.map_err(unread)?.size;
        let read = move |start: u64| {
            let (objects, path) = (objects.clone(), path.clone());
            async move {
                objects.get_range(&path, start..size.min(start + CHUNK_BYTES as u64)).await.map_err(unread)
            }
        };
        Ok(stream::iter((0..size).step_by(CHUNK_BYTES)).map(read).buffered(4).boxed())
    }

    /// Deletes a job's files from before `newest`, except those in `kept`.
    pub(crate) async fn prune(
        &self,
        job_id: i64,
        newest: CheckpointId,
        kept: &[CheckpointId],
    ) -> anyhow::Result<()> {
        let is_old = |name: &str| {
            parse_name(name).is_some_and(|id| {
                (id.attempt, id.sequence) < (newest.attempt, newest.sequence) && !kept.contains(&id)
            })
        };
        let job = job_id.to_string();
        if let Some(folder) = &self.folder {
            // `object_store` hides the half-written files that a killed coordinator leaves.
            let folder = folder.join(job);
            let Some(mut entries) = unless_gone(tokio::fs::read_dir(&folder).await)? else { return Ok(()) };
            while let Some(entry) = entries.next_entry().await? {
                if entry.file_name().to_str().is_some_and(is_old) {
                    unless_gone(tokio::fs::remove_file(entry.path()).await)?;
                }
            }
            // This fails, as it should, while the folder holds anything.
            let _ = tokio::fs::remove_dir(folder).await;
            return Ok(());
        }
        for object in self.objects.list_with_delimiter(Some(&job.into())).await?.objects {
            if object.location.filename().is_some_and(is_old) {
                self.objects.delete(&object.location).await?;
            }
        }
        Ok(())
    }

    /// The jobs that have files.
    pub(crate) async fn jobs(&self) -> anyhow::Result<Vec<i64>> {
        let folders = self.objects.list_with_delimiter(None).await?.common_prefixes;
        Ok(folders.iter().filter_map(|folder| folder.filename()?.parse().ok()).collect())
    }
}

fn connect(location: &str, instance: &str) -> anyhow::Result<(Arc<dyn ObjectStore>, Option<PathBuf>)> {
    let root = match location.split_once("://") {
        Some(("s3", rest)) => {
            // It is there already if this fails.
            #[allow(deprecated, reason = "ring lacks post-quantum key exchange, but needs only a C compiler")]
            let _ = rustls::crypto::ring::default_provider().install_default();
            let (bucket, prefix) = rest.split_once('/').unwrap_or((rest, ""));
            // Workers repeat what fails, so long retries here would only hide the cause.
            let retry =
                RetryConfig { max_retries: 2, retry_timeout: Duration::from_secs(20), ..Default::default() };
            let bucket = AmazonS3Builder::from_env().with_bucket_name(bucket).with_retry(retry).build()?;
            return Ok((Arc::new(PrefixStore::new(bucket, format!("{prefix}/{instance}"))), None));
        }
        Some(("file", _)) => url::Url::parse(location)?.to_file_path().ok().context("it is no local path")?,
        Some(_) => bail!("it must be a folder or s3://BUCKET/PREFIX"),
        None => PathBuf::from(location),
    };
    let folder = root.join(instance);
    std::fs::create_dir_all(&folder)?;
    Ok((Arc::new(LocalFileSystem::new_with_prefix(&folder)?.with_fsync(true)), Some(folder)))
}

fn path(job_id: i64, id: CheckpointId) -> Path {
    format!("{job_id}/{}-{}", id.attempt, id.sequence).into()
}

/// A half-written file has `#N` appended.
fn parse_name(name: &str) -> Option<CheckpointId> {
    let (attempt, sequence) = name.split('#').next()?.split_once('-')?;
    Some(CheckpointId { attempt: attempt.parse().ok()?, sequence: sequence.parse().ok()? })
}

fn unless_gone<T>(result: std::io::Result<T>) -> std::io::Result<Option<T>> {
    match result {
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(None),
        other => other.map(Some),
    }
}
