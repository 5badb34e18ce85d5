//! An organization's members in memory, with an index for each way of finding one.
//! The maps are persistent: a copy is free, and a change to it shares all the rest.

use std::sync::{Arc, OnceLock};

use imbl::OrdSet;
use usher_domain::{Code, Member, MemberId, Problem, text};

use super::{
    cached::CachedMember,
    groups::Groups,
    handles::{Handle, Handles},
    lists::Lists,
    search::MemberSearch,
};
use crate::error::Result;

pub const ID_PREFIX: &str = "mem";
/// From this size the lists are made with the snapshot, because making them would hold up a page. A smaller
/// organization gets them when a page first asks.
const ALWAYS_LISTED: usize = 500;

macro_rules! handles {
    ($($name:ident: |$member:ident| $text:expr;)*) => {$(
        #[derive(Clone, Default)]
        struct $name;

        impl Handle for $name {
            fn of($member: &Member) -> Option<&str> {
                $text
            }
        }
    )*};
}

handles! {
    Id: |member| Some(&member.id);
    Account: |member| member.account.as_deref();
    Email: |member| member.confirmed_email();
    ExternalId: |member| member.external_id.as_deref();
}

#[derive(Clone, Default)]
pub struct Members {
    by_id: Handles<Id>,
    by_account: Handles<Account>,
    lists: OnceLock<Lists>,
    bytes: usize,
    // These leave archived members out.
    by_email: Handles<Email>,
    by_external_id: Handles<ExternalId>,
    /// The external ids that would find an email in another spelling, as that email and the member's id.
    email_like_ids: OrdSet<(String, MemberId)>,
    /// The confirmed emails that version 0.1 stored in another spelling than their form, likewise.
    odd_emails: OrdSet<(String, MemberId)>,
    /// The unconfirmed emails, likewise.
    unconfirmed: OrdSet<(String, MemberId)>,
    owners: OrdSet<MemberId>,
    /// Those whose membership or any grant has an end date.
    with_end_dates: OrdSet<MemberId>,
    archived: usize,
    /// The external ids and the emails' forms of the archived ones, with their ids.
    leavers: OrdSet<(String, MemberId)>,
}

fn odd_email(member: &Member) -> Option<(String, MemberId)> {
    let stored = member.confirmed_email()?;
    Some(text::fold_email(stored)).filter(|form| form != stored).map(|form| (form, member.id.clone()))
}

fn unconfirmed_email(member: &Member) -> Option<(String, MemberId)> {
    let typed = member.email.as_deref().filter(|_| !member.email_confirmed)?;
    Some((text::fold_email(typed), member.id.clone()))
}

fn handles_of(member: &Member) -> impl Iterator<Item = (String, MemberId)> {
    let email = member.confirmed_email().map(text::fold_email);
    member.external_id.clone().into_iter().chain(email).map(|handle| (handle, member.id.clone()))
}

fn email_like_id(member: &Member) -> Option<(String, MemberId)> {
    let id = member.external_id.as_deref().filter(|id| id.contains('@'))?;
    Some((text::fold_email(id), member.id.clone())).filter(|(folded, _)| folded != id)
}

impl Members {
    pub fn put(&mut self, member: Member) -> Arc<CachedMember> {
        let old = self.by_id.get(&member.id).cloned();
        let member = Arc::new(CachedMember::new(member));
        old.iter().for_each(|old| self.unindex(old));
        self.index(&member);
        if let Some(lists) = self.lists.get_mut() {
            lists.replace(old.as_ref(), &member, |id| self.by_id.get(id));
        } else if self.by_id.len() >= ALWAYS_LISTED {
            self.lists();
        }
        member
    }

    fn index(&mut self, member: &Arc<CachedMember>) {
        self.bytes += member.bytes();
        self.by_id.insert(member);
        self.by_account.insert(member);
        if member.is_archived() {
            self.archived += 1;
            self.leavers.extend(handles_of(member));
            return;
        }
        self.by_email.insert(member);
        self.by_external_id.insert(member);
        self.email_like_ids.extend(email_like_id(member));
        self.odd_emails.extend(odd_email(member));
        self.unconfirmed.extend(unconfirmed_email(member));
        if member.expires_at.is_some() || member.grants.iter().any(|grant| grant.expires_at.is_some()) {
            self.with_end_dates.insert(member.id.clone());
        }
        if member.is_owner() {
            self.owners.insert(member.id.clone());
        }
    }

