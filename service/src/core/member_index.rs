//! An organization's members in memory, with an index for each way of finding one.
//! The maps are persistent: a copy is free, and a change to it shares all the rest.

use std::{borrow::Borrow, cmp::Ordering, ops::Bound, sync::Arc};

use imbl::{HashMap, OrdMap, OrdSet};
use usher_domain::{Code, Member, MemberId, Problem, text};

use super::{
    member_groups::Groups,
    member_search::{MemberSearch, pairs_of},
    pairs::Pairs,
};
use crate::error::Result;

pub const ID_PREFIX: &str = "mem";

/// Declares a set's entry that is ordered and found by one text of the member, which it then need not copy.
macro_rules! keyed_by {
    ($($name:ident: |$member:ident| $key:expr;)*) => {$(
        #[derive(Clone)]
        struct $name(Arc<Member>);

        impl Borrow<str> for $name {
            fn borrow(&self) -> &str {
                let $member = &self.0;
                $key
            }
        }

        impl Ord for $name {
            fn cmp(&self, other: &Self) -> Ordering {
                str::cmp(self.borrow(), other.borrow())
            }
        }

        impl PartialOrd for $name {
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                Some(self.cmp(other))
            }
        }

        impl PartialEq for $name {
            fn eq(&self, other: &Self) -> bool {
                self.cmp(other).is_eq()
            }
        }

        impl Eq for $name {}
    )*};
}

keyed_by! {
    ById: |member| member.id.as_str();
    ByAccount: |member| member.account.as_ref().map_or("", |id| id.as_str());
}

#[derive(Clone, Default)]
pub struct Members {
    // Decisions use the hashed ones, where a tree would cost a cache miss a level.
    by_id: HashMap<Box<str>, Arc<Member>>,
    by_account: OrdSet<ByAccount>,
    /// By [`sort_key`].
    by_name: OrdMap<Arc<str>, (Arc<Member>, Pairs)>,
    pub groups: Groups,
    // These leave archived members out.
    by_email: HashMap<Box<str>, Arc<Member>>,
    by_external_id: HashMap<Box<str>, Arc<Member>>,
    /// The external ids that would find an email in another spelling, as that email and the member's id.
    email_like_ids: OrdSet<(String, MemberId)>,
    /// The confirmed emails that version 0.1 stored in another spelling than their form, likewise.
    odd_emails: OrdSet<(String, MemberId)>,
    owners: OrdSet<ById>,
    /// Those whose membership or any grant has an end date.
    with_end_dates: OrdSet<ById>,
    archived: usize,
}

fn sort_key(member: &Member) -> Arc<str> {
    text::sort_key(&member.name, &member.id).into()
}

fn odd_email(member: &Member) -> Option<(String, MemberId)> {
    let stored = member.confirmed_email()?;
    Some(text::fold_email(stored)).filter(|form| form != stored).map(|form| (form, member.id.clone()))
}

fn email_like_id(member: &Member) -> Option<(String, MemberId)> {
    let id = member.external_id.as_deref().filter(|id| id.contains('@'))?;
    Some((text::fold_email(id), member.id.clone())).filter(|(folded, _)| folded != id)
}

impl Members {
    pub fn put(&mut self, member: Arc<Member>) {
        let old = self.by_id.remove(member.id.as_str());
        old.iter().for_each(|old| self.unindex(old));
        let key = sort_key(&member);
        let pairs = pairs_of(&key, &member);
        self.groups.set(&key, &member, true);
        self.by_name.insert(key, (member.clone(), pairs));
        if member.account.is_some() {
            self.by_account.insert(ByAccount(member.clone()));
        }
        if member.is_archived() {
            self.archived += 1;
        } else {
            if let Some(email) = member.confirmed_email() {
                self.by_email.insert(email.into(), member.clone());
            }
            if let Some(id) = member.external_id.as_deref() {
                self.by_external_id.insert(id.into(), member.clone());
            }
            self.email_like_ids.extend(email_like_id(&member));
            self.odd_emails.extend(odd_email(&member));
            if member.expires_at.is_some() || member.grants.iter().any(|grant| grant.expires_at.is_some()) {
                self.with_end_dates.insert(ById(member.clone()));
            }
            if member.is_owner() {
                self.owners.insert(ById(member.clone()));
            }
        }
        self.by_id.insert(member.id.as_str().into(), member.clone());
        for manager in old.iter().chain([&member]).filter_map(|it| self.by_id.get(it.reports_to.as_deref()?)) {
            self.groups.rank(&sort_key(manager), manager);
        }
    }

