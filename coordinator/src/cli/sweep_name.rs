//! A command that goes to the queue takes a sweep's name, or its file.

use std::path::PathBuf;

use pinscape_proto::v1;

use super::InputError;
use super::head::Head;
use crate::sweep;

/// The file that `given` names, with or without its ending.
pub(super) fn file(given: &str) -> Option<PathBuf> {
    [given.into(), format!("{given}.toml")].into_iter().map(PathBuf::from).find(|path| path.is_file())
}

/// A stored sweep of that name goes before a file.
pub(super) async fn resolve(head: &Head, given: String) -> anyhow::Result<String> {
    match file(&given) {
        Some(file) if !exists(head, &given).await? => Ok(sweep::name_in(&file)?),
        _ => Ok(given),
    }
}

pub(super) async fn exists(head: &Head, name: &str) -> anyhow::Result<bool> {
    match head.get_progress(v1::GetProgressRequest { sweep: name.into(), revision: i64::MAX }).await {
        Err(error) if error.is::<InputError>() => Ok(false),
        answer => answer.map(|_| true),
    }
}
