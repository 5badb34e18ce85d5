//! The job that sends one log's events to one webhook, in order. It notes how far it has come after each batch, so a
//! node that dies sends at most a batch twice.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use sea_orm::{ColumnTrait, EntityTrait, ExprTrait, QueryFilter, QueryOrder, QuerySelect, sea_query::Expr};
use usher_domain::{
    events::{Action, Event},
    records::EventActor,
};

use super::{
    deliveries,
    manage::forget_failures,
    message::{self, Outgoing},
};
use crate::{
    audit::{self, LogEntry, lanes},
    error::Result,
    jobs::{self, Job},
    node::{Tx, Usher},
    snapshot::{Origin, Snapshot},
    store::{self, INSTANCE_LOG, delivery, event, job, lane, org, webhook},
    subjects::connections::{self, Requirement},
};

const BATCH: u64 = 200;
/// A batch ends after this long, so that a slow receiver's progress is noted too.
const BATCH_TIME: Duration = Duration::from_secs(1);
/// After each failure, in seconds. Together they are three days.
const PAUSES: [u64; 14] = [2, 5, 15, 60, 300, 1_800, 3_600, 7_200, 14_400, 28_800, 43_200, 43_200, 57_600, 61_200];
/// The most of a `Retry-After` that is heeded, so that a wrong one does not stop a webhook unnoticed.
const LONGEST_ASKED: Duration = Duration::from_secs(86_400);
/// A sponsor can come to qualify again with no change to the webhook, so a paused one looks now and then.
const WHILE_PAUSED: Duration = Duration::from_secs(20);
const WHILE_OFF: Duration = Duration::from_secs(3_600);
/// A restore calls this pause off, unless it comes just as the pause begins.
const WHILE_DELETED: Duration = Duration::from_secs(300);
const WHILE_BEHIND: Duration = Duration::from_secs(5);

/// The job ends itself, or puts itself back: its pauses are longer than other jobs'.
pub(crate) async fn empty_lane(usher: &Usher, job: &job::Model) -> Result<()> {
    while let Some(lane) = lane::Entity::find_by_id(&job.id).one(&usher.db.lookup).await? {
        if !send_batch(usher, job, lane).await? {
            break;
        }
    }
    Ok(())
}

/// Whether the job goes on.
async fn send_batch(usher: &Usher, job: &job::Model, lane: lane::Model) -> Result<bool> {
    // After the lane, so that whatever is sent was logged while the webhook and its sponsor were as found here.
    let webhook = webhook::Entity::find_by_id(&lane.webhook_id).one(&usher.db.lookup).await?;
    let closed_at = closing_seq(usher, &lane.log_id).await?;
    if let Some(webhook) = webhook.as_ref().filter(|_| closed_at.is_some_and(|seq| seq < lane.next_seq)) {
        return note_progress(usher, job, lane, webhook, Vec::new(), Some(WHILE_DELETED)).await;
    }
    let org = usher.snapshots.even_if_deleted(&lane.log_id).await?;
    let Some(webhook) = webhook.filter(|_| org.is_some() || lane.log_id == INSTANCE_LOG) else {
        return Ok(lane::Entity::delete_by_id(&lane.id).exec(&usher.db.writer).await.map(|_| false)?);
    };
    let own_org = org.as_ref().filter(|_| webhook.org_id.is_some());
    let origin = Origin::read(&webhook.origin)?;
    let has_sponsor =
        connections::has_sponsor(&origin, Requirement::Listen, &usher.db.lookup, own_org, usher.now()).await?;
    let allowed_seq = if has_sponsor { i64::MAX } else { webhook.final_seq };
    if webhook.off_because.is_some() || allowed_seq < lane.next_seq {
        let pause = if webhook.off_because.is_some() { WHILE_OFF } else { WHILE_PAUSED };
        return note_progress(usher, job, lane, &webhook, Vec::new(), Some(pause)).await;
    }
    let last_seq = closed_at.into_iter().chain([allowed_seq]).fold(lane.last_seq, Ord::min);
    let events = waiting_events(usher, &webhook, &lane, last_seq).await?;
    let began = Instant::now();
    let mut attempts = Vec::new();
    let mut next = events.last().filter(|_| events.len() as u64 == BATCH).map_or(last_seq, |last| last.seq) + 1;
    for event in events {
        let seq = event.seq;
        if !attempts.is_empty() && began.elapsed() > BATCH_TIME {
            next = seq;
            break;
        }
        if lane.log_id == INSTANCE_LOG && must_wait_its_turn(usher, &webhook, &event).await? {
            let lane = lane::Model { next_seq: seq, ..lane };
            return note_progress(usher, job, lane, &webhook, attempts, Some(WHILE_BEHIND)).await;
        }
        let (attempt, asked_pause) =
            message::send_event(usher, &webhook, &Outgoing::of(event, org.as_ref().map(|org| org.key()))?).await?;
        let has_failed = !attempt.has_succeeded();
        attempts.push(attempt);
        if has_failed {
            let failures = if attempts.len() == 1 { lane.failures + 1 } else { 1 };
            return note_failure(
                usher,
                job,
                lane::Model { next_seq: seq, failures, ..lane },
                &webhook,
                own_org,
                attempts,
                asked_pause,
            )
            .await;
        }
    }
    note_progress(usher, job, lane::Model { next_seq: next, failures: 0, ..lane }, &webhook, attempts, None).await
}

