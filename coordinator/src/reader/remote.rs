//! Reading through a coordinator.

use std::error::Error;

use pinscape_proto::v1::result_service_client::ResultServiceClient;
use pinscape_proto::{Channel, ConnectionArgs, ConnectionError, explain, v1};
use tonic::{Code, Status};

use crate::store::{Chunks, File, Outlet, StoreError};
use crate::table::Value;

#[derive(Clone)]
pub(crate) struct Remote {
    client: ResultServiceClient<Channel>,
    url: String,
}

impl Remote {
    pub fn new(connection: &ConnectionArgs) -> Result<Self, ConnectionError> {
        Ok(Self { client: ResultServiceClient::new(connection.channel()?), url: connection.url().into() })
    }

    pub(super) fn stream(&self, sql: &str, values: &[Value]) -> Chunks {
        let values = values.iter().cloned().map(Into::into).collect();
        let (request, remote) = (v1::QueryRequest { sql: sql.into(), values }, self.clone());
        Chunks::new(None, |outlet| async move {
            let relay = async {
                let mut tables = remote.checked(remote.client.clone().query(request).await)?.into_inner();
                while let Some(table) = remote.checked(tables.message().await)? {
                    outlet.send(table.into()).await?;
                }
                Ok(())
            };
            outlet.stop.run_until_cancelled(relay).await.ok_or_else(Outlet::stopped)?
        })
    }

    pub(super) async fn file(&self, job_id: i64, file: File) -> Result<Option<Vec<u8>>, StoreError> {
        let (kind, number) = file.kind_and_number();
        let request = v1::ReadFileRequest { job_id, kind: kind.into(), number };
        let mut parts = self.checked(self.client.clone().read_file(request).await)?.into_inner();
        let mut bytes = Vec::new();
        while let Some(part) = self.checked(parts.message().await)? {
            bytes.extend_from_slice(&part.data);
        }
        Ok(Some(bytes).filter(|bytes| !bytes.is_empty()))
    }

    pub(super) async fn frame_numbers(&self, job_id: i64) -> Result<Vec<i64>, StoreError> {
        let answer = self.client.clone().list_frames(v1::ListFramesRequest { job_id }).await;
        Ok(self.checked(answer)?.into_inner().numbers)
    }

    fn checked<T>(&self, answer: Result<T, Status>) -> Result<T, StoreError> {
        answer.map_err(|status| {
            let cause = explain(&status);
            StoreError::Remote(match status.code() {
                Code::InvalidArgument => return StoreError::Invalid(cause),
                Code::Unimplemented => "the coordinator is of an older release, which lacks this: upgrade it".into(),
                Code::Unauthenticated | Code::PermissionDenied => format!("the coordinator refused: {cause}"),
                _ if status.source().is_some() => format!(
                    "cannot reach the coordinator at {}: {cause}\n\
                     Start it with `coordinator serve`, check http:// against https://, or name a database with --db.",
                    self.url
                ),
                _ => cause,
            })
        })
    }
}
