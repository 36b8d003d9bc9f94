//! `coordinator init`.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Context;
use pinscape_worker::process::note;

use super::InputError;

const STARTER: &str = include_str!("starter.toml");
/// What many people call their first file.
const COMMON_NAMES: [&str; 9] =
    ["sweep", "my-sweep", "test", "first", "try", "example", "run", "input", "study"];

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
        return Ok(io::stdout().write_all(starter("my-sweep").as_bytes())?);
    }
    let stem =
        file.file_stem().and_then(|stem| stem.to_str()).filter(|stem| crate::sweep::check_name(stem).is_ok());
    let text = starter(stem.unwrap_or("my-sweep"));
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

/// Two files under one name would be one sweep, so a common name gets a random beginning.
fn starter(name: &str) -> String {
    let own = match COMMON_NAMES.contains(&name.to_lowercase().as_str()) {
        true => format!("{:.6}-{name}", uuid::Uuid::new_v4().to_string()),
        false => name.into(),
    };
    STARTER.replace("\"my-sweep\"", &toml::Value::from(own).to_string())
}
