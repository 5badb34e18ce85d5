//! A person whom a provider has vouched for, and what they are told if they cannot come in.

use std::sync::Arc;

use usher_domain::{Code, text};

use super::claims::Person;
use crate::{
    error::{Error, Result},
    snapshot::Snapshot,
    subjects::connections::Provider,
};

/// One person's way through one transaction.
pub(super) struct Coming<'a> {
    pub provider: Provider,
    pub person: &'a Person,
    /// The provider's own, locked.
    pub org: Option<Arc<Snapshot>>,
    pub is_sponsored: bool,
}

impl Coming<'_> {
    pub fn refuse(&self, why: impl std::fmt::Display) -> Error {
        Error::new(Code::Forbidden, format!("{} knows you, but {why}", self.provider.row.name))
    }

    pub fn require_sponsor(&self) -> Result<()> {
        let whom = if self.org.is_some() { "an owner" } else { "an instance admin" };
        let why =
            format!("whoever set it up no longer answers for it. Ask {whom} to take it over, or sign in another way.");
        if self.is_sponsored { Ok(()) } else { Err(self.refuse(why)) }
    }

    pub fn taken(&self) -> Error {
        let detail = format!(
            "An account here has your email already. Sign in to it as usual, and then connect {} on its Security page. If you \
             cannot, ask an instance admin for a reset link.",
            self.provider.row.name
        );
        Error::new(Code::Taken, detail)
    }

    /// Only the instance's admins are trusted to choose a provider that proves addresses.
    pub fn proves(&self, email: &str) -> bool {
        self.org.is_none()
            && self.person.is_verified == Some(true)
            && self.person.email == Some(text::fold_email(email))
    }
}
