//! The calls of users, to a coordinator or straight to its database.

use std::time::Duration;

use pinscape_proto::v1::sweep_service_client::SweepServiceClient;
use pinscape_proto::v1::sweep_service_server::SweepService;
use pinscape_proto::{
    Channel, ConnectionArgs, MAX_SUBMISSION_BYTES, PackedSubmission, explain, is_too_large, v1,
};
use pinscape_solver::model::MAX_CELLS;
use tonic::{Code, Request, Response, Status};

use super::InputError;
use crate::server::SweepApi;
use crate::store::{Store, StoreError};

/// Generous, because a submission may wait for another.
const DEADLINE: Duration = Duration::from_secs(600);

#[derive(Debug, clap::Args)]
pub(super) struct HeadArgs {
    /// Use this database directly instead of a coordinator, as after `coordinator run`
    #[arg(long)]
    db: Option<String>,
    /// The same for the database in PINSCAPE_DB, which keeps its password off the command line
    #[arg(long, conflicts_with = "db")]
    db_from_env: bool,
    #[command(flatten)]
    connection: ConnectionArgs,
}

pub(super) enum Head {
    Remote { channel: Channel, url: String },
    Local(SweepApi),
}

/// The head node or its database is away, and may come back.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(super) struct Unreachable(String);

/// The token is wrong, or is just being replaced.
#[derive(Debug, thiserror::Error)]
#[error("the coordinator refused: {0}")]
pub(super) struct Refused(String);

impl HeadArgs {
    /// `open` is the way in which a database is opened, if one is named.
    pub(super) async fn open(
        &self,
        open: impl AsyncFnOnce(&str) -> Result<Store, StoreError>,
    ) -> anyhow::Result<Head> {
        let missing = |_| InputError("--db-from-env needs the variable PINSCAPE_DB".into());
        let from_env = self.db_from_env.then(|| std::env::var("PINSCAPE_DB").map_err(missing)).transpose()?;
        let Some(db) = self.db.as_ref().or(from_env.as_ref()) else { return Head::remote(&self.connection) };
        Ok(Head::local(open(db).await?))
    }
}

macro_rules! calls {
    ($($name:ident($request:ident) -> $response:ident;)*) => {$(
        pub(super) async fn $name(&self, request: v1::$request) -> anyhow::Result<v1::$response> {
            self.answer(async {
                match self {
                    Self::Remote { channel, .. } => {
                        let client = SweepServiceClient::new(channel.clone());
                        client.max_decoding_message_size(MAX_SUBMISSION_BYTES).$name(request).await
                    }
                    Self::Local(api) => api.$name(Request::new(request)).await,
                }
            })
            .await
        }
    )*};
}

impl Head {
    pub(super) fn remote(connection: &ConnectionArgs) -> anyhow::Result<Self> {
        Ok(Self::Remote { channel: connection.channel()?, url: connection.url().into() })
    }

    fn local(store: Store) -> Self {
        Self::Local(SweepApi { store, max_cells: MAX_CELLS as u64, cancelled: Default::default() })
    }

    pub(super) async fn submit(&self, request: PackedSubmission) -> anyhow::Result<v1::SubmitResponse> {
        match self {
            Self::Remote { channel, .. } => self.answer(request.send(channel.clone())).await,
            Self::Local(api) => self.answer(api.submit_packed(request)).await,
        }
    }

    calls! {
        has_map(HasMapRequest) -> HasMapResponse;
        save_map_part(SaveMapPartRequest) -> SaveMapPartResponse;
        get_progress(GetProgressRequest) -> GetProgressResponse;
        get_results(GetResultsRequest) -> GetResultsResponse;
        get_status(GetStatusRequest) -> GetStatusResponse;
        cancel(CancelRequest) -> CancelResponse;
        retry(RetryRequest) -> RetryResponse;
        delete(DeleteRequest) -> DeleteResponse;
    }

    async fn answer<T>(&self, call: impl Future<Output = Result<Response<T>, Status>>) -> anyhow::Result<T> {
        let too_late = |_| Err(Status::deadline_exceeded(format!("there was no answer within {DEADLINE:?}")));
        let status = match tokio::time::timeout(DEADLINE, call).await.unwrap_or_else(too_late) {
            Ok(response) => return Ok(response.into_inner()),
            Err(status) => status,
        };
        let cause = explain(&status);
        Err(match (status.code(), self) {
            _ if is_too_large(&status) => anyhow::anyhow!(cause),
            (Code::InvalidArgument | Code::NotFound | Code::AlreadyExists | Code::OutOfRange, _) => InputError(cause).into(),
            (Code::Unimplemented, _) => anyhow::anyhow!("the coordinator is of an older release, which lacks this: upgrade it"),
            (Code::Unauthenticated | Code::PermissionDenied, _) => Refused(cause).into(),
            (_, Self::Remote { url, .. }) if std::error::Error::source(&status).is_some() => Unreachable(format!(
                "cannot reach the coordinator at {url}: {cause}\n\
                 Start it with `coordinator serve`, check http:// against https://, or name a database with --db."
            ))
            .into(),
            _ => Unreachable(cause).into(),
        })
    }
}
