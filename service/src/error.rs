//! An operation's error is a [`Problem`]. Faults of the machine are logged here and reach the caller without details.

use std::{fmt, ops::Deref};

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
