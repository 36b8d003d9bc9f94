//! `coordinator show`.

use std::io::{self, Write};

use pinscape_worker::process::note;

use super::stored_sweep::StoredSweep;
use super::{InputError, methods};
use crate::reader::Reader;
use crate::report::rows;
use crate::store::StoreError;

/// Print a sweep's file as it was submitted, or a paragraph on its methods
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  coordinator show peak-effect > peak-effect.toml
  coordinator show peak-effect --methods")]
pub(super) struct Args {
    #[command(flatten)]
    sweep: StoredSweep,
    /// Describe the latest submission's results, for a paper
    #[arg(long)]
    methods: bool,
    /// The file of this submission; they count from 1 [default: the latest]
    #[arg(long, value_name = "N", conflicts_with = "methods")]
    revision: Option<i64>,
}

/// A row of the view `submissions`.
pub(super) struct Submitted {
    revision: i64,
    text: String,
    pub material: String,
    pub version: String,
    /// With its version and commit.
    pub program: String,
}

pub(super) async fn run(args: Args) -> anyhow::Result<()> {
    let show = async |reader: &Reader, sweep: &str| {
        let submissions = submissions(reader, sweep).await?;
        if args.methods {
            return Ok(methods::paragraph(reader, sweep, submissions.first()).await? + "\n");
        }
        let found = submissions.into_iter().find(|found| args.revision.is_none_or(|it| it == found.revision));
        let Some(submission) = found.filter(|found| !found.text.is_empty()) else {
            let which =
                args.revision.map_or("the latest submission".into(), |it| format!("a submission {it}"));
            return Err(InputError(format!(
                "the database has no file for {which} of {sweep:?}. Earlier releases kept none, and programs need not send one"
            ))
            .into());
        };
        note(format_args!("Submission {} of {sweep:?}, to {}.", submission.revision, submission.program));
        anyhow::Ok(submission.text)
    };
    Ok(io::stdout().write_all(args.sweep.read(show).await?.as_bytes())?)
}

/// The newest first.
async fn submissions(reader: &Reader, sweep: &str) -> Result<Vec<Submitted>, StoreError> {
    let select = "SELECT * FROM submissions WHERE sweep = $1 ORDER BY revision DESC";
    let table = match reader.query(select, &[sweep.into()]).await {
        // An earlier release lacks the view.
        Err(StoreError::Invalid(cause)) if cause.contains("submissions") => return Ok(Vec::new()),
        answer => answer?,
    };
    let all = rows(&table).map(|row| {
        let [text, material, version] = ["text", "material", "version"].map(|name| row.text(name).to_owned());
        let program = match row.text("source_commit") {
            "" => format!("Pinscape {version}"),
            commit => format!("Pinscape {version} (commit {commit})"),
        };
        Submitted { revision: row.count("revision"), text, material, version, program }
    });
    Ok(all.collect())
}
