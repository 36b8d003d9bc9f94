//! A private copy of a released database, with its checkpoints and sweep files.

use std::fs;
use std::ops::Deref;
use std::path::{Path, PathBuf};

use pinscape_tests::{Coordinator, Deployment, Postgres};

use crate::Release;
use crate::rows::Rows;

/// These have a row for each name that is declared, so they gain rows with new declarations.
const VIEWS_BY_NAME: [&str; 3] = ["parameters", "observables", "observable_means"];

/// A correction: the sweep `floor` has floors that were given as j_c, which these views have lost.
const VIEWS_OF_J_C: [&str; 5] = ["results", "summary", "force_fits", "observables", "observable_means"];

/// Makes two tests of each function.
macro_rules! on_both_databases {
    ($release:ident: $($name:ident,)*) => {$(
        mod $name {
            #[test]
            fn sqlite() {
                super::$name(super::ReleasedDatabase::sqlite($crate::Release::$release));
            }

            #[test]
            fn postgres() {
                super::$name(super::ReleasedDatabase::postgres($crate::Release::$release));
            }
        }
    )*};
}
pub(crate) use on_both_databases;

pub struct ReleasedDatabase {
    deployment: Deployment,
    release: Release,
    fixtures: PathBuf,
}

impl ReleasedDatabase {
    pub fn sqlite(release: Release) -> Self {
        let database = Self::with_files(release, Deployment::sqlite(), "sqlite", "pinscape.db.checkpoints");
        fs::copy(database.fixture("database.sqlite"), &database.db).unwrap();
        database
    }

    pub fn postgres(release: Release) -> Self {
        let database = Self::with_files(
            release,
            Deployment::postgres(Postgres::shared()),
            "postgres",
            "pinscape.checkpoints",
        );
        database.tamper(&database.fixture_text("dump.sql"));
        database
    }

    fn with_files(release: Release, deployment: Deployment, kind: &str, checkpoints: &str) -> Self {
        let fixtures = release.fixture(kind);
        copy_folder(&fixtures.join("checkpoints"), &deployment.path(checkpoints));
        copy_folder(&release.fixture("sweeps"), &deployment.path("."));
        Self { deployment, release, fixtures }
    }

    /// Starts a coordinator, which upgrades the database before it listens.
    pub fn upgrade(&self) -> Coordinator {
        self.serve("")
    }

    pub fn fixture(&self, name: &str) -> PathBuf {
        self.fixtures.join(name)
    }

    pub fn fixture_text(&self, name: &str) -> String {
        fs::read_to_string(self.fixture(name)).unwrap()
    }

    /// What the release gave for `SELECT * FROM view`.
    pub fn released_rows(&self, view: &str) -> Rows {
        // A correction: `branch` goes by the current's size, and so is the other one where the current is negative.
        let corrected = |line: &str| match line
            .split(',')
            .nth(18)
            .filter(|j| view == "iv_curves" && j.starts_with('-'))
        {
            Some(_) if line.starts_with("loop,") && line.contains(",up,") => line.replace(",up,", ",down,"),
            Some(_) if line.starts_with("loop,") => line.replace(",down,", ",up,"),
            _ => line.to_owned(),
        };
        let text = self.fixture_text(&format!("views/{view}.csv"));
        Rows::parse(&text.lines().map(|line| corrected(line) + "\n").collect::<String>())
    }

    /// Those whose rows are recorded.
    pub fn views(&self) -> Vec<String> {
        file_names(&self.fixture("views")).iter().map(|file| file.replace(".csv", "")).collect()
    }

    #[track_caller]
    pub fn assert_as_released(&self, views: &[String]) {
        for view in views {
            let (mut now, mut then) =
                (self.select(&format!("SELECT * FROM {view}")), self.released_rows(view));
            if VIEWS_OF_J_C.contains(&view.trim_start_matches("latest_")) {
                [&mut now, &mut then].into_iter().for_each(|rows| rows.cells.retain(|row| row[0] != "floor"));
            }
            if VIEWS_BY_NAME.contains(&view.as_str()) {
                now.assert_contain(&then, view);
            } else {
                now.assert_match(&then, view);
            }
        }
    }

    /// What `coordinator sql` gives now.
    #[track_caller]
    pub fn select(&self, query: &str) -> Rows {
        let mut command = self.command("coordinator sql --format csv");
        Rows::parse(&pinscape_tests::Process::start(command.arg(query)).finish().success().stdout)
    }

    /// Reports and exports each finished sweep into `written/`.
    pub fn assert_writes_the_released_files(&self) {
        for sweep in
            self.select("SELECT sweep FROM sweeps WHERE done = jobs AND sweep NOT LIKE '% (check)'").lines()
        {
            let target = format!("{sweep} --out written/{sweep}");
            self.run(&format!("coordinator report {target}")).success();
            self.run(&format!("coordinator export {target} --all-jobs --format csv,json,parquet")).success();
        }
        for file in self.fixture_text("written-files").lines() {
            let size = fs::metadata(self.path("written").join(file)).map(|metadata| metadata.len());
            assert!(size.is_ok_and(|size| size > 0), "{file} is missing or empty");
        }
    }

    /// The sweep files whose names start with `prefix`.
    pub fn sweep_files(&self, prefix: &str) -> Vec<String> {
        let mut names = file_names(&self.release.fixture("sweeps"));
        names.retain(|name| name.starts_with(prefix) && name.ends_with(".toml"));
        assert!(!names.is_empty());
        names
    }
}

impl Deref for ReleasedDatabase {
    type Target = Deployment;

    fn deref(&self) -> &Deployment {
        &self.deployment
    }
}

pub fn file_names(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for name in file_names(from) {
        let (from, to) = (from.join(&name), to.join(&name));
        if from.is_dir() {
            copy_folder(&from, &to);
        } else {
            fs::copy(from, to).unwrap();
        }
    }
}
