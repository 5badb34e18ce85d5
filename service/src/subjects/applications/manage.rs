//! Lists, registers, changes and removes applications: an organization's, or with no organization the instance's.

use std::sync::Arc;

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder};
use usher_domain::{
    Change, Code, OrgKey, Scope,
    events::{ApplicationFacts, Diff, Event},
    records::ApplicationView,
    requests::{ApplicationPatch, NewApplication},
    text,
};

use super::{redirects, stamps};
use crate::{
    audit::LogEntry,
    authn::{RequestContext, find_application},
    error::{Error, Result},
    node::Usher,
    secret,
    snapshot::{Origin, Snapshot},
    store::{
        self,
        application::{Column, Entity, Model},
    },
    subjects::connections::{self, Editing, Requirement, belongs_to, check_room, check_version},
    write::secrets::{self, FormerSecret, GRACE},
};

const NO_FORMER_SECRETS: &str = "[]";
const MOST_FORMER_SECRETS: usize = 10;

async fn all_of(db: &impl ConnectionTrait, org: Option<&Snapshot>) -> Result<Vec<Model>> {
    Ok(Entity::find().filter(belongs_to(Column::OrgId, org)).order_by_asc(Column::Id).all(db).await?)
}

async fn one_of(db: &impl ConnectionTrait, org: Option<&Snapshot>, id: &str) -> Result<Model> {
    all_of(db, org).await?.into_iter().find(|it| it.id == id).ok_or_else(|| Error::not_found("application"))
}

fn facts(row: &Model) -> Result<ApplicationFacts> {
    let Model { name, url, permission, .. } = row.clone();
    Ok(ApplicationFacts {
        name,
        url,
        redirect_uris: store::from_json(&row.redirect_uris)?,
        public: row.secret_hash.is_none(),
        permission,
    })
}

fn new_secret() -> Result<String> {
    Ok(format!("usher_app_{}", secret::new_secret()?))
}

fn patched(mut row: Model, org: Option<&Snapshot>, patch: ApplicationPatch) -> Result<Model> {
    check_version(patch.version, row.version, "application")?;
    row.name = text::name("name", patch.name.as_ref().unwrap_or(&row.name))?;
    row.url = redirects::checked_home(patch.url.as_ref().unwrap_or(&row.url))?;
    if let Some(uris) = patch.redirect_uris {
        row.redirect_uris = store::to_json(&redirects::checked(uris, row.secret_hash.is_none())?)?;
    }
    match (patch.permission.as_ref().and_then(Option::as_ref), org) {
        (Some(key), Some(org)) => drop(org.policy.catalog().require("permission", key.as_str())?),
        // Each organization has a catalog of its own. One that lacks the key lets nobody in.
        (Some(key), None) => drop(text::name("permission", key.as_str())?),
        (None, _) => {}
    }
    Ok(Model { permission: patch.permission.unwrap_or(row.permission), ..row })
}

/// Only what changes is checked.
async fn check_among_others(editing: &Editing, before: Option<&Model>, after: &Model) -> Result<()> {
    let db = &editing.tx().db;
    if before.is_none_or(|it| it.name != after.name) {
        let others = all_of(db, editing.org()).await?.into_iter().filter(|it| it.id != after.id);
        text::require_own_name(&after.name, others.map(|it| it.name), "application")?;
    }
    let is_new = editing.org().is_none() && before.is_none_or(|it| it.permission != after.permission);
    let Some(key) = after.permission.as_ref().filter(|key| is_new && usher_domain::Console::from_key(key).is_none())
    else {
        return Ok(());
    };
    let packs = || store::policy::Entity::find();
    let defines =
        store::policy::Column::Definition.like(store::like_pattern("%", &format!("{}:", store::to_json(key)?)));
    // An instance may get its applications before its first organization.
    if packs().filter(defines).one(db).await?.is_none() && packs().one(db).await?.is_some() {
        let detail = format!(
            "No organization has the permission {}, so nobody could sign in. Check its spelling.",
            text::quote(key)
        );
        return Err(Error::invalid("permission", detail));
    }
    Ok(())
}

