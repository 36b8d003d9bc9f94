//! Who may call what. It is decided before a request's body is read.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::{HeaderMap, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use base64::Engine;
use pinscape_proto::Token;
use subtle::ConstantTimeEq;
use tonic::Status;

const SHORTEST_TOKEN: usize = 16;

/// Hashes, so that a comparison reveals not even a token's length.
pub(crate) struct Tokens {
    worker: [u8; 32],
    submitter: [u8; 32],
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Worker,
    Submitter,
}

impl Tokens {
    pub(crate) fn new(worker: &Token, submitter: &Token) -> Result<Self, String> {
        for (flag, token) in [("--worker-token", worker), ("--submit-token", submitter)] {
            if token.expose().len() < SHORTEST_TOKEN || !token.is_printable() {
                return Err(format!(
                    "{flag} must be at least {SHORTEST_TOKEN} printable ASCII characters without spaces: \
                     `openssl rand -hex 24` makes one"
                ));
            }
        }
        if worker.expose() == submitter.expose() {
            return Err(
                "--worker-token and --submit-token must differ, or any worker could cancel sweeps".into()
            );
        }
        let hash = |token: &Token| blake3::hash(token.expose().as_bytes()).into();
        Ok(Self { worker: hash(worker), submitter: hash(submitter) })
    }

    fn role(&self, headers: &HeaderMap) -> Option<Role> {
        let (scheme, credentials) = headers.get(header::AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
        let given = if scheme.eq_ignore_ascii_case("bearer") {
            blake3::hash(credentials.as_bytes())
        } else if scheme.eq_ignore_ascii_case("basic") {
            // A browser sends the token as the password of any user.
            let pair = base64::engine::general_purpose::STANDARD.decode(credentials).ok()?;
            blake3::hash(pair.splitn(2, |&byte| byte == b':').nth(1)?)
        } else {
            return None;
        };
        let [is_worker, is_submitter] =
            [self.worker, self.submitter].map(|known| known.ct_eq(given.as_bytes()));
        bool::from(is_worker).then_some(Role::Worker).or(bool::from(is_submitter).then_some(Role::Submitter))
    }
}

pub(super) async fn guard(State(tokens): State<Arc<Tokens>>, request: Request, next: Next) -> Response {
    let (path, role) = (request.uri().path(), tokens.role(request.headers()));
    let needed = if path.starts_with("/pinscape.v1.WorkerService/") { Role::Worker } else { Role::Submitter };
    let is_open = path.starts_with("/grpc.health.v1.Health/")
        || path.starts_with("/grpc.reflection.") && role.is_some();
    if is_open || role == Some(needed) {
        return next.run(request).await;
    }
    let name = if needed == Role::Worker { "worker" } else { "submit" };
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
        Some(_) => {
            Status::permission_denied(format!("this needs the {name} token, but the other one was given"))
        }
        None => Status::unauthenticated(format!(
            "the token is missing or wrong: put the {name} token in PINSCAPE_TOKEN or --token-file"
        )),
    }
    .into_http()
}
