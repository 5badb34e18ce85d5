//! The one error type: a stable code, and a sentence that says what to do.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{ids::PermissionKey, records::Preview, rule::Rule};

pub type Result<T, E = Problem> = std::result::Result<T, E>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum Code {
    BadRequest,
    Unauthenticated,
    WrongCredentials,
    Forbidden,
    Escalation,
    CrossSite,
    WrongEmail,
    /// At a sign-in, where the field `code` is at fault, and under an organization's rule.
    SecondFactorRequired,
    SsoRequired,
    NotFound,
    MethodNotAllowed,
    LastOwner,
    SingleOwner,
    LastAdmin,
    Stale,
    InUse,
    AlreadyMember,
    AlreadyDecided,
    NotApproved,
    Taken,
    ReadOnly,
    Archived,
    OwnMembership,
    /// A group gives the role.
    Managed,
    Conflict,
    Expired,
    Revoked,
    Used,
    IssuerLostAccess,
    TooLarge,
    Invalid,
    TooManyAttempts,
    Internal,
    /// Nothing was changed, so the request can be sent again.
    Unavailable,
    /// The database's answer to the commit was lost, so the change may or may not have been made.
    OutcomeUnknown,
}

impl Code {
    pub fn status(self) -> u16 {
        match self {
            Self::BadRequest => 400,
            Self::Unauthenticated | Self::WrongCredentials => 401,
            Self::Forbidden
            | Self::Escalation
            | Self::CrossSite
            | Self::WrongEmail
            | Self::SecondFactorRequired
            | Self::SsoRequired => 403,
            Self::NotFound => 404,
            Self::MethodNotAllowed => 405,
            Self::LastOwner
            | Self::SingleOwner
            | Self::LastAdmin
            | Self::Stale
            | Self::InUse
            | Self::AlreadyMember
            | Self::AlreadyDecided
            | Self::NotApproved
            | Self::Taken
            | Self::ReadOnly
            | Self::Archived
            | Self::OwnMembership
            | Self::Managed
            | Self::Conflict => 409,
            Self::Expired | Self::Revoked | Self::Used | Self::IssuerLostAccess => 410,
            Self::TooLarge => 413,
            Self::Invalid => 422,
            Self::TooManyAttempts => 429,
            Self::Internal | Self::OutcomeUnknown => 500,
            Self::Unavailable => 503,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
pub struct Problem {
    pub code: Code,
    /// What went wrong and what to do about it.
    pub detail: String,
    /// The field of the request that is at fault.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub field: Option<String>,
    /// The rule of the guard that refused.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rule: Option<Rule>,
    /// Every permission that the caller would need.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub missing: Option<Vec<PermissionKey>>,
    /// With `stale`: what the change would do now.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub preview: Option<Box<Preview>>,
}

impl Problem {
    pub fn new(code: Code, detail: impl Into<String>) -> Self {
        Self { code, detail: detail.into(), field: None, rule: None, missing: None, preview: None }
    }

    pub fn invalid(field: &str, detail: impl Into<String>) -> Self {
        Self::new(Code::Invalid, detail).at(field)
    }

    /// Names neither the id nor the cause, so that another organization's id answers as an unknown one does.
    pub fn not_found(thing: &str) -> Self {
        Self::new(Code::NotFound, format!("There is no such {thing}, or you have no access to it. Check the address."))
    }

    /// A sign-in that lacks its code has signed nobody in, whereas a rule turns away someone who is known.
    pub fn status(&self) -> u16 {
        if self.code == Code::SecondFactorRequired && self.field.is_some() { 401 } else { self.code.status() }
    }

    pub fn at(self, field: &str) -> Self {
        Self { field: Some(field.to_owned()), ..self }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.detail)
    }
}

impl std::error::Error for Problem {}
