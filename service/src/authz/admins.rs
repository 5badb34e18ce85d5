//! Instance admins as the subjects of questions. No snapshot knows which members they are.

use std::collections::HashSet;

use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};
use usher_domain::{AccountId, Actor, Holder, Member, Timestamp};

use crate::{error::Result, store::account};

/// The ids of their accounts.
pub(crate) async fn instance_admins(db: &impl ConnectionTrait) -> Result<HashSet<AccountId>> {
    let admins = account::Entity::find().filter(account::Column::InstanceAdmin.eq(true));
    Ok(admins.filter(account::Column::Disabled.eq(false)).all(db).await?.into_iter().map(|row| row.id).collect())
}

/// Whom a question about this member is about. A membership that is not active holds nothing, whoever has it.
pub(crate) fn as_actor(member: &Member, admins: Option<&HashSet<AccountId>>, now: Timestamp) -> Actor {
    let is_admin = admins.zip(member.account.as_ref()).is_some_and(|(admins, it)| admins.contains(it.as_str()));
    if is_admin && member.is_active(now) {
        Holder::InstanceAdmin(Some(member.id.clone())).into()
    } else {
        Actor::member(&member.id)
    }
}
