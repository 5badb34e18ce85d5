//! The audit logs. Each event's hash covers the one before it, so an edit anywhere breaks the chain from there on.

use std::sync::atomic::Ordering;

use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, ExprTrait, QueryFilter, QueryOrder};
use usher_domain::{
    Code,
    events::Action,
    records::{EventActor, EventTarget, EventView},
};

use super::{lanes::OF_DELETED_ORGS, locks::Tx, log_entry::LogEntry, post::NOTICED};
use crate::{
    error::{Error, Result},
    secret,
    store::{
        self, INSTANCE_LOG,
        event::{self, Column},
        log,
    },
};

/// The instance's commonest events. They end no token, so nodes keep what they remember of those.
const END_NOTHING: [Action; 4] =
    [Action::SignedIn, Action::SignInFailed, Action::AccountCreated, Action::ApplicationEntered];

/// The transaction must hold the lock of the log's organization, or the instance's.
pub(crate) async fn append(
    tx: &Tx,
    log_id: &str,
    actor: &EventActor,
    events: impl IntoIterator<Item = LogEntry>,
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
    let (first, mut batch, mut is_noticed, mut is_heard) = (head.seq + 1, Vec::new(), false, false);
    for LogEntry { event, target, summary } in events {
        let (action, [before, after]) = (event.action(), event.before_and_after()?);
        head.seq += 1;
        is_noticed |= NOTICED.contains(&action);
        is_heard |= log_id != INSTANCE_LOG || OF_DELETED_ORGS.contains(&action);
        if log_id == INSTANCE_LOG && !END_NOTHING.contains(&action) {
            head.nonce = secret::new_nonce()?;
        }
        let mut event = event::Model {
            id: event_id(&head),
            log_id: log_id.to_owned(),
            seq: head.seq,
            at: tx.now.millis(),
            actor: actor_json.clone(),
            actor_member: actor.member.clone(),
            actor_account: actor.account.clone(),
            actor_token: actor.token.clone(),
            action: action.key().to_owned(),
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
    if is_noticed && tx.usher.sends_mail() {
        tx.post_notices(log_id, first, head.seq).await?;
    }
    if is_heard {
        tx.extend_lanes(log_id, first, head.seq).await?;
    }
    store::save(&tx.db, vec![head]).await
}

/// The id of the event that a head points at.
fn event_id(head: &log::Model) -> String {
    format!("{}/{:012}", head.id, head.seq)
}

/// SHA-256 of the JSON array of the previous hash and the event's columns. Stored logs depend on this order.
pub fn chained_hash(previous: &str, event: &event::Model) -> Result<String> {
    let event::Model { log_id, seq, at, actor, actor_member, actor_account, actor_token, action, .. } = event;
    let event::Model { target_kind, target_id, target_name, summary, before, after, .. } = event;
    let who = (actor, actor_member, actor_account, actor_token);
    let what = (action, target_kind, target_id, target_name, summary, before, after);
    Ok(secret::hash(&store::to_json(&(previous, log_id, seq, at, who, what))?))
}

pub(crate) fn view(row: event::Model) -> Result<EventView> {
    Ok(EventView {
        seq: row.seq,
        at: store::moment(row.at),
        actor: store::from_json(&row.actor)?,
        action: row.action,
        target: EventTarget { kind: row.target_kind, id: row.target_id, name: row.target_name },
        summary: row.summary,
        before: store::from_json(&row.before)?,
        after: store::from_json(&row.after)?,
        hash: row.hash,
    })
}

const CHANGE_NOTHING: [Action; 5] = [
    Action::GuardRefused,
    Action::AccessRequested,
    Action::AccessApproved,
    Action::AccessRejected,
    Action::AccessWithdrawn,
];

/// The error for an edit of a record that changed meanwhile. It tells of that change if the caller may know of it.
pub(crate) async fn stale(
    db: &impl ConnectionTrait,
    log_id: &str,
    kind: &str,
    id: &str,
    may_know: bool,
) -> Result<Error> {
    let latest = event::Entity::find()
        .filter(Column::LogId.eq(log_id).and(Column::TargetId.eq(id)).and(Column::TargetKind.eq(kind)))
        .filter(Column::Action.is_not_in(CHANGE_NOTHING.map(Action::key)))
        .order_by_desc(Column::Seq)
        .one(db)
        .await?;
    let change = match latest.filter(|_| may_know).map(view).transpose()? {
        Some(event) => format!("Meanwhile, {} {}.", event.actor.name, event.summary),
        None => "Someone changed this meanwhile.".to_owned(),
    };
    Ok(Error::new(
        Code::Stale,
        format!("{change} Nothing was saved. Load the latest version and make your edit again."),
    ))
}
