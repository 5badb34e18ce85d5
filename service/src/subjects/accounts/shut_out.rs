//! Someone who was shut out must not get back in as a new account, so they get no more than a join request.

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use usher_domain::{Member, text};

use super::{erase::barred_ids, holders::Holders};
use crate::{
    error::Result,
    node::Tx,
    snapshot::Snapshot,
    store::{account, barred},
};

/// Whether this identity or address was shut out of the organization, and then erased.
pub(crate) async fn was_barred(tx: &Tx, org: &Snapshot, email: &str, identity: Option<&str>) -> Result<bool> {
    let ids = barred_ids(org.id(), identity.into_iter().chain([text::fold_email(email).as_str()]));
    Ok(barred::Entity::find().filter(barred::Column::Id.is_in(ids)).one(&tx.db).await?.is_some())
}

/// Whether another account of this address is disabled, or is a member here who is suspended or has ended.
pub(crate) async fn has_twin_on_hold(tx: &Tx, org: &Snapshot, account: &account::Model) -> Result<bool> {
    let is_on_hold = |member: &Member| !member.is_archived() && !member.is_active(tx.now);
    let others = Holders::of(&tx.db, &account.email).await?.beside(&account.id).all;
    Ok(others.iter().any(|other| other.disabled || org.members.of_account(&other.id).is_some_and(is_on_hold))
        || org.members.claiming(&text::fold_email(&account.email)).any(is_on_hold))
}