    fn unindex(&mut self, old: &CachedMember) {
        self.bytes -= old.bytes();
        self.by_account.remove(old);
        self.by_email.remove(old);
        self.by_external_id.remove(old);
        if let Some(entry) = email_like_id(old) {
            self.email_like_ids.remove(&entry);
        }
        if let Some(entry) = odd_email(old) {
            self.odd_emails.remove(&entry);
        }
        if let Some(entry) = unconfirmed_email(old) {
            self.unconfirmed.remove(&entry);
        }
        self.owners.remove(&old.id);
        self.with_end_dates.remove(&old.id);
        if old.is_archived() {
            self.archived -= 1;
            for entry in handles_of(old) {
                self.leavers.remove(&entry);
            }
        }
    }

    fn lists(&self) -> &Lists {
        self.lists.get_or_init(|| {
            let mut lists = Lists::default();
            self.by_id.iter().for_each(|member| lists.replace(None, member, |id| self.by_id.get(id)));
            lists
        })
    }

    /// After a change that needed the lists, which is no sign that a page will.
    pub fn drop_lists_if_small(&mut self) {
        if self.by_id.len() < ALWAYS_LISTED {
            self.lists.take();
        }
    }

    pub fn groups(&self) -> &Groups {
        &self.lists().groups
    }

    /// An estimate, with the lists whether they are made yet or not.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn cached(&self, id: &str) -> Option<&CachedMember> {
        self.by_id.get(id).map(AsRef::as_ref)
    }

    pub fn get(&self, id: &str) -> Option<&Member> {
        self.cached(id).map(CachedMember::member)
    }

    pub fn of_account(&self, account: &str) -> Option<&Member> {
        self.by_account.get(account).map(|it| it.member())
    }

    fn spelt(&self, email: &str) -> Option<&Member> {
        self.by_email.get(email).map(|it| it.member())
    }

    /// Those whose confirmed email has this form.
    pub fn with_form<'a, 'f>(&'a self, form: &'f str) -> impl Iterator<Item = &'a Member> + use<'a, 'f> {
        self.spelt(form).into_iter().chain(self.listed_under(&self.odd_emails, form))
    }

    /// Those who have typed an email of this form, which nobody has confirmed.
    pub fn claiming<'a, 'f>(&'a self, form: &'f str) -> impl Iterator<Item = &'a Member> + use<'a, 'f> {
        self.listed_under(&self.unconfirmed, form)
    }

    /// All whose email is unconfirmed, each with its form.
    pub fn unconfirmed(&self) -> impl Iterator<Item = (&str, &Member)> {
        self.unconfirmed.iter().filter_map(|(form, id)| Some((form.as_str(), self.get(id)?)))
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
        self.by_external_id.get(id).map(|it| it.member())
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

    /// Whether this was the external id or the email of someone who is archived.
    pub fn names_leaver(&self, handle: &str) -> bool {
        let is_listed = |form: &str| self.listed_under(&self.leavers, form).next().is_some();
        is_listed(handle) || is_listed(&text::fold_email(handle))
    }

    /// By id, external id or confirmed email, in that order.
    pub fn find(&self, handle: &str) -> Option<&Member> {
        self.find_cached(handle).map(CachedMember::member)
    }

    pub fn find_cached(&self, handle: &str) -> Option<&CachedMember> {
        let is_like_id = handle.strip_prefix(ID_PREFIX).is_some_and(|rest| rest.starts_with('_'));
        let by_id = is_like_id.then(|| self.by_id.get(handle)).flatten();
        let exact = by_id.or_else(|| self.by_external_id.get(handle)).or_else(|| self.by_email.get(handle));
        exact.map(AsRef::as_ref).or_else(|| self.cached(&self.with_email(handle)?.id))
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
            let named = [self.get(handle), self.with_external_id(handle)];
            let form = text::fold_email(handle);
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
        self.lists().after(key).map(|(key, member, _)| (key, member))
    }

    /// The same, but only those whom the search finds.
    pub fn found_after<'a>(
        &'a self,
        key: &str,
        search: &'a MemberSearch<'a>,
    ) -> impl Iterator<Item = (&'a str, &'a Member)> + use<'a> {
        let found = self.lists().after(key).filter(|(key, member, pairs)| search.finds(key, member, *pairs));
        found.map(|(key, member, _)| (key, member))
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
        self.after("").map(|(_, member)| member)
    }

    /// All but the archived ones, by name.
    pub fn present(&self) -> impl Iterator<Item = &Member> {
        self.all().filter(|member| !member.is_archived())
    }

    pub fn count(&self) -> usize {
        self.by_id.len() - self.archived
    }

    pub fn with_end_dates(&self) -> impl Iterator<Item = &Member> {
        self.with_end_dates.iter().filter_map(|id| self.get(id))
    }

    pub fn owners(&self) -> Vec<&Member> {
        self.owners.iter().filter_map(|id| self.get(id)).collect()
    }
}