#[boxed]
pub async fn list(cx: &RequestContext, org: Option<&OrgKey>) -> Result<Vec<ApplicationView>> {
    let org = connections::require(cx, org, Requirement::Connect).await?;
    let mut views = Vec::new();
    for row in all_of(&cx.db.reader, org.as_deref()).await? {
        views.push(view(cx, &cx.db.reader, org.as_ref(), row).await?);
    }
    Ok(views)
}

#[boxed]
pub async fn get(cx: &RequestContext, org: Option<&OrgKey>, id: &str) -> Result<ApplicationView> {
    let org = connections::require(cx, org, Requirement::Connect).await?;
    view(cx, &cx.db.reader, org.as_ref(), one_of(&cx.db.reader, org.as_deref(), id).await?).await
}

#[boxed]
pub async fn create(cx: &RequestContext, org: Option<&OrgKey>, new: NewApplication) -> Result<ApplicationView> {
    let editing = connections::begin(cx, org, Requirement::Connect).await?;
    cx.vault.require()?;
    check_room(all_of(&editing.tx().db, editing.org()).await?.len(), "application")?;
    let NewApplication { name, url, redirect_uris, public, permission } = new;
    let client_secret = (!public).then(new_secret).transpose()?;
    let id = secret::new_id("app", editing.tx().now)?;
    let secret_hash = client_secret.as_deref().map(secret::hash);
    let patch = ApplicationPatch {
        name: Some(name),
        url: Some(url),
        redirect_uris: Some(redirect_uris),
        permission: Some(permission),
        version: None,
    };
    let row = Model {
        id,
        org_id: editing.org_id(),
        secret_hash,
        former_secrets: NO_FORMER_SECRETS.to_owned(),
        origin: editing.origin.clone(),
        created_at: editing.tx().now.millis(),
        ..Model::default()
    };
    let mut row = patched(row, editing.org(), patch)?;
    check_among_others(&editing, None, &row).await?;
    stamps::stamp(&mut row, editing.org_cx.as_deref())?;
    let event = Event::ApplicationCreated(Diff::created(facts(&row)?));
    Ok(ApplicationView { client_secret, ..save_application(editing, event, "registered", row).await? })
}

#[boxed]
pub async fn update(
    cx: &RequestContext,
    org: Option<&OrgKey>,
    id: &str,
    patch: ApplicationPatch,
) -> Result<ApplicationView> {
    let (editing, before) = edit_application(cx, org, id).await?;
    let mut after = patched(before.clone(), editing.org(), patch)?;
    check_among_others(&editing, Some(&before), &after).await?;
    let known = facts(&before)?.redirect_uris;
    if facts(&after)?.redirect_uris.iter().any(|uri| !known.contains(uri)) {
        stamps::stamp(&mut after, editing.org_cx.as_deref())?;
    }
    // With a secret, its sponsor is whoever knows that.
    if after.secret_hash.is_none() {
        after.origin.clone_from(&editing.origin);
    }
    save_application(
        editing,
        Event::ApplicationUpdated(Diff::changed(facts(&before)?, facts(&after)?)),
        "changed",
        after,
    )
    .await
}

/// The former ones stop working at once, and the caller becomes its sponsor. Tokens stay.
#[boxed]
pub async fn renew_client_secret(cx: &RequestContext, org: Option<&OrgKey>, id: &str) -> Result<ApplicationView> {
    let (editing, row) = edit_application(cx, org, id).await?;
    if row.secret_hash.is_none() {
        return Err(Error::new(Code::Conflict, "A public client has no secret. Register another application."));
    }
    let secret = new_secret()?;
    let row = Model {
        secret_hash: Some(secret::hash(&secret)),
        former_secrets: NO_FORMER_SECRETS.to_owned(),
        origin: editing.origin.clone(),
        lapses_at: None,
        ..row
    };
    let view = save_application(editing, Event::ApplicationSecretChanged, "made a new secret for", row).await?;
    Ok(ApplicationView { client_secret: Some(secret), ..view })
}

