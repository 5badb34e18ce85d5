//! An application gets tokens that stand for whoever signs in, owners too. So one whose codes go where someone other than
//! an owner has said is *stamped* with that person's reach, and its tokens are worth no more.

use std::sync::Arc;

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use usher_domain::{Change, PermissionKey};

use crate::{
    authz::{OrgContext, delegation},
    error::Result,
    node::system_time,
    snapshot::{Origin, Policies, Snapshot},
    store::{self, Transaction, application, org},
    subjects::connections::Editing,
};

/// The migration that gave applications their stamps.
const STAMPED_SINCE: usize = 22;

/// The permissions that the caller could put on a token. `None` for an owner, who reaches everything.
fn reach_of(org_cx: &OrgContext) -> Option<Vec<PermissionKey>> {
    let guard = org_cx.guard();
    guard.check(Change::SignIn).err()?;
    let keys = org_cx.snapshot.policy.catalog().iter().map(|(key, _)| key);
    Some(keys.filter(|key| guard.check(Change::Stamp(std::slice::from_ref(key))).is_ok()).cloned().collect())
}

pub(super) fn is_by_owner(editing: &Editing) -> bool {
    editing.org_cx.as_deref().and_then(reach_of).is_none()
}

/// Cuts the stamp to the caller's reach.
pub(super) fn stamp(row: &mut application::Model, org_cx: Option<&OrgContext>) -> Result<()> {
    let Some(mut reach) = org_cx.and_then(reach_of) else { return Ok(()) };
    if let Some(earlier) = row.stamp.as_deref().map(store::from_json::<Vec<PermissionKey>>).transpose()? {
        reach.retain(|key| earlier.contains(key));
    }
    row.stamp = Some(store::to_json(&reach)?);
    Ok(())
}

/// Stamps each stored application whose sponsor is present. It runs in the transaction that migrates from `version`.
pub(crate) async fn stamp_stored(tx: &Transaction, version: usize) -> Result<()> {
    if version >= STAMPED_SINCE {
        return Ok(());
    }
    let now = system_time();
    let of_orgs = application::Entity::find().filter(application::Column::OrgId.is_not_null());
    for mut row in of_orgs.all(tx).await? {
        let Some(org) = org::Entity::find_by_id(row.org_id.clone().unwrap_or_default()).one(tx).await? else {
            continue;
        };
        let org = Arc::new(Snapshot::load(tx, &Policies::default(), org, None).await?);
        let sponsor = delegation::maker_of(&Origin::read(&row.origin)?, tx, &org, now).await?;
        stamp(&mut row, sponsor.as_ref())?;
        store::save(tx, vec![row]).await?;
    }
    Ok(())
}
