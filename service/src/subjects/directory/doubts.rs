//! A directory's record is a person, and an address can pass from one person to the next. Where the directory gives signs
//! of that, the account behind the record is shut out until an owner confirms that it is the same person's.

use std::time::Duration;

use sea_orm::EntityTrait;
use usher_domain::{AccountId, Change, Member, Status, events::Event};
use usher_scim::Document;

use super::{entries::DirectoryEntry, syncing::Syncing};
use crate::{
    audit::LogEntry,
    error::Result,
    store::{self, Doubt, account},
    subjects::members,
    write,
};

/// A new `externalId` this soon after a reactivation belongs to it, since directories send the two in either order.
const AROUND: Duration = Duration::from_secs(30 * 24 * 3600);

/// Returns the member as the rest of the change finds them. `old` is what the directory said before.
pub fn follow_external_id(
    syncing: &mut Syncing,
    member: &Member,
    old: &Document,
    entry: &mut DirectoryEntry,
) -> Result<Member> {
    let now = syncing.effect.now;
    let was_out = old.is_active() == Some(false) || member.is_suspended_by_directory();
    let is_going = entry.document.is_active() == Some(false) && old.text("externalId").is_some();
    let is_just_back = entry.row.reactivated_at.is_some_and(|at| now < store::moment(at) + AROUND);
    if was_out && entry.document.is_active() == Some(true) {
        entry.row.reactivated_at = Some(now.millis());
    }
    let mut after = member.clone();
    let is_new = old.text("externalId") != entry.document.text("externalId");
    if !is_new || !(was_out || is_going || is_just_back) || member.is_archived() {
        return Ok(after);
    }
    if member.account.is_none() {
        // Whoever has one of their links may be the former holder.
        let links = write::ending_links_for(&[member.id.as_str()]);
        syncing.effect.writes.execute(links);
        syncing
            .effect
            .writes
            .execute(write::ending_links_to(&syncing.effect.org_id(), member.email.as_deref().unwrap_or_default()));
        return Ok(after);
    }
    let is_by_hand = member.status == Status::Suspended && !member.is_suspended_by_directory();
    if entry.doubt() != Some(Doubt::ShutOut) {
        entry.set_doubt(if is_by_hand { &Doubt::Unconfirmed } else { &Doubt::ShutOut })?;
    }
    after.status = Status::Suspended;
    after.mark(|managed| managed.suspended = false);
    syncing.remark = Some(format!(
        "{} has another `externalId` around their return, so their address may have passed to someone else. Confirm the match, \
         or archive them and add the newcomer.",
        member.name
    ));
    Ok(after)
}

/// An owner has confirmed the match.
pub async fn settle(syncing: &mut Syncing, user: &mut DirectoryEntry) -> Result<()> {
    let Some(before) = user.member(syncing.org()).cloned() else { return Ok(()) };
    match user.doubt() {
        Some(Doubt::ShutOut) if before.status == Status::Suspended => {
            let mut after = before.clone();
            if user.document.is_active() == Some(false) {
                after.mark(|managed| managed.suspended = true);
            } else {
                after.status = Status::Active;
            }
            syncing.edit(&before, after)?;
        }
        Some(Doubt::Former(id)) if before.account.is_none() => give_account_back(syncing, &before, &id).await?,
        _ => {}
    }
    let member = syncing.effect.member(&before.id)?;
    user.row.doubt = None;
    user.row.reactivated_at = None;
    user.row.confirmed_for = member.account;
    user.row.matched_email = member.email;
    syncing.save_confirmed(user).await
}

async fn give_account_back(syncing: &mut Syncing, member: &Member, id: &AccountId) -> Result<()> {
    let is_free = syncing.org().members.of_account(id).is_none_or(Member::is_archived);
    let account = account::Entity::find_by_id(id).one(syncing.db()).await?.filter(|_| is_free);
    let Some(account) = account else { return Ok(()) };
    syncing.check(&[Change::HandOver(member)])?;
    let by = syncing.sponsor.as_ref().and_then(|owner| owner.principal.answerable());
    let after = members::link_account(&mut syncing.effect, member, &account, by)?;
    syncing.events.push(LogEntry::of_member(
        Event::MemberUpdated,
        Some(member),
        &after,
        format!("gave {} their former account", member.name),
    ));
    Ok(())
}