/// The caller becomes its sponsor, with a new secret. The former one works on for the grace period. An owner's
/// takeover removes the stamp.
#[boxed]
pub async fn take_over(cx: &RequestContext, org: Option<&OrgKey>, id: &str) -> Result<ApplicationView> {
    let (editing, row) = edit_application(cx, org, id).await?;
    let now = editing.tx().now;
    let client_secret = row.secret_hash.as_ref().map(|_| new_secret()).transpose()?;
    let end = (now + GRACE).millis().min(row.lapses_at.unwrap_or(i64::MAX));
    let mut former = secrets::former_secrets(&row, now)?;
    let origin = Origin::read(&row.origin)?;
    former.extend(row.secret_hash.clone().map(|hash| FormerSecret { hash, end, origin, stamp: None }));
    for secret in former.iter_mut().filter(|it| it.stamp.is_none()) {
        secret.stamp = row.stamp.as_deref().map(store::from_json).transpose()?;
    }
    former.drain(..former.len().saturating_sub(MOST_FORMER_SECRETS));
    let row = Model {
        secret_hash: client_secret.as_deref().map(secret::hash),
        former_secrets: store::to_json(&former)?,
        stamp: row.stamp.clone().filter(|_| !stamps::is_by_owner(&editing)),
        origin: editing.origin.clone(),
        lapses_at: None,
        ..row
    };
    let verb = if client_secret.is_some() { "took over, and made a new secret for," } else { "took over" };
    Ok(ApplicationView { client_secret, ..save_application(editing, Event::ApplicationTakenOver, verb, row).await? })
}

/// Its tokens end.
#[boxed]
pub async fn delete(cx: &RequestContext, org: Option<&OrgKey>, id: &str) -> Result<()> {
    let (mut editing, row) = edit_application(cx, org, id).await?;
    let span = row.span_until(editing.tx().now.millis());
    editing.writes().execute(Entity::delete_many().filter(Column::Id.eq(id)));
    editing.writes().save([span]);
    editing.commit(LogEntry::new(Event::ApplicationDeleted, id, &row.name, format!("removed {}", row.label()))).await
}

/// Changing an application takes its permission, or someone could let themselves in, or get at those who hold it.
async fn edit_application(cx: &RequestContext, org: Option<&OrgKey>, id: &str) -> Result<(Editing, Model)> {
    let seen = find_application(&cx.db.lookup, id).await?;
    let own = connections::require(cx, org, Requirement::Connect).await?;
    let asked =
        seen.filter(|row| row.org_id.as_ref() == own.as_ref().map(|org| org.id())).and_then(|row| row.permission);
    let change = asked.as_ref().map(|key| Change::Permission { scope: Scope::Org, key, limit: None, level: 0 });
    let editing = connections::begin_with(cx, org, Requirement::Connect, change).await?;
    let row = one_of(&editing.tx().db, editing.org(), id).await?;
    if row.permission != asked {
        return Err(Error::new(Code::Stale, "Someone changed this application meanwhile. Nothing was saved."));
    }
    Ok((editing, row))
}

async fn view(
    usher: &Usher,
    db: &impl ConnectionTrait,
    org: Option<&Arc<Snapshot>>,
    row: Model,
) -> Result<ApplicationView> {
    let ApplicationFacts { name, url, redirect_uris, public, permission } = facts(&row)?;
    Ok(ApplicationView {
        sponsor: connections::sponsor_view(&Origin::read(&row.origin)?, Requirement::Connect, db, org, usher.now())
            .await?,
        secret_expires_at: row.lapses_at.map(store::moment),
        former_secret_expires_at: secrets::former_secret_end(&row, usher.now())?,
        stamp: row.stamp.as_deref().map(store::from_json).transpose()?,
        client_id: row.id.clone(),
        id: row.id,
        client_secret: None,
        issuer: usher.public_url().to_owned(),
        name,
        url,
        redirect_uris,
        public,
        permission,
        last_error: row.last_error,
        last_error_at: row.last_error_at.map(store::moment),
        version: row.version,
    })
}

async fn save_application(mut editing: Editing, event: Event, verb: &str, row: Model) -> Result<ApplicationView> {
    editing.mark_org(|org| org.has_integrations = true);
    let row = Model { version: row.version + 1, last_error: None, last_error_at: None, ..row };
    editing.writes().save([row.clone()]);
    let tx = editing.tx();
    let event = LogEntry::new(event, &row.id, &row.name, format!("{verb} {}", row.label()));
    let view = view(&tx.usher, &tx.db, editing.shared_org().as_ref(), row).await?;
    editing.commit(event).await.map(|()| view)
}
