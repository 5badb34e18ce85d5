//! Creates, adopts, changes and removes users. It writes to the member, never to an account.

use sea_orm::EntityTrait;
use usher_domain::{Member, MemberId, Status, events::Event};
use usher_scim::{Document, Edit, ResourceType::User};

use super::{
    claimants, confirmed,
    details::{self, taken},
    doubts,
    entries::{self, DirectoryEntry},
    regroup, returning,
    syncing::{Syncing, no_sponsor},
};
use crate::{
    audit::LogEntry,
    error::{Error, Result},
    secret,
    store::{self, Doubt, EntryKind, entry},
    write,
};

/// Whether the second says anything new about who someone is, or lets them in again.
fn could_give(old: &Document, new: &Document) -> bool {
    let keys = |it: &Document| {
        Vec::from_iter(
            it.index_keys().filter(|key| key.0 != "displayName").map(|(name, value)| (name, value.to_owned())),
        )
    };
    keys(old) != keys(new)
        || old.email() != new.email()
        || old.manager() != new.manager()
        || old.is_active() != new.is_active() && new.is_active() != Some(false)
}

/// Returns the entry, and whether anything changed.
pub(crate) async fn write_user(syncing: &mut Syncing, id: Option<&str>, edit: &Edit) -> Result<(DirectoryEntry, bool)> {
    let Some(id) = id else { return Ok((create_user(syncing, edit.applied_to(&Document::default())?).await?, true)) };
    let entry = returning::as_remembered(syncing, entries::one(syncing.db(), syncing.org(), User, id).await?).await?;
    let document = edit.applied_to(&entry.document)?;
    change_user(syncing, entry, document).await
}

/// For a request that has failed as a whole, since no flaw in its other parts may keep a leaver in. Nothing if they are
/// out already.
pub(crate) async fn deactivate(syncing: &mut Syncing, id: &str) -> Result<Option<(DirectoryEntry, bool)>> {
    let entry = entries::one(syncing.db(), syncing.org(), User, id).await?;
    let is_in = entry.member(syncing.org()).is_some_and(|member| member.status == Status::Active);
    if entry.document.is_active() == Some(false) && !is_in {
        return Ok(None);
    }
    let document = entry.document.clone().deactivated();
    change_user(syncing, entry, document).await.map(Some)
}

/// A member whom the directory has not adopted is listed with their email as `userName`.
async fn require_free_user_name(syncing: &Syncing, document: &Document, own: Option<&MemberId>) -> Result<()> {
    let name = document.text("userName").unwrap_or_default();
    let Some(other) = syncing.org().members.with_email(name).filter(|it| Some(&it.id) != own) else { return Ok(()) };
    let listed = entries::find(syncing.db(), syncing.org(), User, &[&other.id]).await?;
    if listed.iter().any(|user| !user.is_stored) { Err(taken(name)) } else { Ok(()) }
}

async fn create_user(syncing: &mut Syncing, document: Document) -> Result<DirectoryEntry> {
    let name = document.text("userName").unwrap_or_default();
    if !entries::with_key(syncing.db(), syncing.org(), User, "userName", name).await?.is_empty() {
        return Err(taken(name));
    }
    drop_soft_deleted(syncing, &document).await?;
    if let Some((email, member)) =
        document.email().and_then(|email| Some((email.clone(), syncing.org().members.with_email(&email)?)))
    {
        let is_free = entries::of_members(syncing.db(), syncing.org(), &[&member.id]).await?.is_empty();
        let entry =
            DirectoryEntry::unadopted(syncing.org(), member).filter(|_| is_free).ok_or_else(|| taken(&email))?;
        let entry = returning::as_remembered(syncing, entry).await?;
        return Ok(change_user(syncing, with_free_id(syncing, entry).await?, document).await?.0);
    }
    require_free_user_name(syncing, &document, None).await?;
    let (member, entry) = returning::new_member(syncing, &document).await?;
    let mut entry = DirectoryEntry { document, ..with_free_id(syncing, entry).await? };
    let name = if member.account.is_some() { member.name.clone() } else { entry.name().to_owned() };
    let member = details::described(syncing, &Member { name, ..member }, &Document::default(), &entry).await?;
    syncing.admit(member)?;
    claimants::suspend_claimants(syncing, &entry.document, &entry.document)?;
    entry.save(syncing.db(), syncing.org()).await?;
    details::link_reports(syncing, &entry).await.map(|()| entry)
}

/// A user who is deleted in all but name gives way to the next holder of their address.
async fn drop_soft_deleted(syncing: &mut Syncing, newcomer: &Document) -> Result<()> {
    let Some(holder) = newcomer.email().and_then(|email| syncing.org().members.with_email(&email)) else {
        return Ok(());
    };
    let users = entries::of_members(syncing.db(), syncing.org(), &[&holder.id]).await?;
    match users.first().filter(|it| it.is_soft_deleted() && it.document.is_active() == Some(false)) {
        Some(user) => delete_user(syncing, &user.row.id).await,
        None => Ok(()),
    }
}

/// A user's id is their member's, unless an entry that has moved on to another member has that.
async fn with_free_id(syncing: &Syncing, mut entry: DirectoryEntry) -> Result<DirectoryEntry> {
    let holder = entries::by(syncing.db(), syncing.org(), entry::Column::Id, &[&entry.row.id]).await?;
    if holder.iter().any(|it| it.row.kind != EntryKind::Former) {
        entry.row.id = secret::new_id("usr", syncing.effect.now)?;
    }
    Ok(entry)
}

