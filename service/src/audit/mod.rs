//! The audit logs. Each event's hash covers the one before it, so an edit anywhere breaks the chain from there on.

mod event;
mod list;
mod undo;
mod verify;

use std::sync::atomic::Ordering;

pub(crate) use event::Event;
pub(crate) use list::{stale, view};
use sea_orm::EntityTrait;
use usher_domain::records::EventActor;
pub(crate) use verify::verify_all;

use crate::{
    Result,
    locks::Tx,
    secret,
    store::{self, event as row, log},
};

/// The id of the instance's log. An organization's log has the organization's id.
pub(crate) const INSTANCE: &str = "instance";

/// The transaction must hold the lock of the log's organization, or the instance's.
pub(crate) async fn append(
    tx: &Tx,
    log_id: &str,
    actor: &EventActor,
    events: impl IntoIterator<Item = Event>,
) -> Result<()> {
    let mut head = match log::Entity::find_by_id(log_id).one(&tx.db).await? {
        Some(head) => head,
        None => {
            let head = log::Model { id: log_id.to_owned(), ..Default::default() };
            store::save(&tx.db, vec![head.clone()]).await?;
            head
        }
    };
    let actor_json = store::to_json(actor)?;
    let mut batch = Vec::new();
    for Event { action, target, summary, before, after } in events {
        head.seq += 1;
        let mut event = row::Model {
            id: event_id(&head),
            log_id: log_id.to_owned(),
            seq: head.seq,
            at: tx.now.millis(),
            actor: actor_json.clone(),
            actor_member: actor.member.as_ref().map(ToString::to_string),
            actor_account: actor.account.as_ref().map(ToString::to_string),
            actor_token: actor.token.as_ref().map(ToString::to_string),
            action: action.to_owned(),
            target_kind: target.kind,
            target_id: target.id,
            target_name: target.name,
            summary,
            before: before.to_string(),
            after: after.to_string(),
            hash: String::new(),
        };
        event.hash = chained_hash(&head.hash, &event)?;
        head.hash.clone_from(&event.hash);
        batch.push(event);
        if batch.len() == store::BATCH {
            store::save(&tx.db, std::mem::take(&mut batch)).await?;
            tx.written.fetch_add(store::BATCH, Ordering::Relaxed);
        }
    }
    store::save(&tx.db, batch).await?;
    store::save(&tx.db, vec![head]).await
}

/// The id of the event that a head points at.
fn event_id(head: &log::Model) -> String {
    format!("{}/{:012}", head.id, head.seq)
}

/// SHA-256 of the JSON array of the previous hash and the event's columns. Stored logs depend on this order.
fn chained_hash(previous: &str, event: &row::Model) -> Result<String> {
    let row::Model { log_id, seq, at, actor, actor_member, actor_account, actor_token, action, .. } = event;
    let row::Model { target_kind, target_id, target_name, summary, before, after, .. } = event;
    let who = (actor, actor_member, actor_account, actor_token);
    let what = (action, target_kind, target_id, target_name, summary, before, after);
    Ok(secret::hash(&store::to_json(&(previous, log_id, seq, at, who, what))?))
}
