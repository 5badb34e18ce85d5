//! Copies an account's name, picture and state to its memberships, in the transaction that changes the account.

use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder};
use usher_domain::{Actor, Change, Status, events::Event, records::Membership};

use crate::{
    audit::LogEntry,
    authn::Principal,
    authz::OrgContext,
    error::Result,
    node::Tx,
    store::{account, member, org},
    subjects::members::{describe_edit, mirrored},
    write::{self, Effect, Exemption},
};

/// The organizations that a change to the account goes on in.
pub(super) fn keys_of(memberships: &[Membership]) -> Vec<&str> {
    memberships.iter().map(|membership| membership.key.as_str()).collect()
}

/// In the order in which a transaction locks them.
pub(super) async fn memberships(db: &impl ConnectionTrait, account: &str) -> Result<Vec<member::Model>> {
    let rows = member::Entity::find().filter(member::Column::AccountId.eq(account));
    let rows = rows.filter(member::Column::Status.ne(Status::Archived));
    Ok(rows.order_by_asc(member::Column::OrgId).all(db).await?)
}

/// `by` is the account itself or an instance admin. The owner rules apply in each organization that is not deleted.
pub(super) async fn mirror_account(
    mut tx: Tx,
    by: &Principal,
    before: &account::Model,
    after: &account::Model,
) -> Result<Tx> {
    let shown = |it: &account::Model| (it.name.clone(), it.email.clone(), it.avatar_id.clone(), it.disabled);
    if shown(before) == shown(after) {
        return Ok(tx);
    }
    for row in memberships(&tx.db, &after.id).await? {
        let Some(snapshot) = tx.lock_even_if_deleted(org::Column::Id, &row.org_id).await? else { continue };
        let Some(old) = snapshot.members.of_account(&after.id).filter(|it| !it.is_archived()) else { continue };
        let mut new = mirrored(old.clone(), after);
        if old.email.as_ref() == Some(&before.email) {
            new.email = Some(after.email.clone());
        }
        // Nobody can settle a clash in a deleted organization, so it must not hold up the account's change.
        if snapshot.row.is_deleted() && snapshot.members.check_unique(&new).is_err() {
            new.email.clone_from(&old.email);
        }
        if new == *old {
            continue;
        }
        let actor = by.actor_in(&snapshot, tx.now).unwrap_or_else(|| Actor::member(&old.id));
        let org_cx =
            OrgContext { snapshot: snapshot.clone(), principal: by.clone(), actor, now: tx.now, is_changing: true };
        // Anyone may rename themselves, whatever they could give.
        let change = by.is_instance_admin().then_some(Change::Edit { before: old, after: &new });
        let mut effect = Effect::pass_or_exempt(&tx, &org_cx, change.as_slice(), Exemption::Renames)?;
        let event = LogEntry::of_member(Event::MemberUpdated, Some(old), &new, describe_edit(&snapshot, old, &new));
        effect.put(new)?;
        write::apply(&tx, effect.logged([event], ())?).await?;
    }
    Ok(tx)
}
