//! Lists, adds, changes and removes webhooks: an organization's, or with no organization the instance's.

use std::{sync::Arc, time::Duration};

use async_recursion::async_recursion as boxed;
use base64::{Engine, engine::general_purpose::STANDARD};
use sea_orm::{
    ColumnTrait, ConnectionTrait, EntityTrait, ExprTrait, QueryFilter, QueryOrder, UpdateMany, sea_query::Expr,
};
use usher_domain::{
    OrgKey,
    events::{Action, Diff, Event, WebhookFacts},
    records::{WebhookState, WebhookView},
    requests::{NewWebhook, WebhookPatch},
};

use crate::{
    audit::LogEntry,
    authn::RequestContext,
    authz::OrgContext,
    error::{Error, Result},
    node::Usher,
    secret,
    snapshot::{Origin, Snapshot},
    store::{
        self, lane,
        webhook::{Column, Entity, Model},
    },
    subjects::connections::{self, Editing, Requirement, belongs_to, check_room, check_version},
    vault::FORGOTTEN,
    write::secrets::GRACE,
};

/// For this long after a rotation, each event is signed with both secrets.
const OVERLAP: Duration = Duration::from_secs(24 * 3600);

async fn all_of(db: &impl ConnectionTrait, org: Option<&Snapshot>) -> Result<Vec<Model>> {
    Ok(Entity::find().filter(belongs_to(Column::OrgId, org)).order_by_asc(Column::Id).all(db).await?)
}

pub async fn one_of(db: &impl ConnectionTrait, org: Option<&Snapshot>, id: &str) -> Result<Model> {
    all_of(db, org).await?.into_iter().find(|it| it.id == id).ok_or_else(|| Error::not_found("webhook"))
}

/// The retries of these lanes then have their three days again.
pub fn forget_failures(lanes: Expr) -> UpdateMany<lane::Entity> {
    lane::Entity::update_many().col_expr(lane::Column::Failures, Expr::val(0)).filter(lanes)
}

fn facts(row: &Model) -> Result<WebhookFacts> {
    Ok(WebhookFacts { host: row.host(), events: store::from_json(&row.events)?, enabled: row.off_because.is_none() })
}

#[boxed]
pub async fn list(cx: &RequestContext, org: Option<&OrgKey>) -> Result<Vec<WebhookView>> {
    let org = connections::require(cx, org, Requirement::Connect).await?;
    let mut views = Vec::new();
    for row in all_of(&cx.db.reader, org.as_deref()).await? {
        views.push(view(cx, &cx.db.reader, org.as_ref(), row).await?);
    }
    Ok(views)
}

#[boxed]
pub async fn get(cx: &RequestContext, org: Option<&OrgKey>, id: &str) -> Result<WebhookView> {
    let org = connections::require(cx, org, Requirement::Connect).await?;
    view(cx, &cx.db.reader, org.as_ref(), one_of(&cx.db.reader, org.as_deref(), id).await?).await
}

/// It hears of what happens after its own making.
#[boxed]
pub async fn create(cx: &RequestContext, org: Option<&OrgKey>, new: NewWebhook) -> Result<WebhookView> {
    connections::require(cx, org, Requirement::Listen).await?;
    let url = checked_url(cx, &new.url).await?;
    let events = store::to_json(&Action::checked_filter(new.events)?)?;
    let editing = connections::begin(cx, org, Requirement::Listen).await?;
    check_room(all_of(&editing.tx().db, editing.org()).await?.len(), "webhook")?;
    let row = Model {
        id: secret::new_id("whk", editing.tx().now)?,
        org_id: editing.org_id(),
        url,
        events,
        ..Model::default()
    };
    let (row, secret) = with_new_secret(cx, row)?;
    let event = Event::WebhookCreated(Diff::created(facts(&row)?));
    Ok(WebhookView { secret, ..save_webhook(editing, event, "added", row).await? })
}

#[boxed]
pub async fn update(cx: &RequestContext, org: Option<&OrgKey>, id: &str, patch: WebhookPatch) -> Result<WebhookView> {
    connections::require(cx, org, Requirement::Listen).await?;
    let url = match &patch.url {
        Some(typed) => Some(checked_url(cx, typed).await?),
        None => None,
    };
    let (editing, before) = edit_webhook(cx, org, id, Requirement::Listen).await?;
    check_version(patch.version, before.version, "webhook")?;
    let mut after = Model { url: url.unwrap_or(before.url.clone()), ..before.clone() };
    if let Some(events) = patch.events {
        after.events = store::to_json(&Action::checked_filter(events)?)?;
    }
    if let Some(is_on) = patch.enabled {
        after.off_because = (!is_on).then(|| "It was turned off by hand.".to_owned());
        after.has_given_up = false;
    }
    save_webhook(editing, Event::WebhookUpdated(Diff::changed(facts(&before)?, facts(&after)?)), "changed", after).await
}

