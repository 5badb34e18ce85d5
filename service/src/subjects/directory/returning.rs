//! The member for a user who matches none. The directory brings back only those whom it has archived itself.

use std::time::Duration;

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, sea_query::Expr};
use serde_json::json;
use usher_domain::{Code, Member, Offer, Scope, Status, Timestamp, text};
use usher_scim::Document;

use super::{
    confirmed,
    entries::{self, DirectoryEntry},
    syncing::{Syncing, no_sponsor},
};
use crate::{
    error::{Error, Result},
    store::{Doubt, EntryKind, account, entry, member, spellings::other_spellings},
    subjects::members::{self, Newcomer, blank, offered_role},
};

/// What is left of the last user with this email. Fails if they were archived by hand.
pub(crate) async fn former_with(syncing: &Syncing, email: &str) -> Result<Option<DirectoryEntry>> {
    let spellings = other_spellings(email).into_iter().flatten().chain([email.to_owned()]);
    // Written out, as the partial index has it.
    let archived = member::Entity::find()
        .filter(Expr::cust("status = 'archived'"))
        .filter(member::Column::OrgId.eq(syncing.org().id()));
    let archived = archived.filter(member::Column::Email.is_in(spellings)).all(syncing.db()).await?;
    let Some(last) =
        archived.into_iter().filter(|it| it.email_confirmed).max_by_key(|it| (it.archived_at, it.created_at))
    else {
        return Ok(None);
    };
    let known = entries::by(syncing.db(), syncing.org(), entry::Column::MemberId, &[&last.id]).await?;
    let detail =
        format!("{} was archived by hand in Usher. To bring them back, invite or add them there.", text::quote(email));
    known
        .into_iter()
        .find(|it| it.row.kind == EntryKind::Former && it.row.created_at == last.created_at)
        .map(Some)
        .ok_or_else(|| Error::new(Code::Conflict, detail))
}

/// Whether someone has suspended them, or their end date has passed. The directory undoes neither.
pub(crate) fn is_out_by_hand(member: &Member, now: Timestamp) -> bool {
    member.status == Status::Suspended && !member.is_suspended_by_directory()
        || member.expires_at.is_some_and(|end| end <= now)
}

/// What is kept of a user who is deleted, or whose directory is disconnected.
pub(crate) fn remembered(member: &Member, user: DirectoryEntry) -> entry::Model {
    let has_group_role = member.managed_in(None).is_some();
    let document =
        json!({ "externalId": user.document.text("externalId"), "hasGroupRole": has_group_role }).to_string();
    entry::Model { kind: EntryKind::Former, document, created_at: member.created_at.millis(), ..user.row }
}

/// A member who is adopted, with what a directory said of them that had suspended them and was then disconnected.
pub(crate) async fn as_remembered(syncing: &Syncing, mut user: DirectoryEntry) -> Result<DirectoryEntry> {
    let Some(member) =
        user.member(syncing.org()).filter(|member| !user.is_stored && member.is_suspended_by_directory())
    else {
        return Ok(user);
    };
    for former in entries::by(syncing.db(), syncing.org(), entry::Column::MemberId, &[&member.id]).await? {
        user.document.0["externalId"] = former.document.0["externalId"].clone();
        user.row.confirmed_for = former.row.confirmed_for;
        entry::Entity::delete_by_id(former.row.id).exec(syncing.db()).await?;
    }
    Ok(user)
}

/// With the pack's default role, and with their entry. They are not stored yet.
pub(crate) async fn new_member(syncing: &mut Syncing, document: &Document) -> Result<(Member, DirectoryEntry)> {
    let by = syncing.sponsor.as_ref().ok_or_else(no_sponsor)?.principal.answerable();
    let org = syncing.org().clone();
    let now = syncing.effect.now;
    let mut offer = Offer { role: offered_role(&org.policy, None), ..Offer::default() };
    let former = match document.email() {
        Some(email) => former_with(syncing, &email).await?,
        None => None,
    };
    let Some((former, old)) = former.as_ref().and_then(|it| Some((it, it.member(&org)?))) else {
        let member = blank(now, by)?.with_offer(offer);
        let entry = DirectoryEntry::blank_for(&org, &member);
        return Ok((member, entry));
    };
    let was_id = former.document.text("externalId");
    let id = document.text("externalId");
    let may_be_same = was_id.zip(id).is_none_or(|(was, id)| was == id);
    let is_givable = old.role.as_ref().is_none_or(|key| org.policy.givable_role("role", Scope::Org, key).is_ok());
    let was_lowered =
        former.document.0["hasGroupRole"] == false && !org.policy.gives_more(offer.role.as_ref(), old.role.as_ref());
    if may_be_same && was_lowered && is_givable {
        offer.role.clone_from(&old.role);
    }

    let mut met = [DirectoryEntry { document: document.clone(), ..former.clone() }];
    confirmed::find_confirmed(syncing.db(), &org, &mut met).await?;
    // An address may have passed to someone else, who must not be tied to the leaver's account.
    let is_same = was_id == id && met.iter().all(|it| it.has_known_account(&org));
    let account = account::Entity::find_by_id(old.account.clone().unwrap_or_default()).one(syncing.db()).await?;
    let mut member = blank(now, by.clone())?.with_offer(offer.clone());
    match &account {
        Some(account) if is_same && id.is_some() => {
            let returner = Newcomer::Person { account, email_confirmed: false };
            member = Member::clone(&*members::admit(&mut syncing.effect, returner, offer, by)?);
        }
        None if is_same => {
            member =
                Member { id: old.id.clone(), created_at: now.max(old.created_at + Duration::from_millis(1)), ..member }
        }
        _ => {}
    }
    member.expires_at = old.expires_at.filter(|_| may_be_same);
    let mut entry = DirectoryEntry::blank_for(&org, &member);
    entry.row.confirmed_for.clone_from(&member.account);
    if let Some(account) = account.filter(|_| member.account.is_none()) {
        entry.set_doubt(&Doubt::Former(account.id))?;
    }
    Ok((member, entry))
}
