//! A submission whose jobs stay encoded until each is needed. On the wire it is a `SubmitRequest`, but decoded jobs take
//! ten times the memory.

use prost::bytes::{Buf, BufMut, Bytes};
use prost::encoding::{self, DecodeContext, WireType};
use prost::{DecodeError, Message};
use tonic::body::Body;
use tonic::codegen::http;
use tonic::{Request, Response, Status};
use tonic_prost::ProstCodec;

use crate::{Channel, MAX_SUBMISSION_BYTES, v1};

/// The number of the field `SubmitRequest.jobs`.
const JOBS: u32 = 4;

#[derive(Clone, Debug, Default)]
pub struct PackedSubmission {
    /// Without its jobs.
    pub head: v1::SubmitRequest,
    /// Each is a `JobSpec`.
    pub jobs: Vec<Bytes>,
}

impl PackedSubmission {
    pub const PATH: &str = "/pinscape.v1.SweepService/Submit";

    pub fn pack(job: &v1::JobSpec) -> Bytes {
        job.encode_to_vec().into()
    }

    pub async fn send(self, channel: Channel) -> Result<Response<v1::SubmitResponse>, Status> {
        let mut client = tonic::client::Grpc::new(channel).max_decoding_message_size(MAX_SUBMISSION_BYTES);
        client.ready().await.map_err(|error| Status::from_error(error.into()))?;
        let path = http::uri::PathAndQuery::from_static(Self::PATH);
        client.unary(Request::new(self), path, ProstCodec::default()).await
    }

    /// Answers a call to [`PATH`](Self::PATH).
    pub async fn serve<F>(
        call: http::Request<Body>,
        mut answer: impl FnMut(Self) -> F,
    ) -> http::Response<Body>
    where
        F: Future<Output = Result<Response<v1::SubmitResponse>, Status>>,
    {
        let service = tower::service_fn(move |request: Request<Self>| answer(request.into_inner()));
        let codec = ProstCodec::<v1::SubmitResponse, Self>::default();
        tonic::server::Grpc::new(codec)
            .max_decoding_message_size(MAX_SUBMISSION_BYTES)
            .unary(service, call)
            .await
    }
}

impl From<v1::SubmitRequest> for PackedSubmission {
    fn from(mut head: v1::SubmitRequest) -> Self {
        let jobs = std::mem::take(&mut head.jobs).iter().map(Self::pack).collect();
        Self { head, jobs }
    }
}

impl Message for PackedSubmission {
    fn encode_raw(&self, buffer: &mut impl BufMut) {
        self.head.encode_raw(buffer);
        encoding::bytes::encode_repeated(JOBS, &self.jobs, buffer);
    }

    fn merge_field(
        &mut self,
        tag: u32,
        wire_type: WireType,
        buffer: &mut impl Buf,
        context: DecodeContext,
    ) -> Result<(), DecodeError> {
        match tag {
            JOBS => encoding::bytes::merge_repeated(wire_type, &mut self.jobs, buffer, context),
            _ => self.head.merge_field(tag, wire_type, buffer, context),
        }
    }

    fn encoded_len(&self) -> usize {
        self.head.encoded_len() + encoding::bytes::encoded_len_repeated(JOBS, &self.jobs)
    }

    fn clear(&mut self) {
        *self = Self::default();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn on_the_wire_it_is_a_submit_request() {
        let jobs = Vec::from_iter((0..3).map(|seed| v1::JobSpec { seed, ..Default::default() }));
        let request = v1::SubmitRequest { sweep: "s".into(), jobs, refresh: true, ..Default::default() };
        let packed = PackedSubmission::decode(&request.encode_to_vec()[..]).unwrap();
        assert_eq!(
            (packed.head.jobs.len(), packed.jobs.len(), packed.encoded_len()),
            (0, 3, request.encoded_len())
        );
        assert_eq!(v1::SubmitRequest::decode(&packed.encode_to_vec()[..]).unwrap(), request);
    }
}
