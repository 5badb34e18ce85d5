//! What a change to a member ends or touches in other tables, whichever operation made it.

use sea_orm::{ColumnTrait, EntityTrait, ExprTrait, QueryFilter, QuerySelect, QueryTrait, UpdateMany, sea_query::Expr};
use usher_domain::{Member, MemberId, OrgId, Status, Timestamp, records::InviteState};

use super::effect::Effect;
use crate::{
    error::Result,
    store::{self, Doubt, Transaction, entry, group_claim, group_member, invite},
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
        ending_links_for(ids).exec(db).await?;
    }
    Ok(())
}

fn ending_links() -> UpdateMany<invite::Entity> {
    invite::Entity::update_many()
        .col_expr(invite::Column::Ended, Expr::val(InviteState::Revoked))
        .filter(invite::Column::Ended.is_null().and(invite::Column::Uses.eq(0)))
}

pub(crate) fn ending_links_for(members: &[&str]) -> UpdateMany<invite::Entity> {
    ending_links().filter(invite::Column::MemberId.is_in(members.iter().copied()))
}

pub(crate) fn ending_links_to(org: &OrgId, email: &str) -> UpdateMany<invite::Entity> {
    ending_links().filter(invite::Column::OrgId.eq(org)).filter(invite::Column::Email.eq(email))
}

/// What someone has decided by hand must outlast the directory's next look at the member.
pub(super) async fn keep_decisions_by_hand(effect: &Effect, db: &Transaction) -> Result<()> {
    if effect.follows_groups {
        return Ok(());
    }
    let is_lifted = |old: &Member, new: &Member| old.status == Status::Suspended && new.status == Status::Active;
    for ids in changed_where(effect, is_lifted).chunks(store::BATCH).filter(|_| effect.after.row.has_integrations) {
        entry::Entity::update_many()
            .col_expr(entry::Column::Doubt, Expr::val(store::to_json(&Doubt::Unconfirmed)?))
            .filter(entry::Column::MemberId.is_in(ids.iter().copied()))
            .filter(entry::Column::Doubt.eq(store::to_json(&Doubt::ShutOut)?))
            .exec(db)
            .await?;
    }
    for id in changed_where(effect, |old, new| !overruled_claims(old, new).is_empty()) {
        let Some((old, new)) = effect.before.members.get(id).zip(effect.after.members.get(id)) else { continue };
        let Some(claim) = group_claim::Entity::find_by_id(id).one(db).await? else { continue };
        let mut names: Vec<String> = store::from_json(&claim.names)?;
        names.retain(|name| !overruled_claims(old, new).contains(&name.as_str()));
        store::save(db, vec![group_claim::Model { names: store::to_json(&names)?, ..claim }]).await?;
    }
    Ok(())
}

/// The claimed groups whose role the member no longer has.
fn overruled_claims<'a>(old: &'a Member, new: &Member) -> Vec<&'a str> {
    let Some(managed) = old.managed.as_ref().filter(|it| it.is_claimed) else { return Vec::new() };
    let role = managed.role.iter().filter(|it| new.role.as_ref() != Some(&it.role));
    let seats = managed.spaces.iter().filter(|(space, it)| new.spaces.get(*space) != Some(&it.role));
    role.chain(seats.map(|(_, it)| it)).map(|it| it.group.as_str()).collect()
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
