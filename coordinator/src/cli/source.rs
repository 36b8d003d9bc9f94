//! Where `sql`, `report` and `export` read: a database, or a coordinator.

use std::path::Path;

use clap::parser::ValueSource;
use clap::{ArgMatches, Command, FromArgMatches};
use pinscape_proto::ConnectionArgs;

use super::DbArgs;
use crate::reader::{Reader, Remote};
use crate::store::Store;

#[derive(Debug)]
pub(super) enum Source {
    Database(String),
    Coordinator(ConnectionArgs),
}

impl Source {
    /// Gives `work` today's views, whatever release wrote the database.
    pub async fn read<T>(&self, work: impl AsyncFnOnce(&Reader) -> anyhow::Result<T>) -> anyhow::Result<T> {
        self.read_upgraded_if(|_| true, work).await
    }

    /// The same, or else the views as they are stored.
    pub async fn read_upgraded_if<T>(
        &self,
        is_wanted: impl FnOnce(&Reader) -> bool,
        work: impl AsyncFnOnce(&Reader) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        let mut reader = match self {
            Self::Database(db) => Reader::Local(Store::open_read_only(db).await?),
            Self::Coordinator(connection) => Reader::Remote(Remote::new(connection)?),
        };
        if is_wanted(&reader) {
            reader = reader.upgraded().await?;
        }
        let outcome = work(&reader).await;
        reader.close().await;
        outcome
    }
}

impl FromArgMatches for Source {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        use ValueSource::{CommandLine, DefaultValue, EnvVariable};
        let DbArgs { db } = DbArgs::from_arg_matches(matches)?;
        let is_remote = match ["db", "coordinator"].map(|flag| matches.value_source(flag)) {
            [Some(CommandLine), Some(CommandLine)] => {
                return Err(clap::Error::raw(
                    clap::error::ErrorKind::ArgumentConflict,
                    "give --db or --coordinator, not both",
                ));
            }
            [_, Some(CommandLine)] => true,
            // A head node often has the variable for `submit`, and its database at hand.
            [Some(DefaultValue), Some(EnvVariable)] => !Path::new(&db).exists(),
            _ => false,
        };
        Ok(if is_remote {
            Self::Coordinator(ConnectionArgs::from_arg_matches(matches)?)
        } else {
            Self::Database(db)
        })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|source| *self = source)
    }
}

impl clap::Args for Source {
    fn augment_args(command: Command) -> Command {
        let help = "Read through this head node, in place of --db; the variable counts only where there is no database";
        ConnectionArgs::augment_args(DbArgs::augment_args(command))
            .mut_arg("coordinator", |flag| flag.help(help).hide_default_value(true))
            .next_help_heading(None)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}
