//! The audit logs. Each event's hash covers the one before it, so an edit anywhere breaks the chain from there on.

use std::sync::atomic::Ordering;

use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, ExprTrait, QueryFilter, QueryOrder};
use usher_domain::{
    Code,
    events::Action,
    records::{EventActor, EventTarget, EventView},
};

use super::{
    entry::{LogEntry, kind_of},
    lanes::{self, NOTICED, OF_DELETED_ORGS},
    personal::{self, Mask, Personal},
};
use crate::{
    error::{Error, Result},
    jobs::{self, Job},
    node::Tx,
    secret,
    snapshot::Snapshot,
    store::{
        self, INSTANCE_LOG,
        event::{self, Column},
        log,
    },
};

/// The instance's commonest events. They end no token, so nodes keep what they remember of those.
const END_NOTHING: [Action; 4] =
    [Action::SignedIn, Action::SignInFailed, Action::AccountCreated, Action::ApplicationEntered];

/// As an event's `related_id`: its text may name anyone.
pub const ANYONE: &str = "";

/// For events that may name members, who get their email and external id as `org` has them.
pub(crate) async fn append_in(
    tx: &Tx,
    org: &Snapshot,
    actor: &EventActor,
    events: impl IntoIterator<Item = LogEntry>,
) -> Result<()> {
    let member = actor.member.as_ref().and_then(|id| org.members.get(id.as_str()));
    let actor = EventActor {
        email: member.and_then(|member| member.confirmed_email()).map(str::to_owned),
        external_id: member.and_then(|member| member.external_id.clone()),
        ..actor.clone()
    };
    append_all(tx, org.id(), Some(org), &actor, events).await
}

/// The transaction must hold the lock of the log's organization, or the instance's.
pub(crate) async fn append(
    tx: &Tx,
    log_id: &str,
    actor: &EventActor,
    events: impl IntoIterator<Item = LogEntry>,
) -> Result<()> {
    append_all(tx, log_id, None, actor, events).await
}

async fn append_all(
    tx: &Tx,
    log_id: &str,
    org: Option<&Snapshot>,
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
    let first = head.seq + 1;
    let mut batch = Vec::new();
    let mut is_noticed = false;
    let mut is_heard = false;
    for entry in events {
        let action = entry.event.action();
        head.seq += 1;
        is_noticed |= NOTICED.contains(&action);
        is_heard |= log_id != INSTANCE_LOG || OF_DELETED_ORGS.contains(&action);
        if log_id == INSTANCE_LOG && !END_NOTHING.contains(&action) {
            head.nonce = secret::new_nonce()?;
        }
        let event = row_after(&head, entry.into_view(head.seq, tx.now, actor, org)?)?;
        head.hash.clone_from(&event.hash);
        batch.push(event);
        if batch.len() == store::BATCH {
            store::save(&tx.db, std::mem::take(&mut batch)).await?;
            tx.written.fetch_add(store::BATCH, Ordering::Relaxed);
        }
    }
    store::save(&tx.db, batch).await?;
    if is_noticed && tx.usher.sends_mail() {
        jobs::schedule(tx, &Job::Notices { log: log_id.to_owned(), first, last: head.seq }).await?;
    }
    if is_heard {
        lanes::extend_lanes(tx, log_id, first, head.seq).await?;
    }
    store::save(&tx.db, vec![head]).await
}

/// The id of the event that a head points at.
fn event_id(head: &log::Model) -> String {
    format!("{}/{:012}", head.id, head.seq)
}

/// `head` has the event's number already, and still the previous event's hash.
fn row_after(head: &log::Model, mut event: EventView) -> Result<event::Model> {
    // A mail server's refusal repeats the address.
    let may_name_anyone = event.is(Action::JobFailed);
    let related_id = event.related.as_ref().map(|it| it.id.clone()).or(may_name_anyone.then(|| ANYONE.to_owned()));
    let is_personal = may_name_anyone
        || matches!(
            event.target.kind.as_str(),
            "member" | "account" | "join_request" | "invite" | "token" | "directory"
        );
    let personal = Personal::salted(personal::separate(&mut event, is_personal))?;
    let mut row = event::Model {
        id: event_id(head),
        log_id: head.id.clone(),
        seq: event.seq,
        at: event.at.millis(),
        actor: store::to_json(&event.actor)?,
        actor_member: event.actor.member,
        actor_account: event.actor.account,
        actor_token: event.actor.token,
        action: event.action,
        target_kind: event.target.kind,
        target_id: event.target.id,
        target_name: event.target.name,
        summary: event.summary,
        before: event.before.to_string(),
        after: event.after.to_string(),
        hash: String::new(),
        related_id,
        personal: Some(store::to_json(&personal)?),
        mask: None,
    };
    row.hash = chained_hash(&head.hash, &row, Some(&personal))?;
    Ok(row)
}

/// SHA-256 of the JSON array of the previous hash and the event's columns, with `personal` as read from its column.
/// Stored logs depend on this order.
pub fn chained_hash(previous: &str, event: &event::Model, personal: Option<&Personal>) -> Result<String> {
    let event::Model { log_id, seq, at, actor, actor_member, actor_account, actor_token, action, .. } = event;
    let event::Model { target_kind, target_id, target_name, summary, before, after, related_id, .. } = event;
    let who = (actor, actor_member, actor_account, actor_token);
    let what = (action, target_kind, target_id, target_name, summary, before, after);
    Ok(secret::hash(&match personal {
        Some(personal) => store::to_json(&(previous, log_id, seq, at, who, what, related_id, personal.hashes()?))?,
        None => store::to_json(&(previous, log_id, seq, at, who, what))?,
    }))
}

/// For those who may read the log.
pub(crate) fn full_view(row: event::Model) -> Result<EventView> {
    let related = row.related_id.filter(|id| id != ANYONE && row.personal.is_some());
    let mut event = EventView {
        seq: row.seq,
        at: store::moment(row.at),
        actor: store::from_json(&row.actor)?,
        action: row.action,
        target: EventTarget { kind: row.target_kind, id: row.target_id, name: row.target_name, ..Default::default() },
        related: related.map(|id| EventTarget { kind: kind_of(&id).to_owned(), id, ..Default::default() }),
        summary: row.summary,
        before: store::from_json(&row.before)?,
        after: store::from_json(&row.after)?,
        hash: row.hash,
    };
    match (row.personal, row.mask) {
        (Some(json), _) => personal::restore(&mut event, store::from_json::<Personal>(&json)?.into_words()),
        (None, Some(json)) => store::from_json::<Mask>(&json)?.apply(&mut event),
        (None, None) => {}
    }
    Ok(event)
}

/// Without anyone's email or external id, for a member who is told of a change.
pub(crate) fn view(row: event::Model) -> Result<EventView> {
    let event = full_view(row)?;
    Ok(EventView {
        actor: EventActor { email: None, external_id: None, ..event.actor },
        target: EventTarget { email: None, unconfirmed_email: None, external_id: None, ..event.target },
        related: None,
        ..event
    })
}

const CHANGE_NOTHING: [Action; 8] = [
    Action::GuardRefused,
    Action::MemberEnded,
    Action::GrantEnded,
    Action::AccessSuperseded,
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
