//! A stranger's query on SQLite runs in a process of its own. SQLite limits memory only for a whole process, and only
//! a process can be stopped in the middle of a function.
//!
//! The question is JSON on the child's stdin. Its stdout has the chunks, each after its length; its stderr any error.

use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::Duration;

use pinscape_proto::v1;
use prost::Message;
use serde::{Deserialize, Serialize};
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use super::{Result, StoreError, sqlite_guard};
use crate::store::{Chunks, Limits, Outlet};
use crate::table::Value;

const REFUSED: i32 = 2;
const DISK_LOOK_PERIOD: Duration = Duration::from_millis(20);

#[derive(Serialize, Deserialize)]
struct Question {
    path: std::ffi::OsString,
    limits: Limits,
    /// A `v1::QueryRequest`.
    query: Vec<u8>,
}

pub(super) async fn read(
    path: &Path,
    sql: String,
    values: Vec<Value>,
    limits: Limits,
    outlet: Outlet,
) -> Result<()> {
    let query =
        v1::QueryRequest { sql, values: values.into_iter().map(Into::into).collect() }.encode_to_vec();
    let question = Question { path: path.into(), limits, query };
    let relayed =
        outlet.stop.run_until_cancelled(relay(&question, &outlet)).await.ok_or_else(Outlet::stopped)?;
    relayed.unwrap_or_else(|error| Err(StoreError::Database(format!("the query's process failed: {error}"))))
}

async fn relay(question: &Question, outlet: &Outlet) -> std::io::Result<Result<()>> {
    // That link still leads to this program after an upgrade has replaced its file.
    let own = Some(PathBuf::from("/proc/self/exe")).filter(|link| link.exists());
    let mut child = tokio::process::Command::new(own.map_or_else(std::env::current_exe, Ok)?)
        .arg("answer-query")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .kill_on_drop(true)
        .spawn()?;
    let (mut input, mut output) =
        child.stdin.take().zip(child.stdout.take()).ok_or(std::io::ErrorKind::BrokenPipe)?;
    input.write_all(&serde_json::to_vec(question)?).await?;
    drop(input);
    while let Ok(length) = output.read_u32().await {
        let mut bytes = vec![0; length as usize];
        if output.read_exact(&mut bytes).await.is_err() {
            break;
        }
        if let Err(stopped) = outlet.send(v1::Table::decode(&bytes[..])?.into()).await {
            return Ok(Err(stopped));
        }
    }
    let ended = child.wait_with_output().await?;
    let cause = String::from_utf8_lossy(&ended.stderr).trim().to_owned();
    Ok(match ended.status.code() {
        Some(0) => Ok(()),
        Some(REFUSED) => Err(StoreError::Invalid(cause)),
        Some(_) => Err(StoreError::Database(cause)),
        None => Err(StoreError::refused(format!("its process ended ({})", ended.status))),
    })
}

/// The child's whole work.
pub(crate) async fn answer_for_parent() -> anyhow::Result<()> {
    let mut text = Vec::new();
    std::io::stdin().read_to_end(&mut text)?;
    let Question { path, limits, query } = serde_json::from_slice(&text)?;
    let v1::QueryRequest { sql, values } = v1::QueryRequest::decode(&query[..])?;
    let values = values.into_iter().map(Into::into).collect();
    std::thread::Builder::new().spawn(move || {
        while temporary_bytes() <= limits.temporary_megabytes.saturating_mul(1_000_000) {
            std::thread::sleep(DISK_LOOK_PERIOD);
        }
        fail(limits.too_much_disk())
    })?;
    let mut chunks =
        Chunks::new(Some(limits), |outlet| sqlite_guard::read(path.into(), sql, values, limits, outlet));
    let mut out = std::io::stdout();
    while let Some(chunk) = chunks.next().await.unwrap_or_else(|error| fail(error)) {
        let bytes = v1::Table::from(chunk).encode_to_vec();
        out.write_all(&u32::try_from(bytes.len())?.to_be_bytes())?;
        out.write_all(&bytes)?;
    }
    Ok(out.flush()?)
}

/// The parent makes the same error again from the exit code and the bare cause.
fn fail(error: StoreError) -> ! {
    let (code, cause) = match error {
        StoreError::Invalid(cause) => (REFUSED, cause),
        StoreError::Database(cause) => (1, cause),
        other => (1, other.to_string()),
    };
    pinscape_worker::process::note(cause);
    std::process::exit(code)
}

/// SQLite unlinks a temporary file as soon as it has opened it.
fn temporary_bytes() -> u64 {
    use std::os::unix::fs::MetadataExt;
    let open = std::fs::read_dir("/dev/fd").into_iter().flatten().flatten();
    let files = open.filter_map(|entry| std::fs::metadata(entry.path()).ok());
    files.filter(|file| file.is_file() && file.nlink() == 0).map(|file| file.len()).sum()
}
