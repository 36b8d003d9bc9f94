//! The files that reports and exports write.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::Context;

const MAX_STEM_BYTES: usize = 100;

/// `NAME-purpose` in the current folder, whatever characters the sweep's name has.
pub(crate) fn folder_for(sweep: &str, purpose: &str) -> PathBuf {
    let kept = &sweep[..sweep.floor_char_boundary(MAX_STEM_BYTES)];
    let stem = kept.replace(|c: char| !c.is_alphanumeric() && !"-_.".contains(c), "_").replace("..", "_");
    let stem = stem.trim_start_matches(['.', '-']);
    if stem == sweep {
        return format!("{stem}-{purpose}").into();
    }
    // Two names must not come to share a folder.
    format!("{stem}_{}-{purpose}", &blake3::hash(sweep.as_bytes()).to_hex()[..6]).into()
}

/// Creates the file and its folder. If writing fails, an older file of that name stays as it was.
pub(crate) fn write(
    path: &Path,
    fill: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<()>,
) -> anyhow::Result<()> {
    let partial = path.with_added_extension(format!("{}.partial", std::process::id()));
    let attempt = || {
        path.parent().map(fs::create_dir_all).transpose()?;
        let mut out = BufWriter::new(File::create(&partial)?);
        fill(&mut out)?;
        drop(out.into_inner()?);
        fs::rename(&partial, path)
    };
    let outcome = attempt().inspect_err(|_| drop(fs::remove_file(&partial)));
    outcome.with_context(|| format!("cannot write {}", path.display()))
}
