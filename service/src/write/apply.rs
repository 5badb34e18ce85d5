//! Writes a plan: its rows, what follows from them, and its events.

use std::sync::atomic::Ordering;

use async_recursion::async_recursion as boxed;
use usher_domain::records::EventActor;

use super::{
    effect::{Effect, Events, Plan},
    end_dates, linked, requests, secrets, ways_in, webhooks,
};
use crate::{
    Result,
    audit::{self, LogEntry},
    node::Tx,
    snapshot::resolved,
    store::{self, INSTANCE_LOG, nonce, rows},
};

/// Applies the plan and commits. A plan that changes nothing rolls back.
pub(crate) async fn commit<T>(tx: Tx, plan: Plan<T>) -> Result<T> {
    if let Some((effect, events)) = plan.change {
        write_effect(&tx, effect, events).await?;
        tx.db.commit().await?;
    }
    Ok(plan.answer)
}

/// Applies the plan as one part of a larger change, whose transaction has locked the organization.
pub(crate) async fn apply<T>(tx: &Tx, plan: Plan<T>) -> Result<T> {
    if let Some((effect, events)) = plan.change {
        write_effect(tx, effect, events).await?;
    }
    Ok(plan.answer)
}

/// Ends a change to the instance, which has no guard and no snapshot.
pub(crate) async fn commit_to_instance(tx: Tx, actor: &EventActor, event: LogEntry) -> Result<()> {
    audit::append(&tx, INSTANCE_LOG, actor, vec![event]).await?;
    tx.db.commit().await
}

#[boxed]
async fn write_effect(tx: &Tx, mut effect: Box<Effect>, events: Events) -> Result<()> {
    effect.changed.sort_unstable();
    effect.changed.dedup();
    let needs_way_in = ways_in::is_at_stake(&effect, &tx.db).await?;
    let webhooks = webhooks::at_stake(&effect, &tx.db).await?;
    linked::end_personal_links(&effect, &tx.db).await?;
    linked::keep_decisions_by_hand(&effect, &tx.db).await?;
    linked::touch_groups(&effect, &tx.db).await?;
    // Before the other rows, since a new organization's refer to it.
    store::save(&tx.db, vec![effect.after.row.clone()]).await?;
    effect.writes.flush(tx).await?;
    write_members(tx, &effect).await?;

    // These read what the operation has written.
    if needs_way_in {
        ways_in::require_kept(&effect, &tx.db).await?;
    }
    let of_secrets = secrets::follow_changed_sponsors(&mut effect, &tx.db).await?;
    let of_requests = requests::settle(&mut effect, &tx.db).await?;
    end_dates::note_new(&mut effect);
    let point =
        nonce::Model { id: store::nonce_id(&effect.after.row), org_id: effect.org_id(), revision: effect.revision() };
    effect.writes.save([point]);
    effect.writes.flush(tx).await?;

    audit::append_in(tx, &effect.after, &effect.actor, events.chain(of_requests).chain(of_secrets)).await?;
    webhooks::note_final_events(webhooks, &effect, &tx.db).await?;
    for (actor, event) in effect.instance_events {
        audit::append(tx, INSTANCE_LOG, &actor, vec![event]).await?;
    }
    if effect.may_be_cached && effect.changed.len() >= store::BATCH {
        tx.usher.snapshots.cache.stage(effect.after);
    }
    Ok(())
}

async fn write_members(tx: &Tx, effect: &Effect) -> Result<()> {
    let org = &effect.after;
    let members: Vec<_> = effect.changed.iter().filter_map(|id| org.members.get(id.as_str())).collect();
    for batch in members.chunks(store::BATCH) {
        let rows = batch.iter().map(|member| rows::member_row(member, org.id(), effect.revision()));
        store::save(&tx.db, rows.collect::<Result<_>>()?).await?;
        tx.written.fetch_add(batch.len(), Ordering::Relaxed);
    }
    if tx.usher.db.is_postgres() {
        if org.row.policy_revision == effect.revision() {
            resolved::rewrite_all(&tx.db, org).await?;
        }
        resolved::write(&tx.db, org, members).await?;
    }
    Ok(())
}
