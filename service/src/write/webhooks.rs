//! Lets a webhook deliver the change that ends its own sponsor. It pauses after that.

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, sea_query::Expr};
use usher_domain::{Actor, Console, Timestamp};

use super::effect::Effect;
use crate::{
    authz::delegation,
    error::Result,
    snapshot::{Origin, Snapshot},
    store::{Transaction, log, webhook},
};

/// What a webhook's sponsor must hold, since it is told what the audit log says.
pub(crate) const TO_LISTEN: [Console; 2] = [Console::IntegrationsManage, Console::AuditView];

/// Whether a member sponsors it in this state of the organization.
async fn has_sponsor(origin: &Origin, db: &Transaction, org: &Snapshot, now: Timestamp) -> Result<bool> {
    let member =
        origin.membership.as_ref().and_then(|it| org.members.get(it.member.as_str())).filter(|it| origin.is_of(it));
    let Some(actor) = member.map(|member| Actor::member(&member.id)) else { return Ok(false) };
    Ok(TO_LISTEN.into_iter().all(|permission| org.at(now).holds(&actor, permission, None))
        && delegation::makers_of(origin, db)
            .await?
            .iter()
            .all(|token| token.as_ref().is_some_and(|it| it.is_live(now))))
}

/// Before the change is written: the webhooks whose sponsor it could end, each with its origin.
pub(super) async fn at_stake(effect: &Effect, db: &Transaction) -> Result<Vec<(String, Origin)>> {
    let org = &effect.before;
    let may_end_one = !effect.changed.is_empty()
        || effect.has_revoked_tokens
        || effect.before_at < effect.now
        || effect.after.row.policy_revision == effect.revision();
    let mut all = Vec::new();
    if org.row.has_integrations && may_end_one {
        for row in webhook::Entity::find().filter(webhook::Column::OrgId.eq(org.id())).all(db).await? {
            let origin = Origin::read(&row.origin)?;
            if has_sponsor(&origin, db, org, effect.before_at).await? {
                all.push((row.id, origin));
            }
        }
    }
    Ok(all)
}

/// After the change and its events are written.
pub(super) async fn note_final_events(
    at_stake: Vec<(String, Origin)>,
    effect: &Effect,
    db: &Transaction,
) -> Result<()> {
    for (id, origin) in at_stake {
        if !has_sponsor(&origin, db, &effect.after, effect.now).await? {
            let head = log::Entity::find_by_id(effect.after.id().as_str()).one(db).await?;
            let note = webhook::Entity::update_many()
                .col_expr(webhook::Column::FinalSeq, Expr::val(head.map_or(0, |it| it.seq)));
            note.filter(webhook::Column::Id.eq(id)).exec(db).await?;
        }
    }
    Ok(())
}
