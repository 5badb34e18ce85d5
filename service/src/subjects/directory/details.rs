//! What a user's attributes make of their member: name, email, standing and manager.

use std::collections::BTreeSet;

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, sea_query::Expr};
use usher_domain::{Actor, Code, Member, MemberId, Status, text};
use usher_scim::{Document, ResourceType::User};

use super::{
    confirmed,
    entries::{self, DirectoryEntry},
    returning,
    syncing::Syncing,
};
use crate::{
    error::{Error, Result},
    store::{account, entry, spellings::with_spellings},
};

pub fn taken(what: &str) -> Error {
    Error::new(Code::Taken, format!("{} belongs to another user or member.", text::quote(what)))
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
    if let Some(name) = news
        && (before.account.is_none()
            || entry.is_confirmed(syncing.org()) && home_account(syncing, before).await?.is_some())
    {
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
    // Entra may change the `userName` of someone whom it deletes before it deactivates them.
    let email = new.email().map(|email| {
        Document::before_deletion(&email)
            .filter(|it| Some(*it) == before.email.as_deref())
            .map_or(email.clone(), str::to_owned)
    });
    let held = before.confirmed_email().map(text::fold_email);
    let may_rename = !before.is_owner()
        && (before.email.is_none() || !returning::is_out_by_hand(before, syncing.effect.now))
        && entry.has_known_account(syncing.org());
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

/// The member's account, if only this organization's providers open it. It has no other way to get a new name.
async fn home_account(syncing: &Syncing, member: &Member) -> Result<Option<account::Model>> {
    let account = account::Entity::find_by_id(member.account.clone().unwrap_or_default()).one(syncing.db()).await?;
    Ok(account.filter(|it| it.home_org.as_ref() == Some(syncing.org().id())))
}

/// Gives that account the member's new name. Only those columns are written, since the instance is not locked.
pub(crate) async fn rename_account(syncing: &mut Syncing, member: &Member) -> Result<()> {
    let Some(account) = home_account(syncing, member).await? else { return Ok(()) };
    let renamed = with_spellings(account::Model { name: member.name.clone(), ..account });
    let update = account::Entity::update_many()
        .col_expr(account::Column::Name, Expr::val(renamed.name))
        .col_expr(account::Column::SearchText, Expr::val(renamed.search_text));
    syncing.effect.writes.execute(update.filter(account::Column::Id.eq(renamed.id)));
    Ok(())
}

/// Links the users who named this one as their manager before the directory had sent them.
pub(crate) async fn link_reports(syncing: &mut Syncing, manager: &DirectoryEntry) -> Result<()> {
    let email = manager.document.email();
    let handles = [
        Some(manager.row.id.as_str()),
        manager.document.text("externalId"),
        manager.document.text("userName"),
        email.as_deref(),
    ];
    let mut ids = BTreeSet::new();
    for handle in BTreeSet::from_iter(handles.into_iter().flatten().filter(|_| syncing.sponsor.is_some())) {
        ids.extend(entries::with_key(syncing.db(), syncing.org(), User, entries::MANAGER, handle).await?);
    }
    let ids = Vec::from_iter(ids.iter().map(String::as_str));
    for report in entries::by(syncing.db(), syncing.org(), entry::Column::Id, &ids).await? {
        let before = report.member(syncing.org()).filter(|it| it.reports_to.is_none() && !it.is_archived()).cloned();
        let Some(before) = before else { continue };
        let reports_to = manager_of(syncing, &before, report.document.manager().unwrap_or_default()).await?;
        syncing.edit(&before, Member { reports_to, ..before.clone() })?;
    }
    Ok(())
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
