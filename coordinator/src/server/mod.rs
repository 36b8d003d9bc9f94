//! The head node: gRPC, the live page and the metrics on one port, and the background duties.

mod auth;
mod bookkeeper;
mod health;
mod janitor;
mod metrics;
mod reaper;
mod result_api;
mod status;
mod sweep_api;
mod tokens;
mod worker_api;

use std::net::{SocketAddr, TcpListener};
use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;
use axum::Router;
use axum::middleware::from_fn_with_state;
use axum_server::Handle;
use axum_server::accept::NoDelayAcceptor;
use axum_server::tls_rustls::{RustlsAcceptor, RustlsConfig};
use hyper_util::rt::TokioTimer;
use pinscape_proto::v1::result_service_server::ResultServiceServer;
use pinscape_proto::v1::sweep_service_server::SweepServiceServer;
use pinscape_proto::v1::worker_service_server::WorkerServiceServer;
use pinscape_proto::{DESCRIPTORS, MAX_REPORT_BYTES, MAX_SUBMISSION_BYTES, PackedSubmission};
use tokio::sync::Notify;
use tokio::task::JoinSet;
use tonic::service::Routes;

pub(crate) use health::CAUSE as HEALTH_CAUSE;
pub(crate) use janitor::Janitor;
pub(crate) use sweep_api::SweepApi;
pub(crate) use tokens::{Role, TokenSource, Tokens};

use crate::checkpoints::Choice;
use crate::reader::Limits;
use crate::store::{Policy, Store};
use metrics::Metrics;
use result_api::ResultApi;
use worker_api::WorkerApi;

const KEEPALIVE: Duration = Duration::from_secs(30);
/// Clients repeat whatever is cut off after this.
const DRAIN: Duration = Duration::from_secs(3);

pub(crate) struct Config {
    pub listen: SocketAddr,
    pub tokens: Option<Tokens>,
    pub tls: Option<RustlsConfig>,
    pub checkpoints: Choice,
    pub policy: Policy,
    pub max_cells: u64,
    pub query_limits: Limits,
}

pub(crate) struct Server {
    url: String,
    port: u16,
    handle: Handle<SocketAddr>,
    serving: tokio::task::JoinHandle<std::io::Result<()>>,
    duties: JoinSet<()>,
    janitor: Janitor,
}

impl Server {
    pub(crate) async fn start(store: Store, config: Config) -> anyhow::Result<Self> {
        let Config { listen, tokens, tls, checkpoints, policy, max_cells, query_limits } = config;
        let listener = bind(listen).with_context(|| format!("cannot listen on {listen}"))?;
        let address = listener.local_addr()?;
        let url = format!("{}://{address}", if tls.is_some() { "https" } else { "http" });
        let checkpoints = checkpoints.open(&store).await?;
        let janitor = Janitor::new(store.clone(), checkpoints.clone());

        let (health, health_service) = tonic_health::server::health_reporter();
        let (health, metrics) =
            (health::Health::new(health), Metrics::new(store.clone(), checkpoints.clone()));
        let changed = Arc::<Notify>::default();
        let workers = WorkerApi {
            store: store.clone(),
            checkpoints,
            janitor: janitor.clone(),
            policy,
            changed: changed.clone(),
        };
        let sweeps = SweepApi { store: store.clone(), max_cells, cancelled: janitor.alarm() };
        let grpc = Routes::new(WorkerServiceServer::new(workers).max_decoding_message_size(MAX_REPORT_BYTES))
            .add_service(
                SweepServiceServer::new(sweeps.clone()).max_decoding_message_size(MAX_SUBMISSION_BYTES),
            )
            .add_service(ResultServiceServer::new(ResultApi::new(store.clone(), query_limits)))
            .add_service(health_service)
            .add_service(reflection().build_v1()?)
            .add_service(reflection().build_v1alpha()?);
        let app = router(with_packed_submissions(grpc, sweeps), &store, metrics, health.clone(), tokens)
            .into_make_service_with_connect_info::<SocketAddr>();

        let handle = Handle::new();
        let mut server =
            axum_server::from_tcp(listener)?.acceptor(NoDelayAcceptor::new()).handle(handle.clone());
        server
            .http_builder()
            .http2()
            .timer(TokioTimer::new())
            .keep_alive_interval(KEEPALIVE)
            .keep_alive_timeout(KEEPALIVE);
        let serving = match tls {
            Some(tls) => {
                tokio::spawn(server.map(|plain| RustlsAcceptor::new(tls).acceptor(plain)).serve(app))
            }
            None => tokio::spawn(server.serve(app)),
        };
        let mut duties = JoinSet::new();
        duties.spawn(health.clone().watch_connection(store.clone()));
        duties.spawn(bookkeeper::run(store.clone(), changed));
        duties.spawn(reaper::run(store, policy, health));
        duties.spawn(janitor.clone().run());
        Ok(Self { url, port: address.port(), handle, serving, duties, janitor })
    }

    pub(crate) fn url(&self) -> &str {
        &self.url
    }

    pub(crate) fn port(&self) -> u16 {
        self.port
    }

    /// Serves for as long as `task` runs.
    pub(crate) async fn during<T>(mut self, task: impl Future<Output = T>) -> anyhow::Result<T> {
        let value = tokio::select! {
            value = task => value,
            ended = &mut self.serving => anyhow::bail!("the server stopped by itself: {ended:?}"),
            Some(ended) = self.duties.join_next() => anyhow::bail!("a background duty stopped: {ended:?}"),
        };
        self.duties.shutdown().await;
        self.handle.graceful_shutdown(Some(DRAIN));
        self.serving.await??;
        // Whatever this leaves is found at the next start.
        let _ = tokio::time::timeout(DRAIN, self.janitor.tidy()).await;
        Ok(value)
    }
}

fn bind(address: SocketAddr) -> std::io::Result<TcpListener> {
    use tokio::net::TcpSocket;
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    // After a restart every worker connects at once.
    socket.listen(4096)?.into_std()
}

fn reflection() -> tonic_reflection::server::Builder<'static> {
    tonic_reflection::server::Builder::configure()
        .register_encoded_file_descriptor_set(DESCRIPTORS)
        .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
}

/// The generated service would decode all of a submission's jobs at once.
fn with_packed_submissions(grpc: Routes, sweeps: SweepApi) -> Router {
    let submit = move |call: axum::extract::Request| async move {
        PackedSubmission::serve(call.map(tonic::body::Body::new), |request| sweeps.submit_packed(request))
            .await
    };
    grpc.into_axum_router().route(PackedSubmission::PATH, axum::routing::post(submit))
}

fn router(
    grpc: Router,
    store: &Store,
    metrics: Metrics,
    health: health::Health,
    tokens: Option<Tokens>,
) -> Router {
    let metrics = Arc::new(metrics);
    let router = grpc
        .route_layer(from_fn_with_state(metrics.clone(), metrics::record))
        .route("/metrics", axum::routing::get(metrics::show).with_state(metrics))
        .fallback_service(crate::web::router(store.clone()))
        .layer(from_fn_with_state(health, health::guard));
    match tokens {
        Some(tokens) => router.layer(from_fn_with_state(tokens, auth::guard)),
        None => router,
    }
}
