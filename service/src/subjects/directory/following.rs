//! What a sign-in at the organization's provider, or a change to an account, changes about a member.

use std::sync::Arc;

use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QuerySelect};
use usher_domain::{AccountId, Member, OrgId, records::EventActor};

use super::{claims, connection::ACTOR, entries, regroup, syncing::Syncing};
use crate::{
    error::Result,
    jobs::{self, Job},
    node::{Tx, Usher},
    snapshot::{Origin, Snapshot},
    store::{self, credential, directory, group_claim, member, org},
    subjects::connections::Provider,
};

/// The organization, locked, unless it is gone.
async fn lock(usher: &Usher, id: &OrgId) -> Result<Option<(Tx, Arc<Snapshot>)>> {
    let Some(key) = usher.snapshots.by_id(id).await?.map(|org| org.key()) else { return Ok(None) };
    let mut tx = Tx::in_org(usher, &key).await?;
    Ok(tx.lock(org::Column::Id, id).await?.map(|org| (tx, org)))
}

/// The member's name in the directory, if it has one for them.
pub(crate) async fn name_of(
    db: &impl ConnectionTrait,
    org: &Snapshot,
    member: Option<&Member>,
) -> Result<Option<String>> {
    let Some(member) = member.filter(|_| org.row.has_integrations) else { return Ok(None) };
    let user = entries::of_members(db, org, &[&member.id]).await?.pop().filter(|user| user.agrees(org));
    Ok(user.and_then(|user| user.document.names().into_iter().flatten().next()))
}

pub(crate) async fn lists(db: &impl ConnectionTrait, org: &Snapshot, member: &Member) -> Result<bool> {
    Ok(org.row.has_integrations && !entries::of_members(db, org, &[&member.id]).await?.is_empty())
}

/// A member who had the provider's former address for them gets the new one, unless a directory decides that.
pub(crate) async fn follow_address(
    usher: &Usher,
    provider: &Provider,
    account: &AccountId,
    [old, new]: [&str; 2],
) -> Result<()> {
    let Some(id) = &provider.row.org_id else { return Ok(()) };
    let Some((tx, org)) = lock(usher, id).await? else { return Ok(()) };
    let follows = |it: &&Member| it.is_active(tx.now) && it.confirmed_email() == Some(old);
    let Some(before) = org.members.of_account(account).filter(follows).cloned() else { return Ok(()) };
    let after = Member { email: Some(new.to_owned()), ..before.clone() };
    let is_listed = lists(&tx.db, &org, &before).await?;
    let mut syncing = Syncing::on_behalf(tx, org, &provider.origin, &provider.row.name).await?;
    if is_listed || syncing.sponsor.is_none() || syncing.org().members.check_unique(&after).is_err() {
        return Ok(());
    }
    syncing.edit(&before, after)?;
    syncing.commit().await
}

/// `groups` is the provider's claim, unless that was left out for its size.
pub(crate) async fn follow_sign_in(
    usher: &Usher,
    provider: &Provider,
    identity: &credential::Model,
    groups: Option<Vec<String>>,
) -> Result<()> {
    let Some(id) = &provider.row.org_id else { return Ok(()) };
    let Some((tx, org)) = lock(usher, id).await? else { return Ok(()) };
    let Some(before) = org.members.of_account(&identity.account_id).filter(|it| !it.is_archived()).cloned() else {
        return Ok(());
    };
    if let Some(origin) = directory_of(&tx, &org, &before).await? {
        return regroup_one(Syncing::on_behalf(tx, org, &origin, ACTOR).await?, &before, false).await;
    }
    let Some(groups) = groups else { return Ok(()) };
    let has_stored = group_claim::Entity::find_by_id(&before.id).one(&tx.db).await?.is_some();
    let claim = group_claim::Model {
        id: before.id.clone(),
        org_id: id.clone(),
        names: store::to_json(&groups)?,
        identity_id: identity.id.clone(),
        signed_in_at: tx.now.millis(),
    };
    store::save(&tx.db, vec![claim]).await?;
    let syncing = Syncing::on_behalf(tx, org, &provider.origin, &provider.row.name).await?;
    regroup_one(syncing, &before, has_stored || !groups.is_empty()).await
}

/// After its address was proven, or one of its identities removed.
pub(crate) async fn follow_account(usher: &Usher, account: &AccountId) -> Result<()> {
    for row in member::Entity::find().filter(member::Column::AccountId.eq(account)).all(&usher.db.reader).await? {
        let ended = group_claim::Entity::find_by_id(&row.id).filter(claims::has_ended(usher.now()));
        if ended.one(&usher.db.reader).await?.is_some() {
            end_claims(usher, &row.org_id).await?;
        }
        if !usher.snapshots.by_id(&row.org_id).await?.is_some_and(|org| org.row.has_integrations) {
            continue;
        }
        let Some((tx, org)) = lock(usher, &row.org_id).await? else { continue };
        let Some(before) = org.members.of_account(account).filter(|it| !it.is_archived()).cloned() else { continue };
        if let Some(origin) = directory_of(&tx, &org, &before).await? {
            regroup_one(Syncing::on_behalf(tx, org, &origin, ACTOR).await?, &before, false).await?;
        }
    }
    Ok(())
}

/// The origin of the directory that has sent this member.
async fn directory_of(tx: &Tx, org: &Snapshot, member: &Member) -> Result<Option<Origin>> {
    if !lists(&tx.db, org, member).await? {
        return Ok(None);
    }
    directory::Entity::find_by_id(org.id()).one(&tx.db).await?.map(|row| Origin::read(&row.origin)).transpose()
}

async fn regroup_one(mut syncing: Syncing, before: &Member, has_claim_to_keep: bool) -> Result<()> {
    regroup::regroup(&mut syncing, std::slice::from_ref(&before.id)).await?;
    if has_claim_to_keep || syncing.effect.member(&before.id)? != *before { syncing.commit().await } else { Ok(()) }
}

/// Forgets the organization's claims that have ended, and takes away the roles that they gave.
pub(crate) async fn end_claims(usher: &Usher, id: &OrgId) -> Result<()> {
    let Some((tx, org)) = lock(usher, id).await? else { return Ok(()) };
    let ended =
        group_claim::Entity::delete_many().filter(group_claim::Column::OrgId.eq(id)).filter(claims::has_ended(tx.now));
    let members = Vec::from_iter(ended.exec_with_returning(&tx.db).await?.into_iter().map(|row| row.id));
    if members.is_empty() {
        return Ok(());
    }
    let mut syncing = Syncing::on_behalf(tx, org, &Origin::default(), &EventActor::system().name).await?;
    regroup::regroup(&mut syncing, &members).await?;
    syncing.commit().await
}

/// Queues [`end_claims`] wherever a claim has grown too old.
pub(crate) async fn queue_ended_claims(usher: &Usher) -> Result<()> {
    let old = group_claim::Entity::find()
        .filter(claims::is_too_old(usher.now()))
        .filter(store::in_open_org(group_claim::Column::OrgId));
    for org in old
        .select_only()
        .column(group_claim::Column::OrgId)
        .distinct()
        .into_tuple::<OrgId>()
        .all(&usher.db.reader)
        .await?
    {
        jobs::enqueue(&usher.db.writer, Job::Claims(org).row(usher, usher.now())?).await?;
    }
    Ok(())
}
