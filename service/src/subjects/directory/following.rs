//! What a sign-in at the organization's provider, or a proven address, changes about a member's roles.

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use usher_domain::{AccountId, OrgId};

use super::{connection::ACTOR, entries, regroup, syncing::Syncing};
use crate::{
    error::Result,
    node::{Tx, Usher},
    snapshot::Origin,
    store::{self, directory, group_claim, member, org},
    subjects::connections::Provider,
};

/// `groups` is the provider's claim, unless that was left out for its size.
pub(crate) async fn follow_sign_in(
    usher: &Usher,
    provider: &Provider,
    account: &AccountId,
    groups: Option<Vec<String>>,
) -> Result<()> {
    let Some(org) = &provider.row.org_id else { return Ok(()) };
    regroup_account(usher, org, account, groups.map(|groups| (provider, groups))).await
}

pub(crate) async fn follow_proof(usher: &Usher, account: &AccountId) -> Result<()> {
    for row in member::Entity::find().filter(member::Column::AccountId.eq(account)).all(&usher.db.reader).await? {
        regroup_account(usher, &row.org_id, account, None).await?;
    }
    Ok(())
}

async fn regroup_account(
    usher: &Usher,
    org: &OrgId,
    account: &AccountId,
    claim: Option<(&Provider, Vec<String>)>,
) -> Result<()> {
    let Some(org) = usher.snapshots.by_id(org).await?.filter(|org| org.row.has_integrations || claim.is_some()) else {
        return Ok(());
    };
    let mut tx = Tx::in_org(usher, &org.row.key).await?;
    let Some(org) = tx.lock(org::Column::Id, org.id()).await? else { return Ok(()) };
    let Some(before) = org.members.of_account(account).filter(|it| !it.is_archived()).cloned() else {
        return Ok(());
    };
    let is_listed = !entries::of_members(&tx.db, &org, &[&before.id]).await?.is_empty();
    let mut has_new_claim = false;
    let (origin, name) = match (directory::Entity::find_by_id(org.id()).one(&tx.db).await?, claim) {
        (Some(directory), _) if is_listed => (Origin::read(&directory.origin)?, ACTOR),
        (_, Some((provider, groups))) => {
            let stored = group_claim::Entity::find_by_id(&before.id).one(&tx.db).await?;
            let names = store::to_json(&groups)?;
            has_new_claim = stored.map_or(!groups.is_empty(), |row| row.names != names);
            store::save(&tx.db, vec![group_claim::Model { id: before.id.clone(), org_id: org.id().clone(), names }])
                .await?;
            (provider.origin.clone(), provider.row.name.as_str())
        }
        _ => return Ok(()),
    };
    let mut syncing = Syncing::on_behalf(tx, org, &origin, name).await?;
    regroup::regroup(&mut syncing, std::slice::from_ref(&before.id)).await?;
    if has_new_claim || syncing.effect.member(&before.id)? != before { syncing.commit().await } else { Ok(()) }
}
