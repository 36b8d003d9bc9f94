//! The calls of users.

use std::sync::Arc;

use pinscape_proto::v1::sweep_service_server::SweepService;
use pinscape_proto::v1::{
    CancelRequest, CancelResponse, DeleteRequest, DeleteResponse, GetProgressRequest, GetProgressResponse,
    GetResultsRequest, GetResultsResponse, GetStatusRequest, GetStatusResponse, HasMapRequest,
    HasMapResponse, RetryRequest, RetryResponse, SaveMapPartRequest, SaveMapPartResponse, SubmitRequest,
    SubmitResponse,
};
use pinscape_proto::{CHUNK_BYTES, PackedSubmission, digest};
use pinscape_solver::defects::EpsilonMap;
use tokio::sync::Notify;
use tonic::{Request, Response, Status};
use tracing::{info, warn};

use crate::store::{Store, Submission};

pub(super) type Reply<T> = Result<Response<T>, Status>;

#[derive(Clone)]
pub(crate) struct SweepApi {
    pub store: Store,
    pub max_cells: u64,
    /// Rung when a cancellation or a deletion may have left checkpoints behind.
    pub cancelled: Arc<Notify>,
}

impl SweepApi {
    pub(crate) async fn submit_packed(&self, request: PackedSubmission) -> Reply<SubmitResponse> {
        let (name, max_cells) = (request.head.sweep.clone(), self.max_cells);
        let checked = tokio::task::spawn_blocking(move || Submission::new(request, max_cells)).await;
        let submission = checked.map_err(|error| Status::internal(error.to_string()))??;
        let response = self.store.submit(&submission).await?;
        info!("the sweep {name:?} was submitted: {} jobs, {} new", response.jobs, response.new_jobs);
        response.warnings.iter().for_each(|warning| warn!("in the sweep {name:?}, {warning}"));
        Ok(response.into())
    }
}

#[tonic::async_trait]
impl SweepService for SweepApi {
    async fn submit(&self, request: Request<SubmitRequest>) -> Reply<SubmitResponse> {
        self.submit_packed(request.into_inner().into()).await
    }

    async fn has_map(&self, request: Request<HasMapRequest>) -> Reply<HasMapResponse> {
        Ok(HasMapResponse { is_stored: self.store.has_map(&digest(&request.get_ref().digest)?).await? }
            .into())
    }

    async fn save_map_part(&self, request: Request<SaveMapPartRequest>) -> Reply<SaveMapPartResponse> {
        let (request, max_parts) =
            (request.get_ref(), EpsilonMap::MAX_VOXELS * size_of::<f32>() / CHUNK_BYTES);
        if request.data.len() > CHUNK_BYTES || request.part as usize >= max_parts {
            return Err(Status::invalid_argument(format!(
                "a map has at most {max_parts} parts of {CHUNK_BYTES} bytes"
            )));
        }
        self.store.save_map_part(&digest(&request.digest)?, request.part, &request.data).await?;
        Ok(SaveMapPartResponse {}.into())
    }

    async fn get_progress(&self, request: Request<GetProgressRequest>) -> Reply<GetProgressResponse> {
        let GetProgressRequest { sweep, revision } = request.get_ref();
        let progress = self.store.progress(sweep, *revision).await?;
        if progress.queued + progress.running == 0 {
            // Whoever waited for this reads the views next.
            self.store.catch_up().await;
        }
        Ok(progress.into())
    }

    async fn get_results(&self, request: Request<GetResultsRequest>) -> Reply<GetResultsResponse> {
        let GetResultsRequest { sweep, revision } = request.get_ref();
        Ok(self.store.upgraded().await?.results(sweep, *revision).await?.into())
    }

    async fn get_status(&self, request: Request<GetStatusRequest>) -> Reply<GetStatusResponse> {
        Ok(self.store.upgraded().await?.status(request.get_ref().sweep.as_deref()).await?.into())
    }

    async fn cancel(&self, request: Request<CancelRequest>) -> Reply<CancelResponse> {
        let CancelRequest { sweep, job_id } = request.get_ref();
        let jobs = self.store.cancel(sweep, *job_id).await?;
        info!("{jobs} jobs of the sweep {sweep:?} were cancelled");
        self.cancelled.notify_one();
        Ok(CancelResponse { jobs }.into())
    }

    async fn delete(&self, request: Request<DeleteRequest>) -> Reply<DeleteResponse> {
        let DeleteRequest { sweep, dry_run } = request.get_ref();
        let deleted = self.store.delete(sweep, *dry_run).await?;
        if !dry_run {
            info!("the sweep {sweep:?} was deleted, with {} jobs", deleted.jobs);
            self.cancelled.notify_one();
        }
        Ok(deleted.into())
    }

    async fn retry(&self, request: Request<RetryRequest>) -> Reply<RetryResponse> {
        let RetryRequest { sweep, job_id } = request.get_ref();
        let jobs = self.store.retry(sweep, *job_id).await?;
        info!("{jobs} jobs of the sweep {sweep:?} were queued again");
        Ok(RetryResponse { jobs }.into())
    }
}
