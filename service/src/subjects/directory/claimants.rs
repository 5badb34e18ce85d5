//! A *claimant* is a member who joined through an open link and typed the email of one of the directory's users.
//!
//! That proves nothing, so the directory gives them nothing, and keeps a member of its own for that user. But what it
//! takes from the user it takes from a claimant too, and an owner can confirm that the two are one person.

use std::collections::HashMap;

use sea_orm::ConnectionTrait;
use usher_domain::{Change, Member, Status};
use usher_scim::Document;

use super::{
    details,
    entries::{self, DirectoryEntry},
    syncing::{Syncing, no_sponsor},
};
use crate::{
    error::Result,
    snapshot::Snapshot,
    subjects::members::{self, reports},
};

/// Each claimant, with the user whose own member has no account.
pub async fn all(db: &impl ConnectionTrait, org: &Snapshot) -> Result<Vec<(Member, DirectoryEntry)>> {
    let with_stand_in = |(email, claimant)| Some((claimant, org.members.with_email(email)?));
    let mut pairs: Vec<(&Member, &Member)> = org.members.unconfirmed().filter_map(with_stand_in).collect();
    pairs.retain(|(claimant, stand_in)| claimant.account.is_some() && stand_in.account.is_none());
    let ids =
        Vec::from_iter(pairs.iter().flat_map(|(claimant, stand_in)| [claimant.id.as_str(), stand_in.id.as_str()]));
    let users = entries::of_members(db, org, &ids).await?;
    let users: HashMap<_, _> = users.iter().filter_map(|user| Some((user.row.member_id.as_ref()?, user))).collect();
    let free = pairs.into_iter().filter(|(claimant, _)| !users.contains_key(&claimant.id));
    Ok(free.filter_map(|(claimant, stand_in)| Some((claimant.clone(), (*users.get(&stand_in.id)?).clone()))).collect())
}

/// Without a sponsor the directory leaves owners alone, and its page says so.
fn claimants_of(syncing: &mut Syncing, documents: &[&Document]) -> Vec<Member> {
    let mut emails: Vec<_> = documents.iter().filter_map(|document| document.email()).collect();
    emails.dedup();
    let mut all: Vec<_> = emails.iter().flat_map(|email| syncing.org().members.claiming(email)).cloned().collect();
    if syncing.sponsor.is_none() && all.iter().any(Member::is_owner) {
        syncing.held_back = Some(no_sponsor());
        all.retain(|member| !member.is_owner());
    }
    all
}

/// For a user who is inactive. A deactivation may come with another email, so both documents count. The directory
/// does not lift this suspension, since that would give.
pub(crate) fn suspend_claimants(syncing: &mut Syncing, old: &Document, new: &Document) -> Result<()> {
    if new.is_active() != Some(false) {
        return Ok(());
    }
    for claimant in claimants_of(syncing, &[old, new]).into_iter().filter(|it| it.status == Status::Active) {
        syncing.edit(&claimant, Member { status: Status::Suspended, ..claimant.clone() })?;
    }
    Ok(())
}

pub(crate) async fn archive_claimants(syncing: &mut Syncing, document: &Document) -> Result<()> {
    for claimant in claimants_of(syncing, &[document]) {
        archive_member(syncing, &claimant, None).await?;
    }
    Ok(())
}

pub(crate) async fn archive_member(syncing: &mut Syncing, member: &Member, successor: Option<&Member>) -> Result<()> {
    let org = syncing.org().clone();
    syncing.check(&[Change::Archive { member, successor, reports: &reports(&org, &member.id) }])?;
    syncing.events.extend(members::put_archived(&mut syncing.effect, &syncing.tx.db, &member.id, successor).await?.1);
    Ok(())
}

/// The claimant becomes the user's member, and succeeds the one that the directory had made.
pub(crate) async fn confirm_claimant(syncing: &mut Syncing, claimant: &Member, mut user: DirectoryEntry) -> Result<()> {
    let Some(stand_in) = user.member(syncing.org()).filter(|it| !it.is_archived()).cloned() else { return Ok(()) };
    archive_member(syncing, &stand_in, Some(claimant)).await?;
    let before = syncing.effect.member(&claimant.id)?;
    let external_id = before.external_id.clone().or(stand_in.external_id);
    let mut confirmed = Member { email_confirmed: true, external_id, ..before.clone() };
    if user.document.is_active() == Some(false) && confirmed.status == Status::Suspended {
        confirmed.mark(|managed| managed.suspended = true);
    }
    syncing.effect.put(confirmed.clone())?;
    user.row.member_id = Some(claimant.id.clone());
    user.row.confirmed_for.clone_from(&claimant.account);
    user.row.doubt = None;
    syncing.save_confirmed(&mut user).await?;
    let after = details::described(syncing, &confirmed, &user.document, &user).await?;
    syncing.edit(&before, after)
}
