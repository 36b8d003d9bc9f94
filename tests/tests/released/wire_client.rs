//! A gRPC client that knows the .proto files of release 0.1.0 and nothing else. Messages are in protobuf's text format.

use std::sync::LazyLock;

use futures::{TryStreamExt, stream};
use pinscape_tests::block_on;
use protox::prost::Message;
use protox::prost_reflect::{DescriptorPool, DynamicMessage, MessageDescriptor, MethodDescriptor, Value};
use tonic::codec::{Codec, DecodeBuf, Decoder, EncodeBuf, Encoder};
use tonic::transport::Channel;
use tonic::{Request, Status};

use crate::Release;
use crate::database::file_names;

/// The .proto files of each release.
pub static RELEASED: LazyLock<[DescriptorPool; 3]> = LazyLock::new(|| {
    [Release::First, Release::Second, Release::Third].map(|release| {
        let names = file_names(&release.fixture("proto/pinscape/v1"));
        let files = names.iter().map(|name| format!("pinscape/v1/{name}"));
        DescriptorPool::from_file_descriptor_set(protox::compile(files, [release.fixture("proto")]).unwrap())
            .unwrap()
    })
});

pub struct WireClient(Channel);

/// A message as a released program sees it, without the fields that came later.
#[derive(Debug)]
pub struct Reply(DynamicMessage);

impl WireClient {
    pub fn new(url: &str) -> Self {
        Self(block_on(Channel::from_shared(url.to_owned()).unwrap().connect()).unwrap())
    }

    #[track_caller]
    pub fn call(&self, method: &str, request: &str) -> Reply {
        let replies = self.stream(method, &[request]).unwrap_or_else(|status| panic!("{method}: {status}"));
        let [reply] = replies.try_into().unwrap();
        reply
    }

    /// On the wire, a call without streams is one with a single message each way.
    pub fn stream(&self, method: &str, requests: &[&str]) -> Result<Vec<Reply>, Status> {
        let method = find_method(method);
        let path = format!("/{}/{}", method.parent_service().full_name(), method.name()).parse().unwrap();
        let parse = |text: &&str| DynamicMessage::parse_text_format(method.input(), text).unwrap();
        let requests = Request::new(stream::iter(requests.iter().map(parse).collect::<Vec<_>>()));
        let mut grpc = tonic::client::Grpc::new(self.0.clone());
        block_on(async {
            grpc.ready().await.unwrap();
            let replies = grpc.streaming(requests, path, DynamicCodec(method.output())).await?;
            replies.into_inner().map_ok(Reply).try_collect().await
        })
    }
}

fn find_method(name: &str) -> MethodDescriptor {
    RELEASED[0].services().find_map(|service| service.methods().find(|method| method.name() == name)).unwrap()
}

impl Reply {
    /// The field at a path such as `assignment.job_id`.
    pub fn get(&self, path: &str) -> Value {
        let step =
            |value: Value, name| value.as_message().unwrap().get_field_by_name(name).unwrap().into_owned();
        path.split('.').fold(Value::Message(self.0.clone()), step)
    }

    /// The message at `path`.
    pub fn part(&self, path: &str) -> Self {
        Self(self.get(path).as_message().unwrap().clone())
    }

    /// The messages of the repeated field at `path`.
    pub fn parts(&self, path: &str) -> Vec<Self> {
        self.get(path)
            .as_list()
            .unwrap()
            .iter()
            .map(|item| Self(item.as_message().unwrap().clone()))
            .collect()
    }

    /// Without unknown fields, and without those at their default.
    pub fn text(&self) -> String {
        self.0.to_text_format()
    }

    #[track_caller]
    pub fn assert_is(&self, expected: &str) {
        let descriptor = protox::prost_reflect::ReflectMessage::descriptor(&self.0);
        assert_eq!(
            self.text(),
            DynamicMessage::parse_text_format(descriptor, expected).unwrap().to_text_format()
        );
    }
}

/// Holds the type of the replies.
#[derive(Clone)]
struct DynamicCodec(MessageDescriptor);

impl Codec for DynamicCodec {
    type Encode = DynamicMessage;
    type Decode = DynamicMessage;
    type Encoder = Self;
    type Decoder = Self;

    fn encoder(&mut self) -> Self {
        self.clone()
    }

    fn decoder(&mut self) -> Self {
        self.clone()
    }
}

impl Encoder for DynamicCodec {
    type Item = DynamicMessage;
    type Error = Status;

    fn encode(&mut self, message: DynamicMessage, buffer: &mut EncodeBuf<'_>) -> Result<(), Status> {
        message.encode(buffer).map_err(|error| Status::internal(error.to_string()))
    }
}

impl Decoder for DynamicCodec {
    type Item = DynamicMessage;
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf<'_>) -> Result<Option<DynamicMessage>, Status> {
        DynamicMessage::decode(self.0.clone(), buffer)
            .map(Some)
            .map_err(|error| Status::internal(error.to_string()))
    }
}
