//! A person whom a provider has vouched for, and what they are told if they cannot come in.

use std::sync::Arc;

use usher_domain::{Code, text};

use super::claims::Person;
use crate::{
    error::{Error, Result},
    node::{Tx, Usher},
    snapshot::Snapshot,
    store::org,
    subjects::connections::{self, Provider, Requirement},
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

    /// Only the instance's admins are trusted to choose a provider that proves addresses.
    pub fn proves(&self, email: &str) -> bool {
        self.org.is_none()
            && self.person.is_verified == Some(true)
            && self.person.email == Some(text::fold_email(email))
    }
}

/// Locks the provider's organization, or else the one that it is `invited` to, and returns that too.
pub(super) async fn begin<'a>(
    usher: &Usher,
    provider: &Provider,
    person: &'a Person,
    invited: Option<&Snapshot>,
) -> Result<(Tx, Coming<'a>, Option<Arc<Snapshot>>)> {
    let gone = || Error::new(Code::Expired, "The provider has changed meanwhile. Start again.");
    let key = match (&provider.row.org_id, invited) {
        (Some(own), Some(invited)) if own != invited.id() => {
            return Err(Error::new(
                Code::Forbidden,
                "This provider is another organization's, so it cannot accept this invite.",
            ));
        }
        (Some(own), _) => Some(usher.snapshots.by_id(own).await?.ok_or_else(gone)?.key()),
        (None, invited) => invited.map(Snapshot::key),
    };
    let mut tx = Tx::in_instance_and(usher, key.as_deref().as_slice()).await?;
    let locked = match &key {
        Some(key) => Some(tx.lock(org::Column::Key, key).await?.ok_or_else(gone)?),
        None => None,
    };
    let provider = Provider::with_key(&tx.db, &provider.row.key)
        .await?
        .filter(|it| it.fingerprint() == provider.fingerprint())
        .ok_or_else(gone)?;
    let org = locked.clone().filter(|_| provider.row.org_id.is_some());
    let is_sponsored =
        connections::has_sponsor(&provider.origin, Requirement::SignIn, &tx.db, org.as_ref(), tx.now).await?;
    Ok((tx, Coming { provider, person, org, is_sponsored }, locked))
}
