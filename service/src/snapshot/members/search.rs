//! Whether a search finds a member.

use std::borrow::Cow;

use usher_domain::{
    Member,
    text::{self, Term},
};

use super::byte_pairs::Pairs;

/// The folded name that a sort key starts with.
fn name_in<'a>(key: &'a str, member: &Member) -> &'a str {
    key.get(..key.len() - member.id.len() - 1).unwrap_or_default()
}

/// As a search reads it. Nearly every stored email is folded already.
fn searched_email(member: &Member) -> Cow<'_, str> {
    match member.email.as_deref().unwrap_or_default() {
        plain if plain.bytes().all(|byte| byte.is_ascii() && !b"'`".contains(&byte)) => plain.into(),
        other => text::fold(other).into(),
    }
}

/// `key` is the member's sort key.
pub fn pairs_of(key: &str, member: &Member) -> Pairs {
    Pairs::of([name_in(key, member), &searched_email(member)])
}

pub struct MemberSearch<'a> {
    term: Term,
    pairs: Pairs,
    named: Option<&'a Member>,
    reads_emails: bool,
}

impl<'a> MemberSearch<'a> {
    pub fn of_names(typed: &str) -> Self {
        let term = Term::new(typed);
        Self { pairs: Pairs::of(term.words()), term, named: None, reads_emails: false }
    }

    /// It then also finds the member whom the whole of what was typed names.
    pub fn with_emails(self, named: Option<&'a Member>) -> Self {
        Self { named, reads_emails: true, ..self }
    }

    /// For a member who was met in another order than that of names.
    pub fn finds_unindexed(&self, member: &Member) -> bool {
        self.term.words().next().is_none() || self.finds(&text::sort_key(&member.name, &member.id), member, self.pairs)
    }

    pub fn finds(&self, key: &str, member: &Member, pairs: Pairs) -> bool {
        let has_words = || {
            let email = if self.reads_emails { searched_email(member) } else { "".into() };
            self.term.is_in(&[name_in(key, member), &email])
        };
        self.named.is_some_and(|named| std::ptr::eq(named, member)) || pairs.may_contain(self.pairs) && has_words()
    }
}
