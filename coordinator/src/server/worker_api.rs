//! The calls of workers. Everything that they report is checked here or in its conversion.

use std::sync::Arc;
use std::time::Duration;

use futures::stream::{self, BoxStream};
use futures::{StreamExt, TryStreamExt};
use pinscape_proto::v1::save_checkpoint_request::Content;
use pinscape_proto::v1::worker_service_server::WorkerService;
use pinscape_proto::v1::{self, ArtifactKind, CheckpointId, Lease, ReleaseReason};
use pinscape_proto::{ARTIFACT_PART_BYTES, CHUNK_BYTES, digest, explain, iv_points, required};
use pinscape_solver::model::MAX_CELLS;
use tokio::sync::Notify;
use tonic::{Request, Status, Streaming};
use tracing::{debug, warn};

use super::janitor::Janitor;
use super::sweep_api::Reply;
use crate::checkpoints::{CheckpointError, Checkpoints};
use crate::store::{Artifact, Policy, Store};

const MAX_NAME_CHARS: usize = 200;
const MAX_ABILITIES: usize = 1000;
const MAX_CAUSE_CHARS: usize = 2000;
/// Twice what ψ takes.
const MAX_BYTES_PER_CELL: u64 = 16;
/// For a protocol's own state.
const MAX_EXTRA_BYTES: u64 = 256 << 20;
/// With the results beside it, it still passes nginx's default limit.
const MAX_INLINE_SCENE_BYTES: u64 = 128 << 10;
const CHUNK_DEADLINE: Duration = Duration::from_secs(90);

#[derive(Clone)]
pub(super) struct WorkerApi {
    pub store: Store,
    pub checkpoints: Checkpoints,
    pub janitor: Janitor,
    pub policy: Policy,
    /// Rung when a job begins or ends.
    pub changed: Arc<Notify>,
}

#[tonic::async_trait]
impl WorkerService for WorkerApi {
    async fn announce(&self, request: Request<v1::AnnounceRequest>) -> Reply<v1::AnnounceResponse> {
        let mut worker = request.into_inner();
        check_id("worker_id", &worker.worker_id)?;
        check_abilities(&worker.abilities)?;
        for text in [&mut worker.host, &mut worker.device, &mut worker.driver, &mut worker.version] {
            *text = plain(text, MAX_NAME_CHARS);
        }
        self.store.announce(&worker, &self.policy).await?;
        let heartbeat_seconds = self.policy.heartbeat().as_secs_f64();
        Ok(v1::AnnounceResponse { heartbeat_seconds, max_inline_scene_bytes: MAX_INLINE_SCENE_BYTES }.into())
    }

    async fn claim(&self, request: Request<v1::ClaimRequest>) -> Reply<v1::ClaimResponse> {
        let request = request.get_ref();
        check_id("worker_id", &request.worker_id)?;
        check_id("lease_token", &request.lease_token)?;
        check_abilities(&request.abilities)?;
        if let Some(scope) = &request.scope {
            crate::sweep::check_name(&scope.sweep).map_err(Status::invalid_argument)?;
        }
        let response = self.store.claim(request, &self.policy).await?;
        if response.assignment.is_some() {
            self.changed.notify_one();
        }
        Ok(response.into())
    }

    async fn heartbeat(&self, request: Request<v1::HeartbeatRequest>) -> Reply<v1::HeartbeatResponse> {
        let mut request = request.into_inner();
        if let Some(progress) = &mut request.progress {
            progress.check()?;
            progress.phase = plain(&progress.phase, MAX_NAME_CHARS);
        }
        self.store
            .heartbeat(&lease(request.lease)?, request.progress.as_ref(), &iv_points(&request.iv_points)?)
            .await?;
        Ok(v1::HeartbeatResponse {}.into())
    }

    async fn save_checkpoint(
        &self,
        request: Request<Streaming<v1::SaveCheckpointRequest>>,
    ) -> Reply<v1::SaveCheckpointResponse> {
        // A task of its own can still abort the upload when the worker hangs up.
        let saving = tokio::spawn(self.clone().receive_checkpoint(request.into_inner()));
        saving.await.map_err(|error| Status::internal(error.to_string()))??;
        Ok(v1::SaveCheckpointResponse {}.into())
    }

