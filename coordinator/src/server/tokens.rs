//! The tokens that a coordinator accepts. A role may have several, so that one can replace another without a gap.

use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, PoisonError, RwLock};
use std::time::{Duration, Instant};

use pinscape_proto::Token;
use subtle::ConstantTimeEq;
use tokio::sync::oneshot;
use tracing::{info, warn};

const SHORTEST_TOKEN: usize = 16;
const FILE_PERIOD: Duration = Duration::from_millis(500);
/// Strangers cannot make the files be read more often than this.
const SHORTEST_PERIOD: Duration = Duration::from_millis(20);
/// A call does not wait longer for a folder that hangs.
const READING_DEADLINE: Duration = Duration::from_secs(2);
const MOST_WAITING_CALLS: usize = 4096;
/// A removed token holds so much longer, since clients read their own file only once a second.
const GRACE: Duration = Duration::from_secs(3);

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Worker,
    Submitter,
    Reader,
}

impl Role {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Worker => "worker",
            Self::Submitter => "submit",
            Self::Reader => "read",
        }
    }
}

/// Each holds one token, or several with white space between them.
pub(crate) enum TokenSource {
    Given(Token),
    File(PathBuf),
}

/// Hashes, so that a comparison reveals not even a token's length.
type Hash = [u8; 32];

/// One source, and the tokens that it had when it was last valid.
struct Accepted {
    role: Role,
    hashes: Vec<Hash>,
    /// With the time of their removal.
    removed: Vec<(Hash, Instant)>,
}

#[derive(Clone)]
pub(crate) struct Tokens {
    accepted: Arc<RwLock<Vec<Accepted>>>,
    /// Has the files read at once, and is answered when they have been.
    reread: mpsc::SyncSender<oneshot::Sender<()>>,
}

impl Tokens {
    /// Files are read again for as long as the tokens are in use.
    pub(crate) fn new(sources: Vec<(Role, TokenSource)>) -> Result<Self, String> {
        let mut accepted = Vec::new();
        for (role, source) in &sources {
            let hashes = read(*role, source)?;
            require_distinct(*role, &hashes, &accepted)?;
            accepted.push(Accepted { role: *role, hashes, removed: Vec::new() });
        }
        let (accepted, (reread, asked)) =
            (Arc::new(RwLock::new(accepted)), mpsc::sync_channel(MOST_WAITING_CALLS));
        // A pipe can be read only once.
        let is_file = |source: &TokenSource| matches!(source, TokenSource::File(path) if path.is_file());
        let files =
            Vec::from_iter(sources.into_iter().enumerate().filter(|(_, (_, source))| is_file(source)));
        if !files.is_empty() {
            let accepted = accepted.clone();
            std::thread::Builder::new()
                .spawn(move || follow(&files, &accepted, &asked))
                .map_err(|error| format!("cannot watch the token files: {error}"))?;
        }
        Ok(Self { accepted, reread })
    }

    /// An unknown token may have been added to its file a moment ago.
    pub(super) async fn role(&self, token: &[u8]) -> Option<Role> {
        let given = blake3::hash(token).into();
        if let Some(role) = self.known(&given) {
            return Some(role);
        }
        let (done, has_been_read) = oneshot::channel();
        self.reread.try_send(done).ok()?;
        let _ = tokio::time::timeout(READING_DEADLINE, has_been_read).await;
        self.known(&given)
    }

    fn known(&self, given: &Hash) -> Option<Role> {
        let accepted = self.accepted.read().unwrap_or_else(PoisonError::into_inner);
        let is_given = |hash: &Hash| bool::from(hash.ct_eq(given));
        let had = |source: &&Accepted| {
            source.removed.iter().any(|(hash, at)| is_given(hash) && at.elapsed() < GRACE)
        };
        let source = accepted.iter().find(|source| source.hashes.iter().any(is_given));
        source.or_else(|| accepted.iter().find(had)).map(|source| source.role)
    }
}

/// Each file comes with its place among the `accepted`. One that is invalid does not hold up the others.
fn follow(
    files: &[(usize, (Role, TokenSource))],
    accepted: &RwLock<Vec<Accepted>>,
    asked: &mpsc::Receiver<oneshot::Sender<()>>,
) {
    loop {
        let waiting = match asked.recv_timeout(FILE_PERIOD) {
            Err(RecvTimeoutError::Disconnected) => return,
            first => Vec::from_iter(first.into_iter().chain(asked.try_iter())),
        };
        for (place, (role, source)) in files {
            let replace = |hashes| {
                replace(&mut accepted.write().unwrap_or_else(PoisonError::into_inner), *place, hashes)
            };
            if let Err(cause) = read(*role, source).and_then(replace) {
                warn!("the {} tokens stay as they were: {cause}", role.name());
            }
        }
        waiting.into_iter().for_each(|call| _ = call.send(()));
        std::thread::sleep(SHORTEST_PERIOD);
    }
}

fn replace(accepted: &mut [Accepted], place: usize, new: Vec<Hash>) -> Result<(), String> {
    require_distinct(accepted[place].role, &new, accepted)?;
    let Accepted { role, hashes, removed } = &mut accepted[place];
    if *hashes != new {
        removed.retain(|(_, at)| at.elapsed() < GRACE);
        removed.extend(hashes.iter().filter(|old| !new.contains(old)).map(|old| (*old, Instant::now())));
        *hashes = new;
        info!("the {} tokens have changed", role.name());
    }
    Ok(())
}

fn read(role: Role, source: &TokenSource) -> Result<Vec<Hash>, String> {
    let (text, place) = match source {
        TokenSource::Given(token) => (token.clone(), format!("--{}-token", role.name())),
        TokenSource::File(path) => {
            let text = std::fs::read_to_string(path)
                .map_err(|error| format!("cannot read {}: {error}", path.display()))?;
            (Token::from(text), format!("each token in {}", path.display()))
        }
    };
    let is_sound = |token: Token| token.expose().len() >= SHORTEST_TOKEN && token.is_printable();
    if text.expose().is_empty() || !text.words().all(is_sound) {
        return Err(format!(
            "{place} must be at least {SHORTEST_TOKEN} printable ASCII characters without spaces: \
             `openssl rand -hex 24` makes one"
        ));
    }
    Ok(text.words().map(|token| blake3::hash(token.expose().as_bytes()).into()).collect())
}

fn require_distinct(role: Role, hashes: &[Hash], accepted: &[Accepted]) -> Result<(), String> {
    let shares =
        |other: &&Accepted| other.role != role && other.hashes.iter().any(|hash| hashes.contains(hash));
    accepted.iter().find(shares).map_or(Ok(()), |other| {
        let [other, name] = [other.role, role].map(Role::name);
        Err(format!("--{other}-token and --{name}-token must differ, or each would have the other's rights"))
    })
}