/// Whether this is an organization's deletion, and the webhook has yet to hear of what came before it there.
async fn must_wait_its_turn(usher: &Usher, webhook: &webhook::Model, event: &event::Model) -> Result<bool> {
    if event.action != Action::OrgDeleted.key() {
        return Ok(false);
    }
    let org = org::Entity::find().filter(org::Column::Key.eq(&event.target_id)).one(&usher.db.lookup).await?;
    let Some(org) = org else { return Ok(false) };
    let lane = lane::Entity::find_by_id(format!("{}/{}", webhook.id, org.id)).one(&usher.db.lookup).await?;
    let Some((lane, closed_at)) = lane.zip(closing_seq(usher, &org.id).await?) else { return Ok(false) };
    Ok(!waiting_events(usher, webhook, &lane, closed_at).await?.is_empty())
}

/// Where the log of a deleted organization has its deletion. What comes after that is sent only after a restore.
async fn closing_seq(usher: &Usher, log_id: &str) -> Result<Option<i64>> {
    let row = org::Entity::find_by_id(log_id).one(&usher.db.lookup).await?;
    let Some(row) = row.filter(org::Model::is_deleted) else { return Ok(None) };
    let deletions = event::Entity::find()
        .filter(event::Column::LogId.eq(log_id).and(event::Column::TargetId.eq(&row.key)))
        .filter(event::Column::Action.eq(Action::OrgDeleted.key()));
    Ok(deletions.order_by_desc(event::Column::Seq).one(&usher.db.reader).await?.map(|event| event.seq))
}

async fn waiting_events(
    usher: &Usher,
    webhook: &webhook::Model,
    lane: &lane::Model,
    last_seq: i64,
) -> Result<Vec<event::Model>> {
    let filter: Vec<String> = store::from_json(&webhook.events)?;
    // Some events are in both logs, and each webhook hears them from its owner's.
    let is_from_this_log = |action: &Action| {
        webhook.org_id.is_some() || lanes::OF_DELETED_ORGS.contains(action) == (lane.log_id == INSTANCE_LOG)
    };
    let heard = Action::heard_by(&filter).filter(is_from_this_log);
    let events = event::Entity::find()
        .filter(event::Column::LogId.eq(&lane.log_id).and(event::Column::Seq.between(lane.next_seq, last_seq)))
        .filter(event::Column::Action.is_in(heard.map(Action::key)));
    Ok(events.order_by_asc(event::Column::Seq).limit(BATCH).all(&usher.db.reader).await?)
}

