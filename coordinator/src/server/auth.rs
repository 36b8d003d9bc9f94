//! Who may call what. It is decided before a request's body is read.

use std::net::SocketAddr;

use axum::extract::{ConnectInfo, Request, State};
use axum::http::{HeaderMap, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use base64::Engine;
use tonic::Status;
use tracing::warn;

use super::tokens::{Role, Tokens};

/// The calls of `SweepService` that change nothing.
const READING_CALLS: [&str; 3] = ["GetProgress", "GetResults", "GetStatus"];

impl Role {
    /// Those that may ask for `path`.
    fn admitted(path: &str) -> &'static [Self] {
        match path.strip_prefix("/pinscape.v1.").and_then(|call| call.split_once('/')) {
            Some(("WorkerService", _)) => &[Self::Worker],
            Some(("SweepService", call)) if !READING_CALLS.contains(&call) => &[Self::Submitter],
            _ => &[Self::Submitter, Self::Reader],
        }
    }
}

fn token(headers: &HeaderMap) -> Option<Vec<u8>> {
    let (scheme, credentials) = headers.get(header::AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    if !scheme.eq_ignore_ascii_case("basic") {
        return scheme.eq_ignore_ascii_case("bearer").then(|| credentials.into());
    }
    // A browser sends the token as the password of any user.
    let pair = base64::engine::general_purpose::STANDARD.decode(credentials).ok()?;
    pair.splitn(2, |&byte| byte == b':').nth(1).map(Vec::from)
}

pub(super) async fn guard(
    State(tokens): State<Tokens>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    request: Request,
    next: Next,
) -> Response {
    let token = token(request.headers());
    let role = match &token {
        Some(token) => tokens.role(token).await,
        None => None,
    };
    let path = request.uri().path();
    let admitted = Role::admitted(path);
    let is_open = path.starts_with("/grpc.health.v1.Health/")
        || path.starts_with("/grpc.reflection.") && role.is_some();
    if is_open || role.is_some_and(|role| admitted.contains(&role)) {
        return next.run(request).await;
    }
    let name = Vec::from_iter(admitted.iter().map(|role| role.name())).join(" token or the ");
    let shown = role
        .map_or(if token.is_some() { "a wrong" } else { "no" }.into(), |role| format!("the {}", role.name()));
    // Without the path, which a stranger could vary to get past the log's throttle.
    warn!("refused a call from {}: it needs the {name} token, but has {shown} token", peer.ip());
    let is_grpc = request
        .headers()
        .get(header::CONTENT_TYPE)
        .is_some_and(|kind| kind.as_bytes().starts_with(b"application/grpc"));
    if !is_grpc {
        let challenge = [(header::WWW_AUTHENTICATE, "Basic realm=\"Pinscape\"")];
        return (StatusCode::UNAUTHORIZED, challenge, format!("Give the {name} token as the password.\n"))
            .into_response();
    }
    match role {
        Some(role) => Status::permission_denied(format!(
            "this needs the {name} token, but the {} token was given",
            role.name()
        )),
        None => Status::unauthenticated(format!(
            "the token is missing or wrong: put the {name} token in PINSCAPE_TOKEN or --token-file"
        )),
    }
    .into_http()
}
