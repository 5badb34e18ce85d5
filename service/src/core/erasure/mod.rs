//! Takes an erased person's names and emails out of the logs and of every record that has copied them.
//!
//! People are found by their ids, never by a name alone, so a namesake loses nothing. Their events come first, because
//! those tell which names they have had and which records they have made or decided.

mod events;
mod records;
mod upgrade;

use std::collections::BTreeSet;

pub use upgrade::finish_earlier;
use usher_domain::{AccountId, MemberId, OrgId};

use super::personal::ERASED;
use crate::{error::Result, store::Transaction};

/// Who is erased, with what has been found out about them so far.
#[derive(Default)]
pub struct Person {
    /// Unknown for a member whom an earlier release has erased.
    account: Option<AccountId>,
    members: Vec<(OrgId, MemberId)>,
    /// An invite that was made after this moment is for whoever had the address then.
    erased_at: i64,
    names: BTreeSet<String>,
    emails: BTreeSet<String>,
    /// The logs of the organizations that they have belonged to or acted in.
    logs: BTreeSet<String>,
    /// The ids of what they have made, changed or decided.
    acted_on: BTreeSet<String>,
    /// Their personal and instance tokens, each after its log.
    tokens: BTreeSet<(String, String)>,
}

impl Person {
    pub fn new(account: Option<AccountId>, members: Vec<(OrgId, MemberId)>, erased_at: i64) -> Self {
        let logs = members.iter().map(|(org, _)| org.to_string()).collect();
        Self { account, members, erased_at, logs, ..Self::default() }
    }

    pub fn is_called(&mut self, name: &str) {
        if !name.is_empty() && name != ERASED {
            self.names.insert(name.to_owned());
        }
    }

    pub fn has_email(&mut self, email: Option<&str>) {
        self.emails.extend(email.filter(|email| !email.is_empty()).map(str::to_owned));
    }

    /// The transaction must not be confined to an organization.
    pub async fn erase(&mut self, db: &Transaction) -> Result<()> {
        self.erase_own_events(db).await?;
        self.erase_invites_to_them(db).await?;
        self.erase_mentions(db).await?;
        self.erase_records(db).await
    }

    pub fn names(&self) -> &BTreeSet<String> {
        &self.names
    }

    /// Whether a text that someone else wrote has one of their names or emails, in any case.
    pub fn is_named_in(&self, text: &str) -> bool {
        let text = text.to_lowercase().replace("%40", "@").replace("%20", " ");
        let stands_alone = |word: &str| {
            text.match_indices(word).any(|(start, _)| {
                let is_letter = |letter: char| letter.is_ascii_alphanumeric();
                !text.get(..start).unwrap_or_default().ends_with(is_letter)
                    && !text.get(start + word.len()..).unwrap_or_default().starts_with(is_letter)
            })
        };
        self.names.iter().chain(&self.emails).any(|word| stands_alone(&word.to_lowercase()))
    }

    fn has_id(&self, id: &str) -> bool {
        self.account.as_deref() == Some(id) || self.members.iter().any(|(_, member)| member.as_str() == id)
    }
}
