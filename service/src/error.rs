//! An operation's error is a [`Problem`]. Faults of the machine are logged here and reach the caller without details.

use std::{fmt, ops::Deref};

use sea_orm::{DbErr, RuntimeErr, SqlErr, sqlx};
use usher_domain::{Code, Problem, Refusal};

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Clone, Debug, PartialEq)]
pub struct Error(pub Problem);

impl Error {
    pub(crate) fn new(code: Code, detail: impl Into<String>) -> Self {
        Self(Problem::new(code, detail))
    }

    pub(crate) fn invalid(field: &str, detail: impl Into<String>) -> Self {
        Self(Problem::invalid(field, detail))
    }

    pub(crate) fn not_found(thing: &str) -> Self {
        Self(Problem::not_found(thing))
    }

    pub(crate) fn at(self, field: &str) -> Self {
        Self(self.0.at(field))
    }

    pub fn internal(cause: impl fmt::Display) -> Self {
        tracing::error!(%cause, "an operation failed");
        Self::new(Code::Internal, "Something went wrong on the server. Try again, or tell whoever runs Usher.")
    }
}

impl Deref for Error {
    type Target = Problem;

    fn deref(&self) -> &Problem {
        &self.0
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

impl std::error::Error for Error {}

impl From<Problem> for Error {
    fn from(problem: Problem) -> Self {
        Self(problem)
    }
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        Self(refusal.into())
    }
}

impl From<serde_json::Error> for Error {
    fn from(error: serde_json::Error) -> Self {
        Self::internal(error)
    }
}

const NOT_ANSWERING: &str = "The database is not answering. Try again in a moment.";

/// Only the database is waited for with a limit.
impl From<tokio::time::error::Elapsed> for Error {
    fn from(_: tokio::time::error::Elapsed) -> Self {
        tracing::error!("the database did not answer in time");
        Self::new(Code::Unavailable, NOT_ANSWERING)
    }
}

impl From<DbErr> for Error {
    fn from(error: DbErr) -> Self {
        if matches!(error.sql_err(), Some(SqlErr::UniqueConstraintViolation(_))) {
            return Self::new(Code::Taken, "Someone else just took that key or email. Choose another.");
        }
        let cause = match &error {
            DbErr::Conn(RuntimeErr::SqlxError(cause))
            | DbErr::Exec(RuntimeErr::SqlxError(cause))
            | DbErr::Query(RuntimeErr::SqlxError(cause)) => Some(&**cause),
            DbErr::ConnectionAcquire(_) => None,
            _ => return Self::internal(error),
        };
        let code = cause.and_then(sqlx::Error::as_database_error).and_then(|cause| cause.code());
        let detail = match code.as_deref() {
            // PostgreSQL's text cannot hold U+0000, so no row has the id that was asked for.
            Some("22021") => return Self::not_found("thing"),
            // SQLITE_FULL, SQLITE_IOERR_WRITE and PostgreSQL's disk_full.
            Some("13" | "778" | "53100") => "The database cannot write, so nothing was changed. Free some disk space.",
            _ => NOT_ANSWERING,
        };
        tracing::error!(%error, "the database failed");
        Self::new(Code::Unavailable, detail)
    }
}
