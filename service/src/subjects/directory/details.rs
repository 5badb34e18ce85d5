//! What a user's attributes make of their member: name, email, standing and manager.

use usher_domain::{Actor, Code, Member, MemberId, Status, text};
use usher_scim::{Document, ResourceType::User};

use super::{
    confirmed,
    entries::{self, DirectoryEntry},
    returning,
    syncing::Syncing,
};
use crate::error::{Error, Result};

pub fn taken(what: &str) -> Error {
    Error::new(Code::Taken, format!("{} belongs to another user or member.", text::quote(what)))
}

/// Why the user cannot have this `userName` or email.
pub(crate) async fn clash_of(syncing: &Syncing, entry: &DirectoryEntry, document: &Document) -> Result<Option<Error>> {
    let name = document.text("userName").unwrap_or_default();
    if entries::with_key(syncing.db(), syncing.org(), User, "userName", name)
        .await?
        .iter()
        .any(|id| *id != entry.row.id)
    {
        return Ok(Some(taken(name)));
    }
    match entry.member(syncing.org()).zip(document.email().filter(|new| Some(new) != entry.document.email().as_ref())) {
        Some((member, email)) => email_clash(syncing, member, &email).await,
        None => Ok(None),
    }
}

async fn email_clash(syncing: &Syncing, member: &Member, email: &str) -> Result<Option<Error>> {
    let renamed = Member { email: Some(email.to_owned()), email_confirmed: true, ..member.clone() };
    if syncing.org().members.check_unique(&renamed).is_err() {
        return Ok(Some(taken(email)));
    }
    match returning::former_with(syncing, email).await {
        Err(error) if error.code == Code::Conflict => {
            Ok(Some(error).filter(|_| syncing.org().members.with_email(email).is_none()))
        }
        other => other.map(|_| None),
    }
}

/// The member as the entry describes them, as far as the directory has a say. `old` is what it said before.
pub(crate) async fn described(
    syncing: &Syncing,
    before: &Member,
    old: &Document,
    entry: &DirectoryEntry,
) -> Result<Member> {
    let mut after = before.clone();
    let new = &entry.document;
    let news =
        new.names().into_iter().zip(old.names()).find_map(|(new, old)| new.filter(|it| Some(it) != old.as_ref()));
    if let Some(name) = news.filter(|_| before.account.is_none()) {
        after.name = name;
    }
    match new.is_active() {
        Some(false) if before.status == Status::Active => {
            after.status = Status::Suspended;
            after.mark(|managed| managed.suspended = true);
        }
        Some(true) if before.is_suspended_by_directory() && syncing.sponsor.is_some() => after.status = Status::Active,
        _ => {}
    }
    if syncing.sponsor.is_none() {
        return Ok(after);
    }
    let email = new.email();
    let held = before.confirmed_email().map(text::fold_email);
    let may_rename = !before.is_owner() && entry.is_confirmed(syncing.org());
    if may_rename && email != held && (email.is_some() || old.email().is_some()) {
        let clash = match &email {
            Some(email) => email_clash(syncing, before, email).await?,
            None => None,
        };
        match clash {
            None => (after.email_confirmed, after.email) = (email.is_some(), email),
            Some(error) if email != old.email() => return Err(error),
            // An email that it sent earlier fails no later request, which may be a leaver's.
            Some(_) => {}
        }
    }
    if new.manager().or(old.manager()).is_some() {
        after.reports_to = manager_of(syncing, before, new.manager().unwrap_or_default()).await?;
    }
    Ok(after)
}

/// Okta sends whatever its profile holds, so one that names nobody, or would close a circle, fails no sync.
async fn manager_of(syncing: &Syncing, member: &Member, named: &str) -> Result<Option<MemberId>> {
    let org = syncing.org();
    let db = syncing.db();
    let mut ids = vec![named.to_owned()];
    for attribute in ["externalId", "userName"] {
        ids.extend(entries::with_key(db, org, User, attribute, named).await?);
    }
    let found = entries::find(db, org, User, &Vec::from_iter(ids.iter().map(String::as_str))).await?;
    let Some(manager) = found.first().and_then(|it| it.member(org)).or_else(|| org.members.with_email(named)) else {
        return Ok(None);
    };
    let view = org.at(syncing.effect.now);
    let places = manager.spaces.keys().map(|key| Some(key.as_str())).chain([None]);
    let would_gain = places
        .flat_map(|space| view.access(&Actor::member(&manager.id), space))
        .any(|held| held.limit.is_some_and(|it| it.subtree.is_some()));
    if would_gain && member.reports_to.as_ref() != Some(&manager.id) {
        let mut own = entries::of_members(db, org, &[&manager.id]).await?;
        own.extend(DirectoryEntry::unadopted(org, manager).filter(|_| own.is_empty()));
        confirmed::find_confirmed(db, org, &mut own).await?;
        if !own.iter().any(|it| it.is_confirmed(org)) {
            return Ok(None);
        }
    }
    Ok(view.check_reporting_line("manager", &member.id, &manager.id).is_ok().then(|| manager.id.clone()))
}