    /// One delta may move an email or an account between two members in either order, so only an entry that still
    /// points at `old` is removed.
    fn unindex(&mut self, old: &Arc<Member>) {
        let is_old = |found: Option<&Member>| found.is_some_and(|found| found.id == old.id);
        if let Some(account) = old.account.as_ref().filter(|id| is_old(self.of_account(id.as_str()))) {
            self.by_account.remove(account.as_str());
        }
        if let Some(email) = old.confirmed_email().filter(|email| is_old(self.spelt(email))) {
            self.by_email.remove(email);
        }
        if let Some(id) = old.external_id.as_deref().filter(|id| is_old(self.with_external_id(id))) {
            self.by_external_id.remove(id);
        }
        if let Some(entry) = email_like_id(old) {
            self.email_like_ids.remove(&entry);
        }
        if let Some(entry) = odd_email(old) {
            self.odd_emails.remove(&entry);
        }
        let key = sort_key(old);
        self.groups.set(&key, old, false);
        self.by_name.remove(&key);
        self.owners.remove(old.id.as_str());
        self.with_end_dates.remove(old.id.as_str());
        self.archived -= usize::from(old.is_archived());
    }

    pub fn get(&self, id: &str) -> Option<&Member> {
        self.by_id.get(id).map(|member| &**member)
    }

    pub fn of_account(&self, account: &str) -> Option<&Member> {
        self.by_account.get(account).map(|entry| &*entry.0)
    }

    fn spelt(&self, email: &str) -> Option<&Member> {
        self.by_email.get(email).map(AsRef::as_ref)
    }