/// The former one signs too for a day.
#[boxed]
pub async fn renew_secret(cx: &RequestContext, org: Option<&OrgKey>, id: &str) -> Result<WebhookView> {
    let (editing, row) = edit_webhook(cx, org, id, Requirement::Listen).await?;
    let former_secret = Some(row.secret.clone());
    let former_until = (editing.tx().now + OVERLAP).millis();
    let (row, secret) = with_new_secret(cx, Model { former_secret, former_until, ..row })?;
    Ok(WebhookView {
        secret,
        ..save_webhook(editing, Event::WebhookSecretChanged, "made a new secret for", row).await?
    })
}

/// The caller becomes its sponsor, with a new secret, and what has waited is sent. The former secret signs too for
/// the grace period.
#[boxed]
pub async fn take_over(cx: &RequestContext, org: Option<&OrgKey>, id: &str) -> Result<WebhookView> {
    let (editing, row) = edit_webhook(cx, org, id, Requirement::Listen).await?;
    let former_until = (editing.tx().now + GRACE).millis();
    let (row, secret) = with_new_secret(cx, Model { former_secret: Some(row.secret.clone()), former_until, ..row })?;
    Ok(WebhookView { secret, ..save_webhook(editing, Event::WebhookTakenOver, "took over", row).await? })
}

/// What waits for it is dropped.
#[boxed]
pub async fn delete(cx: &RequestContext, org: Option<&OrgKey>, id: &str) -> Result<()> {
    let (mut editing, row) = edit_webhook(cx, org, id, Requirement::Connect).await?;
    // Lanes are locked before their webhook, here as in its job.
    editing.after_event.execute(Entity::delete_many().filter(Column::Id.eq(id)));
    editing.after_event.wake(id);
    editing.commit(LogEntry::new(Event::WebhookDeleted, id, &row.host(), format!("removed {}", row.label()))).await
}

/// The addresses of the visitor's own that Usher has turned off.
pub(crate) async fn given_up(usher: &Usher, org_cx: &OrgContext) -> Result<Vec<String>> {
    let off = Entity::find().filter(Column::OrgId.eq(org_cx.snapshot.id()).and(Column::HasGivenUp.eq(true)));
    let is_own = |row: &Model| Origin::read(&row.origin).is_ok_and(|origin| org_cx.made(&origin));
    Ok(off.all(&usher.db.reader).await?.into_iter().filter(is_own).map(|row| row.url).collect())
}

async fn checked_url(usher: &Usher, typed: &str) -> Result<String> {
    let mut url = usher.outbound.check("url", typed.trim()).await?;
    url.set_fragment(None);
    Ok(url.into())
}

fn with_new_secret(usher: &Usher, row: Model) -> Result<(Model, Option<String>)> {
    let key = secret::random::<32>()?;
    Ok((Model { secret: usher.vault.seal(&row.id, &key)?, ..row }, Some(format!("whsec_{}", STANDARD.encode(key)))))
}

async fn edit_webhook(
    cx: &RequestContext,
    org: Option<&OrgKey>,
    id: &str,
    requirement: Requirement,
) -> Result<(Editing, Model)> {
    let editing = connections::begin(cx, org, requirement).await?;
    let row = one_of(&editing.tx().db, editing.org(), id).await?;
    Ok((editing, row))
}

async fn view(
    usher: &Usher,
    db: &impl ConnectionTrait,
    org: Option<&Arc<Snapshot>>,
    row: Model,
) -> Result<WebhookView> {
    let sponsor =
        connections::sponsor_view(&Origin::read(&row.origin)?, Requirement::Listen, db, org, usher.now()).await?;
    let failing = lane::Entity::find().filter(lane::Column::WebhookId.eq(&row.id).and(lane::Column::Failures.gt(0)));
    let state = match &row.off_because {
        Some(_) => WebhookState::Off,
        None if !sponsor.as_ref().is_some_and(|it| it.active) => WebhookState::Paused,
        None if failing.one(db).await?.is_some() => WebhookState::Failing,
        None => WebhookState::On,
    };
    let events = store::from_json(&row.events)?;
    let is_lost = row.secret.starts_with(FORGOTTEN) && usher.vault.open(&row.id, &row.secret).is_err();
    let loss = is_lost.then(|| "Its secret was lost with the secret key. Make a new secret.".to_owned());
    Ok(WebhookView {
        id: row.id,
        secret: None,
        url: row.url,
        events,
        state: if is_lost && state == WebhookState::On { WebhookState::Failing } else { state },
        reason: row.off_because.or(loss),
        sponsor,
        version: row.version,
    })
}

async fn save_webhook(mut editing: Editing, event: Event, verb: &str, row: Model) -> Result<WebhookView> {
    editing.mark_org(|org| org.has_integrations = true);
    let row = Model { origin: editing.origin.clone(), version: row.version + 1, ..row };
    let event = LogEntry::new(event, &row.id, &row.host(), format!("{verb} {}", row.label()));
    let view = view(&editing.tx().usher, &editing.tx().db, editing.shared_org().as_ref(), row.clone()).await?;
    // After its event, so that a new one does not hear of itself.
    editing.after_event.execute(forget_failures(lane::Column::WebhookId.eq(&row.id)));
    editing.after_event.save([row]);
    editing.after_event.wake(&view.id);
    editing.commit(event).await.map(|()| view)
}
