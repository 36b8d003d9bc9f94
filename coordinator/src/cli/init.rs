//! `coordinator init`.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Context;
use pinscape_worker::process::note;

use super::InputError;

const STARTER: &str = include_str!("starter.toml");

/// Write a commented sweep file to start from
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  coordinator init\n  coordinator init peak-effect.toml")]
pub(super) struct Args {
    /// A file that does not exist yet, or - for stdout
    #[arg(value_name = "SWEEP.toml", default_value = "sweep.toml")]
    file: PathBuf,
}

pub(super) fn run(Args { file }: &Args) -> anyhow::Result<()> {
    if file.as_os_str() == "-" {
        return Ok(io::stdout().write_all(STARTER.as_bytes())?);
    }
    // Two starter files under one name would be one sweep.
    let stem =
        file.file_stem().and_then(|stem| stem.to_str()).filter(|stem| crate::sweep::check_name(stem).is_ok());
    let text = STARTER.replace("\"my-sweep\"", &toml::Value::from(stem.unwrap_or("my-sweep")).to_string());
    let path = file.display();
    let mut out = File::create_new(file).map_err(|error| match error.kind() {
        io::ErrorKind::AlreadyExists => {
            InputError(format!("{path} exists already and was left alone: give another name"))
        }
        _ => InputError(format!("cannot create {path}: {error}")),
    })?;
    let written = out.write_all(text.as_bytes()).inspect_err(|_| drop(fs::remove_file(file)));
    written.with_context(|| format!("cannot write {path}"))?;
    note(format_args!(
        "Wrote {path}. Edit it, check it with `coordinator plan`, and start it with `coordinator run`."
    ));
    Ok(())
}
