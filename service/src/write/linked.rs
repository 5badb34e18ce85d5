//! What a change to a member ends or touches in other tables, whichever operation made it.

use sea_orm::{ColumnTrait, EntityTrait, ExprTrait, QueryFilter, QuerySelect, QueryTrait, UpdateMany, sea_query::Expr};
use usher_domain::{Member, MemberId, Timestamp, records::InviteState};

use super::effect::Effect;
use crate::{
    error::Result,
    store::{self, Transaction, entry, group_member, invite},
};

/// The ids of the changed members for whom `differs` holds, before and after.
fn changed_where(effect: &Effect, differs: impl Fn(&Member, &Member) -> bool) -> Vec<&str> {
    let has_changed = |id: &&str| {
        effect.before.members.get(id).zip(effect.after.members.get(id)).is_some_and(|(old, new)| differs(old, new))
    };
    effect.changed.iter().map(MemberId::as_str).filter(has_changed).collect()
}

/// A personal link may have gone to the former email. This runs before the change's own rows, which may hold a new link.
pub(super) async fn end_personal_links(effect: &Effect, db: &Transaction) -> Result<()> {
    for ids in changed_where(effect, |old, new| new.account.is_none() && old.email != new.email).chunks(store::BATCH) {
        invite::Entity::update_many()
            .col_expr(invite::Column::Ended, Expr::val(InviteState::Revoked))
            .filter(invite::Column::MemberId.is_in(ids.iter().copied()))
            .filter(invite::Column::Ended.is_null().and(invite::Column::Uses.eq(0)))
            .exec(db)
            .await?;
    }
    Ok(())
}

/// A directory's group shows its members' names, so a new name changes the group.
pub(super) async fn touch_groups(effect: &Effect, db: &Transaction) -> Result<()> {
    if !effect.after.row.has_integrations {
        return Ok(());
    }
    for ids in changed_where(effect, |old, new| old.name != new.name).chunks(store::BATCH) {
        touching_groups_of(ids, effect.now).exec(db).await?;
    }
    Ok(())
}

/// Moves `lastModified` of the groups that these users are in.
pub(crate) fn touching_groups_of(users: &[&str], now: Timestamp) -> UpdateMany<entry::Entity> {
    let places = group_member::Entity::find().filter(group_member::Column::UserId.is_in(users.iter().copied()));
    let groups = places.select_only().column(group_member::Column::GroupId).into_query();
    entry::Entity::update_many()
        .col_expr(entry::Column::UpdatedAt, Expr::val(now.millis()))
        .filter(entry::Column::Id.in_subquery(groups))
}
