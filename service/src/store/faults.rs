//! What a fault of the database means for the caller.

use std::fmt::Display;

use sea_orm::{ConnAcquireErr, DbErr, RuntimeErr, sqlx};
use usher_domain::Code;

use crate::error::Error;

const NOT_ANSWERING: &str = "The database is not answering, so nothing was changed. Try again in a moment.";
const BUSY: &str = "Another change is taking long, so this one was not made. Try again in a moment.";
pub const OUTCOME_UNKNOWN: &str = "The database went away while this change was being saved, so it may or may not have \
                                   been made. Look before you try again.";
const SQLITE_BUSY: &str = "5";

/// What stands for a wait that has reached its bound.
pub const TIMED_OUT: DbErr = DbErr::ConnectionAcquire(ConnAcquireErr::Timeout);

fn driver_error(error: &DbErr) -> Option<&sqlx::Error> {
    match error {
        DbErr::Conn(RuntimeErr::SqlxError(cause))
        | DbErr::Exec(RuntimeErr::SqlxError(cause))
        | DbErr::Query(RuntimeErr::SqlxError(cause)) => Some(cause),
        _ => None,
    }
}

/// PostgreSQL's SQLSTATE, or SQLite's result code.
fn code_of(error: &DbErr) -> Option<String> {
    Some(driver_error(error)?.as_database_error()?.code()?.into_owned())
}

pub fn is_timeout(error: &DbErr) -> bool {
    *error == TIMED_OUT
}

/// A lock was not to be had in time.
pub fn is_busy(error: &DbErr) -> bool {
    matches!(code_of(error).as_deref(), Some(SQLITE_BUSY | "55P03"))
}

/// The connection has broken, or the server has ended it.
pub fn is_lost(error: &DbErr) -> bool {
    let is_broken =
        matches!(driver_error(error), Some(sqlx::Error::Io(_) | sqlx::Error::Tls(_) | sqlx::Error::Protocol(_)));
    is_broken || code_of(error).is_some_and(|code| code.starts_with("57P") || code.starts_with("08"))
}

/// Whether trying again later can help. Any other fault, such as a broken constraint, is a bug or damage.
fn passes_by_itself(error: &DbErr) -> bool {
    // PostgreSQL's classes: connection, ended transaction, authorization, missing database, rollback, resources,
    // intervention and system.
    const CLASSES: [&str; 8] = ["08", "25P03", "28", "3D", "40", "53", "57", "58"];
    // SQLite's primary codes: BUSY, LOCKED, NOMEM, READONLY, IOERR, CANTOPEN and PROTOCOL.
    const PRIMARY_CODES: [u32; 7] = [5, 6, 7, 8, 10, 14, 15];
    const SQLSTATE_LENGTH: usize = 5;
    match code_of(error) {
        Some(code) if code.len() == SQLSTATE_LENGTH => CLASSES.iter().any(|class| code.starts_with(class)),
        Some(code) => code.parse::<u32>().is_ok_and(|code| PRIMARY_CODES.contains(&(code & 0xff))),
        None => {
            use sqlx::Error::{InvalidArgument, PoolClosed, PoolTimedOut};
            // A connection to a standby is refused with `InvalidArgument`.
            let has_no_connection = matches!(driver_error(error), Some(PoolTimedOut | PoolClosed | InvalidArgument(_)));
            has_no_connection || is_lost(error) || matches!(error, DbErr::ConnectionAcquire(_))
        }
    }
}

/// A commit that the database refused changed nothing. Of one that it did not answer, nobody knows.
pub fn of_commit(error: DbErr) -> Error {
    const SQLITE_IOERR_FSYNC: &str = "1034";
    if code_of(&error).is_some_and(|code| code != SQLITE_IOERR_FSYNC) && !is_lost(&error) {
        return error.into();
    }
    tracing::error!(%error, "the answer to a commit was lost");
    Error::new(Code::OutcomeUnknown, OUTCOME_UNKNOWN)
}

pub fn busy() -> Error {
    Error::new(Code::Unavailable, BUSY)
}

pub(super) fn cause_of(error: &sqlx::Error) -> String {
    match error {
        sqlx::Error::Database(error) => error.message().to_owned(),
        sqlx::Error::InvalidArgument(why) => why.clone(),
        _ => error.to_string(),
    }
}

/// For the operator, who unlike a caller is told the cause.
pub fn cannot_open(cause: impl Display) -> Error {
    Error::new(Code::Unavailable, format!("The database cannot be opened: {cause}. Check --database."))
}

pub fn at_start(error: DbErr) -> Error {
    match driver_error(&error) {
        Some(cause) => cannot_open(cause_of(cause)),
        None if is_timeout(&error) => cannot_open("it does not answer, or stays locked"),
        None => cannot_open(error),
    }
}

impl From<DbErr> for Error {
    fn from(error: DbErr) -> Self {
        let detail = match code_of(&error).as_deref() {
            // PostgreSQL's text cannot hold U+0000, so no row has the id that was asked for.
            Some("22021") => return Self::not_found("thing"),
            Some("22P05") => {
                return Self::new(Code::Invalid, "The database's encoding cannot hold this text. Use other letters.");
            }
            // SQLITE_FULL, SQLITE_IOERR_WRITE and PostgreSQL's disk_full.
            Some("13" | "778" | "53100") => "The database cannot write, so nothing was changed. Free some disk space.",
            // SQLITE_READONLY and PostgreSQL's read_only_sql_transaction.
            Some("8" | "25006") => "The database is read-only, so nothing was changed. Tell whoever runs Usher.",
            _ if is_busy(&error) => BUSY,
            _ if passes_by_itself(&error) => NOT_ANSWERING,
            _ => return Self::internal(error),
        };
        tracing::error!(%error, "the database failed");
        Self::new(Code::Unavailable, detail)
    }
}

/// Only the database is waited for with a limit.
impl From<tokio::time::error::Elapsed> for Error {
    fn from(_: tokio::time::error::Elapsed) -> Self {
        TIMED_OUT.into()
    }
}