/// Ends the job with its lane if nothing waits, or puts it back for a `pause`. Whether it goes on.
async fn note_progress(
    usher: &Usher,
    job: &job::Model,
    lane: lane::Model,
    webhook: &webhook::Model,
    attempts: Vec<delivery::Model>,
    pause: Option<Duration>,
) -> Result<bool> {
    let tx = usher.db.begin_write().await?;
    let now = usher.now();
    let note = lane::Entity::update_many()
        .col_expr(lane::Column::NextSeq, Expr::val(lane.next_seq))
        .col_expr(lane::Column::Failures, Expr::val(lane.failures));
    let is_empty = note
        .filter(lane::Column::Id.eq(&lane.id))
        .exec_with_returning(&tx)
        .await?
        .pop()
        .is_none_or(|it| it.last_seq < it.next_seq);
    // A change of the webhook wakes no job that is running, so one that came meanwhile calls the pause off.
    let lock = webhook::Entity::update_many().col_expr(webhook::Column::Version, Expr::col(webhook::Column::Version));
    let as_seen = lock.filter(webhook::Column::Id.eq(&webhook.id).and(webhook::Column::Version.eq(webhook.version)));
    let is_same = pause.is_none() || as_seen.exec(&tx).await?.rows_affected > 0;
    if !is_same {
        forget_failures(lane::Column::Id.eq(&lane.id)).exec(&tx).await?;
    }
    let pause = pause.filter(|_| is_same && !is_empty);
    let is_held = match pause {
        Some(pause) => jobs::put_back(&tx, &job::Model { attempts: 0, ..job.clone() }, now + pause).await?,
        None if is_empty => jobs::end(&tx, job, now).await?,
        None => jobs::renew(&tx, job, now).await?,
    };
    // Otherwise another node has taken the lane, and goes by its own count.
    if is_held {
        if is_empty {
            lane::Entity::delete_by_id(&lane.id).exec(&tx).await?;
        }
        tx.commit().await?;
    } else {
        drop(tx);
    }
    deliveries::keep(&usher.db, attempts).await?;
    Ok(is_held && !is_empty && pause.is_none())
}

async fn note_failure(
    usher: &Usher,
    job: &job::Model,
    lane: lane::Model,
    webhook: &webhook::Model,
    org: Option<&Arc<Snapshot>>,
    attempts: Vec<delivery::Model>,
    asked_pause: Option<Duration>,
) -> Result<bool> {
    let is_gone = attempts.last().is_some_and(|last| last.status == Some(410));
    let pause = usize::try_from(lane.failures - 1).ok().and_then(|failed| PAUSES.get(failed)).filter(|_| !is_gone);
    if let Some(pause) = pause {
        let pause = Ord::max(Duration::from_secs(*pause), Ord::min(asked_pause.unwrap_or_default(), LONGEST_ASKED));
        return note_progress(usher, job, lane, webhook, attempts, Some(pause)).await;
    }
    let goes_on =
        note_progress(usher, job, lane::Model { failures: 0, ..lane }, webhook, attempts, Some(WHILE_OFF)).await?;
    give_up_on(usher, webhook, org, if is_gone { "It answered 410 Gone." } else { "It failed for three days." })
        .await
        .map(|()| goes_on)
}

/// Unless someone has changed it meanwhile. Its events go on waiting.
async fn give_up_on(usher: &Usher, webhook: &webhook::Model, org: Option<&Arc<Snapshot>>, why: &str) -> Result<()> {
    let key = org.map(|org| org.row.key.as_str());
    let tx = Tx::in_instance_and(usher, key.as_slice()).await?;
    let turn_off = webhook::Entity::update_many()
        .col_expr(webhook::Column::OffBecause, Expr::val(why))
        .col_expr(webhook::Column::HasGivenUp, Expr::val(true))
        .filter(webhook::Column::Id.eq(&webhook.id).and(webhook::Column::Version.eq(webhook.version)))
        .filter(webhook::Column::OffBecause.is_null());
    if turn_off.exec(&tx.db).await?.rows_affected == 0 {
        jobs::wake(&tx, &webhook.id).await?;
    } else {
        let summary =
            format!("turned off {}, since {}", webhook.label(), why.trim_end_matches('.').replacen("It", "it", 1));
        let event = LogEntry::new(Event::WebhookDisabled, &webhook.id, &webhook.host(), summary);
        audit::append(&tx, org.map_or(INSTANCE_LOG, |org| org.id()), &EventActor::system(), [event]).await?;
    }
    tx.db.commit().await
}

/// Gives a job back to each lane whose own was given up, as after many crashes.
pub(crate) async fn resume_lanes(usher: &Usher) -> Result<()> {
    let jobs = job::Entity::find().select_only().column(job::Column::Id);
    let stranded = lane::Entity::find().filter(lane::Column::Id.not_in_subquery(sea_orm::QueryTrait::into_query(jobs)));
    for lane in stranded.all(&usher.db.reader).await? {
        jobs::enqueue(&usher.db.writer, Job::Webhook { lane: lane.id }.row(usher, usher.now())?).await?;
    }
    Ok(())
}