    /// Those whose confirmed email has this form.
    pub fn with_form<'a, 'f>(&'a self, form: &'f str) -> impl Iterator<Item = &'a Member> + use<'a, 'f> {
        self.spelt(form).into_iter().chain(self.listed_under(&self.odd_emails, form))
    }

    /// By confirmed email, in any spelling.
    pub fn with_email(&self, typed: &str) -> Option<&Member> {
        self.spelt(typed).or_else(|| {
            let form = text::fold_email(typed);
            text::meant_email(typed, self.with_form(&form).filter_map(|it| Some((it.email.as_deref()?, it))))
        })
    }

    /// Another member whose confirmed email has the same form.
    pub fn twin_of(&self, member: &Member) -> Option<&Member> {
        let email = member.confirmed_email().filter(|_| !self.odd_emails.is_empty() && !member.is_archived())?;
        self.with_form(&text::fold_email(email)).find(|other| other.id != member.id)
    }

    fn with_external_id(&self, id: &str) -> Option<&Member> {
        self.by_external_id.get(id).map(AsRef::as_ref)
    }

    fn listed_under<'a, 'f>(
        &'a self,
        list: &'a OrdSet<(String, MemberId)>,
        form: &'f str,
    ) -> impl Iterator<Item = &'a Member> + use<'a, 'f> {
        let from_there = (!list.is_empty()).then(|| list.range((form.to_owned(), MemberId::default())..));
        from_there
            .into_iter()
            .flatten()
            .take_while(move |(folded, _)| folded == form)
            .filter_map(|(_, id)| self.get(id.as_str()))
    }

    /// By id, external id or confirmed email, in that order.
    pub fn find(&self, handle: &str) -> Option<&Member> {
        Some(handle)
            .filter(|handle| handle.starts_with(ID_PREFIX))
            .and_then(|id| self.get(id))
            .or_else(|| self.with_external_id(handle))
            .or_else(|| self.with_email(handle))
    }

    /// Fails if the member's email or external id would name someone else too. One that they have already passes, so
    /// that a clash that is stored blocks no other change.
    pub fn check_unique(&self, member: &Member) -> Result<(), Problem> {
        let old = self.get(member.id.as_str()).filter(|old| !old.is_archived());
        for (field, handle, had) in [
            ("email", member.confirmed_email(), old.and_then(Member::confirmed_email)),
            ("external_id", member.external_id.as_deref(), old.and_then(|old| old.external_id.as_deref())),
        ] {
            let Some(handle) = handle.filter(|_| !member.is_archived() && handle != had) else { continue };
            let (named, form) = ([self.get(handle), self.with_external_id(handle)], text::fold_email(handle));
            let like_ids = (field == "email").then(|| self.listed_under(&self.email_like_ids, &form));
            let spelt_otherwise = self.with_form(&form).chain(like_ids.into_iter().flatten());
            if let Some(other) =
                named.into_iter().flatten().chain(spelt_otherwise).find(|it| it.id != member.id && !it.is_archived())
            {
                let remedy = match other.account {
                    None => "Send them a personal invite from their page, or change or archive that member first.",
                    Some(_) => "Change or archive that member first.",
                };
                let detail = format!("{} already names another member. {remedy}", text::quote(handle));
                return Err(Problem::new(Code::Taken, detail).at(field));
            }
        }
        Ok(())
    }

    /// By name, archived ones too, with the key that a cursor resumes after.
    pub fn after(&self, key: &str) -> impl Iterator<Item = (&str, &Member)> + use<'_> {
        self.entries_after(key).map(|(key, (member, _))| (&**key, &**member))
    }

    fn entries_after(&self, key: &str) -> impl Iterator<Item = (&Arc<str>, &(Arc<Member>, Pairs))> + use<'_> {
        self.by_name.range::<_, Arc<str>>((Bound::Excluded(Arc::<str>::from(key)), Bound::Unbounded))
    }

    /// The same, but only those whom the search finds.
    pub fn found_after<'a>(
        &'a self,
        key: &str,
        search: &'a MemberSearch<'a>,
    ) -> impl Iterator<Item = (&'a str, &'a Member)> + use<'a> {
        let found = self.entries_after(key).filter(|(key, (member, pairs))| search.finds(key, member, *pairs));
        found.map(|(key, (member, _))| (&**key, &**member))
    }

    /// By words of the name and the email, or by a whole id, external id or email.
    pub fn search(&self, typed: &str) -> MemberSearch<'_> {
        MemberSearch::of_names(typed).with_emails(self.find(typed.trim()))
    }

    /// Those whose whole name this is, archived ones too. Accents count only where they tell some apart.
    pub fn called(&self, typed: &str) -> Vec<&Member> {
        let start = text::sort_key(typed, "");
        let alike: Vec<_> =
            self.after(&start).take_while(|(key, _)| key.starts_with(&start)).map(|(_, it)| it).collect();
        text::meant_names(typed, alike, |member| &member.name)
    }

    pub fn all(&self) -> impl Iterator<Item = &Member> {
        self.by_name.values().map(|(member, _)| &**member)
    }

    /// All but the archived ones, by name.
    pub fn present(&self) -> impl Iterator<Item = &Member> {
        self.all().filter(|member| !member.is_archived())
    }

    pub fn count(&self) -> usize {
        self.by_id.len() - self.archived
    }

    pub fn with_end_dates(&self) -> impl Iterator<Item = &Member> {
        self.with_end_dates.iter().map(|entry| &*entry.0)
    }

    pub fn owners(&self) -> Vec<&Member> {
        self.owners.iter().map(|entry| &*entry.0).collect()
    }
}
