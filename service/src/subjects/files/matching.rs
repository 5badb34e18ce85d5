//! Finds the member whom a row means: a present one, or one who was archived.

use std::collections::HashMap;

use usher_domain::{Member, text};
use usher_files::MemberRow;

use crate::snapshot::Snapshot;

pub struct Matcher<'a> {
    org: &'a Snapshot,
    /// By the form of the email that they typed, which nobody has confirmed.
    unconfirmed: HashMap<String, &'a Member>,
    archived_by_email: HashMap<String, &'a Member>,
    archived_by_external_id: HashMap<&'a str, &'a Member>,
}

impl<'a> Matcher<'a> {
    pub fn new(org: &'a Snapshot) -> Self {
        let by_email = |member: &'a Member| Some((text::fold_email(member.email.as_deref()?), member));
        let archived: Vec<_> = org.members.all().filter(|it| it.is_archived()).collect();
        Self {
            org,
            unconfirmed: org.members.present().filter(|it| !it.email_confirmed).filter_map(by_email).collect(),
            archived_by_email: archived.iter().copied().filter_map(by_email).collect(),
            archived_by_external_id: archived.iter().filter_map(|it| Some((it.external_id.as_deref()?, *it))).collect(),
        }
    }

    pub fn by_id(&self, entry: &MemberRow) -> Option<&'a Member> {
        self.org.members.get(&entry.id).filter(|it| !it.is_archived())
    }

    /// By id, then by confirmed email.
    pub fn present(&self, entry: &MemberRow) -> Option<&'a Member> {
        self.by_id(entry).or_else(|| self.org.members.with_email(&entry.email))
    }

    pub fn unconfirmed(&self, entry: &MemberRow) -> Option<&'a Member> {
        in_index(&self.unconfirmed, &entry.email)
    }

    /// For a row that can only take access away, a weaker match counts too.
    pub fn leaver(&self, entry: &MemberRow) -> Option<&'a Member> {
        let has_id =
            |member: &&Member| member.external_id.as_ref() == Some(&entry.external_id) && !member.is_archived();
        let by_external_id = || self.org.members.find(&entry.external_id).filter(has_id);
        self.present(entry).or_else(by_external_id).or_else(|| self.unconfirmed(entry))
    }

    pub fn archived(&self, entry: &MemberRow) -> Option<&'a Member> {
        let by_id = self.org.members.get(&entry.id).filter(|it| it.is_archived());
        let by_external_id = || self.archived_by_external_id.get(entry.external_id.as_str()).copied();
        by_id.or_else(|| in_index(&self.archived_by_email, &entry.email)).or_else(by_external_id)
    }
}

/// Most indexes are empty, which spares folding every row's email.
fn in_index<'a>(index: &HashMap<String, &'a Member>, email: &str) -> Option<&'a Member> {
    if index.is_empty() { None } else { index.get(&text::fold_email(email)).copied() }
}