    type LoadCheckpointStream = BoxStream<'static, Result<v1::LoadCheckpointResponse, Status>>;

    async fn load_checkpoint(
        &self,
        request: Request<v1::LoadCheckpointRequest>,
    ) -> Reply<Self::LoadCheckpointStream> {
        let request = request.into_inner();
        let lease = lease(request.lease)?;
        self.store.holder(&lease).await?;
        let chunks = self.checkpoints.load(lease.job_id, required("checkpoint", request.checkpoint)?).await;
        if let Err(CheckpointError::Lost(_)) = chunks
            && let Some(other) =
                self.store.checkpoint_store().await?.filter(|it| !it.is_same(&self.checkpoints.place))
        {
            let cause = format!("another coordinator of this database keeps them in {}", other.location);
            return Err(CheckpointError::Unavailable(cause).into());
        }
        let chunks = chunks?;
        Ok(chunks.map_ok(|chunk| v1::LoadCheckpointResponse { chunk }).err_into().boxed().into())
    }

    async fn save_artifact_part(
        &self,
        request: Request<v1::SaveArtifactPartRequest>,
    ) -> Reply<v1::SaveArtifactPartResponse> {
        let request = request.into_inner();
        let kind = match ArtifactKind::try_from(request.kind).map_err(unknown)? {
            ArtifactKind::Scene => Artifact::Scene,
            ArtifactKind::Psi => Artifact::Psi,
        };
        check_part(request.part, &request.data)?;
        self.store.save_artifact_part(&lease(request.lease)?, kind, request.part, &request.data).await?;
        Ok(v1::SaveArtifactPartResponse {}.into())
    }

    async fn load_map_part(
        &self,
        request: Request<v1::LoadMapPartRequest>,
    ) -> Reply<v1::LoadMapPartResponse> {
        let request = request.into_inner();
        self.store.holder(&lease(request.lease)?).await?;
        let data = self.store.map_part(&digest(&request.digest)?, request.part).await?;
        let missing = || Status::not_found(format!("the database lacks part {} of it", request.part));
        Ok(v1::LoadMapPartResponse { data: data.ok_or_else(missing)?.into() }.into())
    }

    async fn load_spec_part(
        &self,
        request: Request<v1::LoadSpecPartRequest>,
    ) -> Reply<v1::LoadSpecPartResponse> {
        let request = request.into_inner();
        let lease = lease(request.lease)?;
        self.store.holder(&lease).await?;
        Ok(v1::LoadSpecPartResponse { data: self.store.spec_part(lease.job_id, request.part).await?.into() }
            .into())
    }

    async fn save_frame_part(
        &self,
        request: Request<v1::SaveFramePartRequest>,
    ) -> Reply<v1::SaveFramePartResponse> {
        let request = request.into_inner();
        check_part(request.part, &request.data)?;
        if request.stride > 1 {
            self.store.thin_frames(&lease(request.lease.clone())?, request.stride).await?;
        }
        self.store
            .save_frame_part(&lease(request.lease)?, request.number, request.part, &request.data)
            .await?;
        Ok(v1::SaveFramePartResponse {}.into())
    }

    async fn complete(&self, request: Request<v1::CompleteRequest>) -> Reply<v1::CompleteResponse> {
        let request = request.into_inner();
        let (lease, results) = (lease(request.lease)?, required("outcome", request.outcome)?.try_into()?);
        check_part(0, &request.scene)?;
        if self
            .store
            .complete_with_scene(&lease, &results, &iv_points(&request.iv_points)?, request.scene)
            .await?
        {
            self.janitor.tidy_job(lease.job_id).await;
        }
        self.changed.notify_one();
        debug!("job {} is done", lease.job_id);
        Ok(v1::CompleteResponse {}.into())
    }

    async fn release(&self, request: Request<v1::ReleaseRequest>) -> Reply<v1::ReleaseResponse> {
        let request = request.into_inner();
        let (lease, cause) = (lease(request.lease)?, plain(&request.cause, MAX_CAUSE_CHARS));
        let reason = ReleaseReason::try_from(request.reason).map_err(unknown)?;
        self.store.release(&lease, reason, &cause, &self.policy).await?;
        self.changed.notify_one();
        if !cause.is_empty() {
            warn!("job {} was released: {cause}", lease.job_id);
        }
        Ok(v1::ReleaseResponse {}.into())
    }
}

