//! A fixed address in front of a coordinator that comes and goes. It can lose replies.

use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use tokio::io::{self, AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};

use crate::{RUNTIME, block_on};

pub struct Proxy {
    pub url: String,
    state: Arc<State>,
    task: tokio::task::JoinHandle<()>,
}

#[derive(Default)]
struct State {
    target: Mutex<Option<String>>,
    to_lose: AtomicU32,
    lost: AtomicU32,
}

impl Proxy {
    pub fn start() -> Self {
        let listener = block_on(TcpListener::bind("127.0.0.1:0")).unwrap();
        let (url, state) = (format!("http://{}", listener.local_addr().unwrap()), Arc::<State>::default());
        let shared = state.clone();
        let task = RUNTIME.spawn(async move {
            while let Ok((client, _)) = listener.accept().await {
                tokio::spawn(forward(client, shared.clone()));
            }
        });
        Self { url, state, task }
    }

    /// Clear the target before its server goes, since its port may then become anyone's.
    pub fn point_at(&self, url: Option<&str>) {
        *self.state.target.lock().unwrap() = url.map(|url| url.trim_start_matches("http://").into());
    }

    /// The next calls take effect, but their connections break instead of answering.
    pub fn lose_replies(&self, count: u32) {
        self.state.to_lose.store(count, SeqCst);
    }

    pub fn replies_lost(&self) -> u32 {
        self.state.lost.load(SeqCst)
    }
}

impl Drop for Proxy {
    fn drop(&mut self) {
        self.task.abort();
    }
}

async fn forward(client: TcpStream, state: Arc<State>) -> io::Result<()> {
    const HEADERS_FRAME: u8 = 1;
    let Some(target) = state.target.lock().unwrap().clone() else { return Ok(()) };
    let server = TcpStream::connect(target).await?;
    client.set_nodelay(true)?;
    server.set_nodelay(true)?;
    let ((mut from_client, mut to_client), (from_server, mut to_server)) =
        (client.into_split(), server.into_split());
    let replies = async {
        let mut from_server = io::BufReader::new(from_server);
        loop {
            // An HTTP/2 frame begins with a 24-bit length, its type, and five more bytes.
            let mut frame = vec![0; 9];
            from_server.read_exact(&mut frame).await?;
            frame.resize(9 + u32::from_be_bytes([0, frame[0], frame[1], frame[2]]) as usize, 0);
            from_server.read_exact(&mut frame[9..]).await?;
            if frame[3] == HEADERS_FRAME
                && state.to_lose.fetch_update(SeqCst, SeqCst, |left| left.checked_sub(1)).is_ok()
            {
                state.lost.fetch_add(1, SeqCst);
                return Ok(());
            }
            to_client.write_all(&frame).await?;
        }
    };
    tokio::select! {
        ended = replies => ended,
        ended = io::copy(&mut from_client, &mut to_server) => ended.map(drop),
    }
}
