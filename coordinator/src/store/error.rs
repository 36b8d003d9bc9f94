//! What the store refuses, and why.

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StoreError {
    /// The request is wrong, and would be refused again.
    #[error("{0}")]
    Invalid(String),
    #[error("{0}")]
    NotFound(String),
    #[error("the name {0:?} is in use. Nothing was queued: give your sweep another name")]
    NameInUse(String),
    /// Someone else holds what is needed.
    #[error("{0}")]
    InUse(String),
    #[error("the lease is gone: the job was cancelled, or given to another worker")]
    LeaseLost,
    #[error("cannot open the database {location}: {cause}")]
    Open { location: String, cause: String },
    #[error(
        "the database cannot be written, because its disk is full or failing: {0}. Nothing is lost: see \"A full disk\" in docs/cluster.md"
    )]
    Disk(String),
    #[error("the database failed: {0}")]
    Database(String),
    /// A coordinator that was asked in place of a database did not answer.
    #[error("{0}")]
    Remote(String),
}

impl From<sqlx::Error> for StoreError {
    fn from(error: sqlx::Error) -> Self {
        let cause = cause(&error);
        match Fault::of(&error) {
            Fault::Disk => Self::Disk(cause),
            Fault::Statement | Fault::Other => Self::Database(cause),
        }
    }
}

/// The database's own words.
pub(super) fn cause(error: &sqlx::Error) -> String {
    match error {
        sqlx::Error::Database(error) => error.message().to_owned(),
        sqlx::Error::PoolTimedOut => "it does not answer".into(),
        sqlx::Error::Io(error) => error.to_string(),
        other => other.to_string(),
    }
}

/// SQLITE_READONLY, SQLITE_IOERR, SQLITE_FULL or SQLITE_CANTOPEN.
pub(super) fn is_unwritable(error: &sqlx::Error) -> bool {
    let code = error.as_database_error().and_then(|error| error.code()?.parse::<i32>().ok());
    matches!(code.map(|extended| extended & 0xff), Some(8 | 10 | 13 | 14))
}

#[derive(PartialEq)]
pub(super) enum Fault {
    Disk,
    /// The SQL is wrong, or tries to write.
    Statement,
    Other,
}

impl Fault {
    pub(super) fn of(error: &sqlx::Error) -> Self {
        const SQLITE_ERROR: i32 = 1;
        const SQLITE_READONLY: i32 = 8;
        const SQLITE_IOERR: i32 = 10;
        const SQLITE_FULL: i32 = 13;
        let Some(error) = error.as_database_error() else { return Self::Other };
        let code = error.code().unwrap_or_default();
        if error.try_downcast_ref::<sqlx::sqlite::SqliteError>().is_some() {
            return match code.parse().map(|extended: i32| extended & 0xff) {
                Ok(SQLITE_IOERR | SQLITE_FULL) => Self::Disk,
                Ok(SQLITE_ERROR | SQLITE_READONLY) => Self::Statement,
                _ => Self::Other,
            };
        }
        // SQLSTATE: disk_full and io_error; then the classes of unsupported, cardinality, data, read-only and syntax.
        match (&*code, code.get(..2)) {
            ("53100" | "58030", _) => Self::Disk,
            // Out of memory, or beyond temp_file_limit or a limit of the program.
            ("53200" | "53400", _) | (_, Some("54")) => Self::Statement,
            (_, Some("0A" | "21" | "22" | "25" | "42")) => Self::Statement,
            _ => Self::Other,
        }
    }
}
