//! A query's rows on their way, a few at a time, so that memory stays flat however many there are.

use std::time::Duration;

use tokio::sync::mpsc;
use tokio::task::JoinHandle;
use tokio_util::sync::CancellationToken;

use super::StoreError;
use crate::table::{Table, Value};

const CHUNK_BYTES: u64 = 256 << 10;

type Result<T> = std::result::Result<T, StoreError>;

/// What one query from the network may cost.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Limits {
    pub time: Duration,
    /// Of its answer.
    pub megabytes: u64,
    pub memory_megabytes: u64,
    pub temporary_megabytes: u64,
}

impl Limits {
    /// With the chunk that it ends, a row fits any gRPC client's message.
    pub const ROW_BYTES: u64 = 1_000_000;

    pub fn row_too_large() -> StoreError {
        StoreError::refused("one of its rows has more than 1 MB")
    }

    pub fn too_much_memory(self) -> StoreError {
        let most = self.memory_megabytes;
        StoreError::refused(format!(
            "it is too complex, or needs more than {most} MB of memory (--max-query-memory-mb)"
        ))
    }

    pub fn too_much_disk(self) -> StoreError {
        let most = self.temporary_megabytes;
        StoreError::refused(format!(
            "it needs more than {most} MB of temporary files (--max-query-temp-mb): is a join's condition missing?"
        ))
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            time: Duration::from_secs(120),
            megabytes: 1000,
            memory_megabytes: 256,
            temporary_megabytes: 500,
        }
    }
}

/// The receiving end. Dropping it stops the query.
pub(crate) struct Chunks {
    receiver: mpsc::Receiver<Table>,
    producer: Option<JoinHandle<Result<()>>>,
}

/// The sending end.
pub(crate) struct Outlet {
    sender: mpsc::Sender<Table>,
    chunk: Table,
    bytes: u64,
    bytes_sent: u64,
    limits: Option<Limits>,
    /// Cancelled when the time is up, or nobody listens any more.
    pub stop: CancellationToken,
}

impl Chunks {
    /// `produce` must end with [`Outlet::flush`], so that even an empty answer tells its columns.
    pub fn new<F>(limits: Option<Limits>, produce: impl FnOnce(Outlet) -> F) -> Self
    where
        F: Future<Output = Result<()>> + Send + 'static,
    {
        let ((sender, receiver), stop) = (mpsc::channel(2), CancellationToken::new());
        let (watcher, chunk) = (sender.clone(), Table::default());
        let work = produce(Outlet { sender, chunk, bytes: 0, bytes_sent: 0, limits, stop: stop.clone() });
        let time = limits.map_or(Duration::MAX, |limits| limits.time);
        let producer = tokio::spawn(async move {
            tokio::pin!(work);
            tokio::select! {
                outcome = &mut work => return outcome,
                _ = tokio::time::timeout(time, watcher.closed()) => stop.cancel(),
            }
            work.await.map_err(|_| {
                StoreError::refused(format!(
                    "it took more than {} s (--max-query-seconds)",
                    time.as_secs_f64()
                ))
            })
        });
        Self { receiver, producer: Some(producer) }
    }

    /// There is at least one chunk, or else an error.
    pub async fn next(&mut self) -> Result<Option<Table>> {
        if let Some(chunk) = self.receiver.recv().await {
            return Ok(Some(chunk));
        }
        let Some(producer) = self.producer.take() else { return Ok(None) };
        producer.await.map_err(|error| StoreError::Database(error.to_string()))?.map(|()| None)
    }

    pub async fn whole(mut self) -> Result<Table> {
        let mut table = self.next().await?.unwrap_or_default();
        while let Some(mut chunk) = self.next().await? {
            table.rows.append(&mut chunk.rows);
        }
        Ok(table)
    }
}

impl Outlet {
    pub fn columns(&self) -> &[String] {
        &self.chunk.columns
    }

    pub fn set_columns<'a>(&mut self, names: impl IntoIterator<Item = &'a str>) {
        self.chunk.columns = names.into_iter().map(String::from).collect();
    }

    pub fn limits(&self) -> Option<Limits> {
        self.limits
    }

    pub async fn push(&mut self, row: Vec<Value>) -> Result<()> {
        if row.len() != self.chunk.columns.len() {
            return Err(not_one_select());
        }
        let bytes: u64 = row.iter().map(|value| 8 + value.as_str().map_or(0, str::len) as u64).sum();
        self.bytes += bytes;
        if let Some(Limits { megabytes, .. }) = self.limits {
            if bytes > Limits::ROW_BYTES {
                return Err(Limits::row_too_large());
            }
            if self.bytes > megabytes.saturating_mul(1_000_000) {
                return Err(StoreError::refused(format!(
                    "its answer has more than {megabytes} MB (--max-query-mb)"
                )));
            }
        }
        self.chunk.rows.push(row);
        if self.bytes - self.bytes_sent >= CHUNK_BYTES { self.flush().await } else { Ok(()) }
    }

    pub async fn flush(&mut self) -> Result<()> {
        if self.chunk.columns.is_empty() {
            return Err(not_one_select());
        }
        self.bytes_sent = self.bytes;
        let rows = std::mem::take(&mut self.chunk.rows);
        self.send(Table { columns: self.chunk.columns.clone(), rows }).await
    }

    pub async fn send(&self, chunk: Table) -> Result<()> {
        match self.stop.run_until_cancelled(self.sender.send(chunk)).await {
            Some(Ok(())) => Ok(()),
            _ => Err(Self::stopped()),
        }
    }

    /// What a producer returns once [`stop`](Self::stop) is cancelled. Nobody gets to see it.
    pub fn stopped() -> StoreError {
        StoreError::Database("the query was stopped".into())
    }
}

fn not_one_select() -> StoreError {
    StoreError::refused("it must be one SELECT")
}