impl WorkerApi {
    async fn receive_checkpoint(
        self,
        mut messages: Streaming<v1::SaveCheckpointRequest>,
    ) -> Result<(), Status> {
        let Some(Content::Header(header)) = next_content(&mut messages).await.map_err(Status::aborted)?
        else {
            return Err(Status::invalid_argument("a checkpoint must begin with its header"));
        };
        let lease = lease(header.lease)?;
        check_abilities(std::slice::from_ref(&header.needs))?;
        let holder = self.store.holder(&lease).await?;
        let (size, limit) = (header.size, holder.cells.unsigned_abs() * MAX_BYTES_PER_CELL + MAX_EXTRA_BYTES);
        if size > limit {
            let message = format!("a checkpoint of this job has at most {limit} bytes, but this has {size}");
            return Err(Status::invalid_argument(message));
        }
        let chunks = stream::try_unfold(messages, |mut messages| async move {
            match next_content(&mut messages).await? {
                Some(Content::Chunk(chunk)) => Ok(Some((chunk, messages))),
                Some(Content::Header(_)) => Err("it has a second header".into()),
                None => Ok(None),
            }
        });
        let id = CheckpointId { attempt: holder.attempt, sequence: header.sequence.into() };
        // The file first, then its record, then the older files: a crash anywhere leaves a usable one.
        self.checkpoints.save(lease.job_id, id, (size, &header.blake3), chunks.boxed()).await?;
        match self.store.record_checkpoint(&lease, header.sequence, &header.needs).await {
            Ok((kept, superseded)) => {
                if let Err(error) = self.checkpoints.prune(lease.job_id, id, &kept, &superseded).await {
                    warn!("the old checkpoints of job {} could not be deleted yet: {error}", lease.job_id);
                }
                Ok(())
            }
            Err(error) => {
                self.janitor.tidy_job(lease.job_id).await;
                Err(error.into())
            }
        }
    }
}

async fn next_content(
    messages: &mut Streaming<v1::SaveCheckpointRequest>,
) -> Result<Option<Content>, String> {
    let message =
        tokio::time::timeout(CHUNK_DEADLINE, messages.message()).await.map_err(|_| "the upload stalled")?;
    Ok(message.map_err(|status| explain(&status))?.and_then(|message| message.content))
}

fn lease(lease: Option<Lease>) -> Result<Lease, Status> {
    let lease = required("lease", lease)?;
    check_id("the lease's token", &lease.token)?;
    Ok(lease)
}

fn check_part(part: u32, data: &[u8]) -> Result<(), Status> {
    let max_parts = MAX_BYTES_PER_CELL * MAX_CELLS as u64 / ARTIFACT_PART_BYTES as u64;
    if data.len() <= CHUNK_BYTES && u64::from(part) < max_parts {
        return Ok(());
    }
    Err(Status::invalid_argument(format!("an artifact has at most {max_parts} parts of {CHUNK_BYTES} bytes")))
}

fn check_id(name: &str, id: &str) -> Result<(), Status> {
    if (16..=64).contains(&id.len()) && id.bytes().all(|byte| byte.is_ascii_graphic()) {
        return Ok(());
    }
    Err(Status::invalid_argument(format!("{name} must be 16 to 64 printable ASCII characters")))
}

fn check_abilities(names: &[String]) -> Result<(), Status> {
    let is_name = |name: &String| name.len() <= 64 && name.bytes().all(|byte| byte.is_ascii_graphic());
    if names.len() <= MAX_ABILITIES && names.iter().all(is_name) {
        return Ok(());
    }
    Err(Status::invalid_argument(format!(
        "abilities must be at most {MAX_ABILITIES} names of at most 64 printable ASCII characters"
    )))
}

/// Text that is safe to store and to show. It is only a description, so it is mended rather than refused.
fn plain(text: &str, max_chars: usize) -> String {
    text.chars()
        .take(max_chars)
        .map(|character| if character.is_control() { ' ' } else { character })
        .collect()
}

fn unknown(error: prost::UnknownEnumValue) -> Status {
    Status::invalid_argument(error.to_string())
}
