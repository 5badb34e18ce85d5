//! A webhook's recent attempts, sending one again, and a test.

use async_recursion::async_recursion as boxed;
use sea_orm::{
    ColumnTrait, ConnectionTrait, EntityTrait, ExprTrait, QueryFilter, QueryOrder, QuerySelect, sea_query::Expr,
};
use serde_json::Value;
use usher_domain::{
    OrgKey,
    records::{DeliveryView, EventActor, EventTarget, WebhookData, WebhookMessage},
};

use super::{
    manage::{forget_failures, one_of},
    message::{self, Outgoing},
};
use crate::{
    authn::RequestContext,
    error::{Error, Result},
    jobs,
    node::Usher,
    secret,
    store::{
        self, Db,
        delivery::{Column, Entity, Model},
        event, lane, webhook,
    },
    subjects::connections::{self, Requirement},
};

const KEPT: usize = 50;

/// Newest first.
async fn recent(db: &impl ConnectionTrait, webhook: &str) -> Result<Vec<Model>> {
    let own = Entity::find().filter(Column::WebhookId.eq(webhook));
    Ok(own
        .order_by_desc(Column::At)
        .order_by_desc(Column::Seq)
        .order_by_desc(Column::Id)
        .limit(KEPT as u64)
        .all(db)
        .await?)
}

/// Like last activity, these are no change, so they have no event.
pub async fn keep(db: &Db, mut attempts: Vec<Model>) -> Result<()> {
    let Some(webhook) = attempts.first().map(|attempt| attempt.webhook_id.clone()) else { return Ok(()) };
    let tx = db.begin_write().await?;
    // Keeps it from being removed meanwhile, and two lanes from pruning at once.
    let lock = webhook::Entity::update_many().col_expr(webhook::Column::Version, Expr::col(webhook::Column::Version));
    if lock.filter(webhook::Column::Id.eq(&webhook)).exec(&tx).await?.rows_affected == 0 {
        return Ok(());
    }
    store::save(&tx, attempts.split_off(attempts.len().saturating_sub(KEPT))).await?;
    let kept = recent(&tx, &webhook).await?.into_iter().map(|attempt| attempt.id);
    Entity::delete_many().filter(Column::WebhookId.eq(&webhook).and(Column::Id.is_not_in(kept))).exec(&tx).await?;
    tx.commit().await
}

fn view(row: Model) -> DeliveryView {
    DeliveryView {
        succeeded: row.has_succeeded(),
        id: row.id,
        kind: row.action,
        org: row.org_key,
        seq: row.seq,
        at: store::moment(row.at),
        status: row.status.and_then(|status| status.try_into().ok()),
        answer: row.answer,
    }
}

/// The last 50, newest first.
#[boxed]
pub async fn deliveries(cx: &RequestContext, org: Option<&OrgKey>, id: &str) -> Result<Vec<DeliveryView>> {
    let webhook = webhook_to_hear(cx, org, id).await?;
    Ok(recent(&cx.db.reader, &webhook.id).await?.into_iter().map(view).collect())
}

/// Sends a `webhook.test`, and waits for the answer.
#[boxed]
pub async fn test(cx: &RequestContext, org: Option<&OrgKey>, id: &str) -> Result<DeliveryView> {
    let webhook = webhook_to_hear(cx, org, id).await?;
    let target = EventTarget {
        kind: "webhook".to_owned(),
        id: webhook.id.clone(),
        name: webhook.host(),
        ..EventTarget::default()
    };
    let data = WebhookData {
        org: org.cloned(),
        seq: 0,
        actor: EventActor::system(),
        target,
        related: None,
        before: Value::Null,
        after: Value::Null,
    };
    let message = WebhookMessage { kind: "webhook.test".to_owned(), timestamp: cx.now(), data };
    send_by_hand(cx, &webhook, Outgoing { id: secret::new_id("msg", cx.now())?, place: None, message }).await
}

/// Sends a delivery's event again under the same id, and waits for the answer.
#[boxed]
pub async fn redeliver(cx: &RequestContext, org: Option<&OrgKey>, id: &str, delivery: &str) -> Result<DeliveryView> {
    let webhook = webhook_to_hear(cx, org, id).await?;
    let earlier = recent(&cx.db.reader, &webhook.id).await?.into_iter().find(|it| it.id == delivery);
    let earlier = earlier.ok_or_else(|| Error::not_found("delivery"))?;
    let Some(seq) = earlier.seq else { return test(cx, org, id).await };
    let event = event::Entity::find().filter(event::Column::LogId.eq(&earlier.log_id).and(event::Column::Seq.eq(seq)));
    let event = event.one(&cx.db.reader).await?.ok_or_else(|| Error::not_found("event"))?;
    send_by_hand(cx, &webhook, Outgoing::of(event, earlier.org_key)?).await
}

async fn webhook_to_hear(cx: &RequestContext, org: Option<&OrgKey>, id: &str) -> Result<webhook::Model> {
    one_of(&cx.db.reader, connections::require(cx, org, Requirement::Listen).await?.as_deref(), id).await
}

/// A receiver that turns out to be back need not wait for the next retry.
async fn send_by_hand(usher: &Usher, webhook: &webhook::Model, outgoing: Outgoing) -> Result<DeliveryView> {
    let (attempt, _) = message::send_event(usher, webhook, &outgoing).await?;
    if attempt.has_succeeded() {
        forget_failures(lane::Column::WebhookId.eq(&webhook.id)).exec(&usher.db.writer).await?;
        jobs::hasten(&usher.db.writer, &webhook.id, usher.now()).await?;
    }
    keep(&usher.db, vec![attempt.clone()]).await.map(|()| view(attempt))
}