/// Someone who was archived and then added anew by hand is still the directory's person.
pub(crate) async fn member_behind(syncing: &Syncing, entry: &mut DirectoryEntry) -> Result<Member> {
    let org = syncing.org();
    let db = syncing.db();
    let own = entry.member(org).ok_or_else(|| Error::not_found("user"))?;
    let heir = entry
        .document
        .email()
        .and_then(|email| org.members.with_email(&email))
        .filter(|it| own.is_archived() && it.kind == own.kind && !entry.is_soft_deleted());
    let member = match heir {
        Some(heir) if entries::of_members(db, org, &[&heir.id]).await?.is_empty() => heir,
        _ => own,
    };
    if member.id != own.id {
        // Those were about the account that has left.
        entry.row.doubt = None;
        entry.row.reactivated_at = None;
    }
    entry.row.member_id = Some(member.id.clone());
    Ok(member.clone())
}

async fn change_user(
    syncing: &mut Syncing,
    old: DirectoryEntry,
    mut document: Document,
) -> Result<(DirectoryEntry, bool)> {
    let mut met = [old.clone()];
    let before = member_behind(syncing, &mut met[0]).await?;
    confirmed::find_confirmed(syncing.db(), syncing.org(), &mut met).await?;
    let [entry] = met;
    let suspends = document.is_active() == Some(false) && before.status == Status::Active;
    if syncing.sponsor.is_none() {
        // What it stored now would take effect after a takeover, and its former sponsor still knows the token.
        match (could_give(&old.document, &document), suspends) {
            (_, true) if before.is_owner() => return Err(no_sponsor()),
            (true, false) => return Err(no_sponsor()),
            (true, true) => (document, syncing.held_back) = (old.document.clone().deactivated(), Some(no_sponsor())),
            (false, _) => {}
        }
    }
    if document.text("userName") != old.document.text("userName") {
        require_free_user_name(syncing, &document, Some(&before.id)).await?;
    }
    let mut entry = entry;
    // So that the match holds while the member's email has yet to follow the directory's.
    if entry.agrees(syncing.org()) {
        entry.row.matched_email.clone_from(&before.email);
    }
    entry.document = document;
    let start = doubts::follow_external_id(syncing, &before, &old.document, &mut entry)?;
    let after = if before.is_archived() {
        before.clone()
    } else {
        details::described(syncing, &start, &old.document, &entry).await?
    };
    let is_edited = after != before;
    if after.email != before.email {
        entry.row.matched_email.clone_from(&after.email);
    }
    if after.name != before.name {
        details::rename_account(syncing, &after).await?;
    }
    let asks_back =
        entry.document.is_active() == Some(true) && (!old.is_stored || old.document.is_active() != Some(true));
    if asks_back && !after.is_active(syncing.effect.now) && syncing.remark.is_none() {
        let remedy =
            if entry.awaits_owner() { "until an owner confirms the match" } else { "as someone has decided in Usher" };
        syncing.remark = Some(format!("{} is active in the directory, but stays shut out, {remedy}.", after.name));
    }
    syncing.edit(&before, after)?;
    claimants::suspend_claimants(syncing, &old.document, &entry.document)?;
    let is_new = !old.is_stored
        || entry.document != old.document
        || entry::Model { matched_email: None, ..entry.row.clone() }
            != entry::Model { matched_email: None, ..old.row.clone() };
    if is_new || is_edited {
        entry.row.updated_at = if is_new { syncing.effect.now.millis() } else { entry.row.updated_at };
        entry.save(syncing.db(), syncing.org()).await?;
    }
    if !old.is_stored || entry.document.index_keys().ne(old.document.index_keys()) {
        details::link_reports(syncing, &entry).await?;
    }
    regroup::regroup(syncing, std::slice::from_ref(&before.id)).await?;
    if !old.is_stored || is_new && syncing.events.is_empty() {
        let summary = if old.is_stored {
            format!("changed its record of {}", before.name)
        } else {
            format!("adopted {}", before.name)
        };
        syncing.events.insert(0, LogEntry::new(Event::DirectoryUserSaved, &before.id, &before.name, summary));
    }
    Ok((entry, is_new || is_edited || !syncing.events.is_empty()))
}

pub(crate) async fn delete_user(syncing: &mut Syncing, id: &str) -> Result<()> {
    let mut entry = entries::one(syncing.db(), syncing.org(), User, id).await?;
    let member = member_behind(syncing, &mut entry).await?;
    claimants::archive_claimants(syncing, &entry.document).await?;
    write::touching_groups_of(&[id], syncing.effect.now).exec(syncing.db()).await?;
    entry::Entity::delete_by_id(id).exec(syncing.db()).await?;
    if member.is_archived() {
        syncing.events.push(LogEntry::new(
            Event::DirectoryUserRemoved,
            &member.id,
            &member.name,
            format!("dropped its record of {}", member.name),
        ));
        return Ok(());
    } else if member.is_owner() && syncing.sponsor.is_none() {
        return Err(no_sponsor());
    }
    // Archiving a claimant may have moved them in the reporting lines.
    claimants::archive_member(syncing, &syncing.effect.member(&member.id)?, None).await?;
    // It then counts as archived by hand, so that making the user again lifts nothing.
    if returning::is_out_by_hand(&member, syncing.effect.now) && entry.doubt() != Some(Doubt::ShutOut) {
        return Ok(());
    }
    store::save(syncing.db(), vec![returning::remembered(&member, entry)]).await
}
