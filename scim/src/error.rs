//! SCIM's errors. On its way one is a [`Problem`] whose field is its `scimType`.

use serde_json::{Value, json};
use usher_domain::{Code, Problem};

#[derive(Clone, Copy)]
pub enum Flaw {
    Filter,
    Syntax,
    Path,
    NoTarget,
    Value,
    Mutability,
}

impl Flaw {
    pub fn because(self, detail: impl Into<String>) -> Problem {
        Problem::new(Code::BadRequest, detail).at(match self {
            Self::Filter => "invalidFilter",
            Self::Syntax => "invalidSyntax",
            Self::Path => "invalidPath",
            Self::NoTarget => "noTarget",
            Self::Value => "invalidValue",
            Self::Mutability => "mutability",
        })
    }
}

/// With its status.
pub fn error_answer(problem: &Problem) -> (u16, Value) {
    let (status, kind) = match (problem.code, problem.field.as_deref()) {
        (Code::BadRequest, kind) => (400, kind),
        (Code::Invalid, _) | (Code::TooLarge, Some(_)) => (400, Some("invalidValue")),
        (Code::Taken, _) => (409, Some("uniqueness")),
        _ => (problem.status(), None),
    };
    let mut body = json!({ "schemas": ["urn:ietf:params:scim:api:messages:2.0:Error"], "status": status.to_string(), "detail": problem.detail });
    if let Some(kind) = kind {
        body["scimType"] = kind.into();
    }
    (status, body)
}
