//! What a sign-in at the organization's provider, or a proven address, changes about a member's roles.

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use usher_domain::{AccountId, OrgId};

use super::{connection::ACTOR, entries, syncing::Syncing};
use crate::{
    core::{instance::Usher, origin::Origin, provider::Provider},
    error::Result,
    store::{self, directory, group_claim, member, org},
};

impl Usher {
    /// `groups` is the provider's claim, unless that was left out for its size.
    pub(crate) async fn follow_sign_in(
        &self,
        provider: &Provider,
        account: &AccountId,
        groups: Option<Vec<String>>,
    ) -> Result<()> {
        let Some(org) = &provider.row.org_id else { return Ok(()) };
        self.regroup_account(org, account, groups.map(|groups| (provider, groups))).await
    }

    pub(crate) async fn follow_proof(&self, account: &AccountId) -> Result<()> {
        for row in member::Entity::find().filter(member::Column::AccountId.eq(account)).all(&self.db.reader).await? {
            self.regroup_account(&row.org_id, account, None).await?;
        }
        Ok(())
    }

    async fn regroup_account(
        &self,
        org: &OrgId,
        account: &AccountId,
        claim: Option<(&Provider, Vec<String>)>,
    ) -> Result<()> {
        let Some(org) = self.snapshot_by_id(org).await?.filter(|org| org.row.has_integrations || claim.is_some())
        else {
            return Ok(());
        };
        let mut tx = self.begin_in(&org.row.key).await?;
        let Some(org) = tx.lock(org::Column::Id, org.id()).await? else { return Ok(()) };
        let Some(before) = org.members.of_account(account).filter(|it| !it.is_archived()).cloned() else {
            return Ok(());
        };
        let is_listed = !entries::of_members(&tx.db, &org, &[&before.id]).await?.is_empty();
        let mut has_new_claim = false;
        let (origin, name) = match (directory::Entity::find_by_id(org.id()).one(&tx.db).await?, claim) {
            (Some(directory), _) if is_listed => (Origin::read(&directory.origin)?, ACTOR),
            (_, Some((provider, groups))) => {
                let (stored, names) =
                    (group_claim::Entity::find_by_id(&before.id).one(&tx.db).await?, store::to_json(&groups)?);
                has_new_claim = stored.map_or(!groups.is_empty(), |row| row.names != names);
                store::save(
                    &tx.db,
                    vec![group_claim::Model { id: before.id.clone(), org_id: org.id().clone(), names }],
                )
                .await?;
                (provider.origin.clone(), provider.row.name.as_str())
            }
            _ => return Ok(()),
        };
        let mut syncing = Syncing::on_behalf(tx, org, &origin, name).await?;
        syncing.regroup(std::slice::from_ref(&before.id)).await?;
        if has_new_claim || syncing.write.member(&before.id)? != before { syncing.commit().await } else { Ok(()) }
    }
}
