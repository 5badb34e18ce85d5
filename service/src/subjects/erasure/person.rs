//! The person who is being erased.

use std::collections::BTreeSet;

use usher_domain::{AccountId, MemberId, OrgId};

use crate::audit::personal::ERASED;

/// Who is erased, with what has been found out about them so far.
#[derive(Default)]
pub struct Person {
    /// Unknown for a member whom an earlier release has erased.
    pub(super) account: Option<AccountId>,
    pub(super) members: Vec<(OrgId, MemberId)>,
    /// An invite that was made after this moment is for whoever had the address then.
    pub(super) erased_at: i64,
    pub(super) names: BTreeSet<String>,
    pub(super) emails: BTreeSet<String>,
    /// The logs of the organizations that they have belonged to or acted in.
    pub(super) logs: BTreeSet<String>,
    /// The ids of what they have made, changed or decided.
    pub(super) acted_on: BTreeSet<String>,
    /// Their personal and instance tokens, each after its log.
    pub(super) tokens: BTreeSet<(String, String)>,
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

    pub(super) fn has_id(&self, id: &str) -> bool {
        self.account.as_deref() == Some(id) || self.members.iter().any(|(_, member)| member.as_str() == id)
    }
}
