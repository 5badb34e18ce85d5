//! Ends the secrets that someone who has left still knows.
//!
//! An organization token, an agent's key, a client secret and a directory's token are each known to their sponsor. When
//! that sponsor leaves, the secret gets an end [`GRACE`] later, which is time to replace it. If they return first, it is lifted.

use std::{
    collections::{BTreeSet, HashMap},
    time::Duration,
};

use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, sea_query::Expr};
use usher_domain::{
    Kind, Member, MemberId, Timestamp,
    events::{Diff, Event, SecretFacts},
    text,
};

use super::effect::Effect;
use crate::{
    audit::LogEntry,
    authz::delegation,
    error::Result,
    snapshot::{Origin, Snapshot, Token},
    store::{self, Transaction, application, directory, token},
};

pub const GRACE: Duration = Duration::from_secs(14 * 24 * 3600);
const MOST_NAMED: usize = 10;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Table {
    Tokens,
    Applications,
    FormerSecrets,
    Directories,
}

/// A secret that works, and that a sponsor knows.
pub(crate) struct Secret {
    pub table: Table,
    pub id: String,
    pub label: String,
    pub origin: Origin,
    pub lapses_at: Option<i64>,
}

impl Secret {
    pub fn of_token(token: &Token, label: String) -> Self {
        Self {
            table: Table::Tokens,
            id: token.row.id.to_string(),
            label,
            origin: token.origin.clone(),
            lapses_at: token.row.lapses_at,
        }
    }

    pub fn of_application(row: &application::Model) -> Result<Self> {
        Ok(Self {
            table: Table::Applications,
            id: row.id.clone(),
            label: format!("the secret of {}", row.label()),
            origin: Origin::read(&row.origin)?,
            lapses_at: row.lapses_at,
        })
    }

    /// The applications' replaced secrets that still work. Each has its end already.
    pub async fn of_takeovers(db: &impl ConnectionTrait, org: &Snapshot, now: Timestamp) -> Result<Vec<Self>> {
        let mut all = Vec::new();
        for row in application::Entity::find().filter(application::Column::OrgId.eq(org.id())).all(db).await? {
            all.extend(former_secrets(&row, now)?.into_iter().map(|former| Self {
                table: Table::FormerSecrets,
                id: row.id.clone(),
                label: format!("the former secret of {}", row.label()),
                origin: former.origin,
                lapses_at: Some(former.end),
            }));
        }
        Ok(all)
    }

    /// The client secrets and the directory's token.
    pub async fn of_connections(db: &impl ConnectionTrait, org: &Snapshot, now: Timestamp) -> Result<Vec<Self>> {
        if !org.row.has_integrations {
            return Ok(Vec::new());
        }
        let applications = application::Entity::find()
            .filter(application::Column::OrgId.eq(org.id()))
            .filter(application::Column::SecretHash.is_not_null());
        let mut all = applications.all(db).await?.iter().map(Self::of_application).collect::<Result<Vec<_>>>()?;
        if let Some(row) = directory::Entity::find_by_id(org.id()).one(db).await? {
            all.push(Self {
                table: Table::Directories,
                id: row.id.to_string(),
                label: "the directory's token".to_owned(),
                origin: Origin::read(&row.origin)?,
                lapses_at: row.lapses_at,
            });
        }
        all.retain(|secret| !has_lapsed(secret.lapses_at, now));
        Ok(all)
    }
}

pub fn has_lapsed(lapses_at: Option<i64>, now: Timestamp) -> bool {
    lapses_at.is_some_and(|end| end <= now.millis())
}

/// The facts and the names of these secrets, for an event.
pub(crate) fn describe(secrets: &[Secret], end: Option<Timestamp>) -> (Diff<SecretFacts>, String) {
    let facts = SecretFacts { secrets: secrets.iter().map(|it| it.id.clone()).collect(), expires_at: end };
    (Diff::created(facts), text::some_of(secrets.iter().map(|it| &it.label).collect(), MOST_NAMED))
}

/// The event that tells of their new end, or with `None` that it is lifted, and its summary.
pub(crate) fn news(secrets: &[Secret], end: Option<Timestamp>) -> (Event, String) {
    let (facts, names) = describe(secrets, end);
    match end {
        Some(end) => {
            let summary = format!("set an end on {} for {names}, since the sponsor has left", end.to_day());
            (Event::SecretsEnding(facts), summary)
        }
        None => (Event::SecretsKept(facts), format!("lifted the end of {names}, since the sponsor is back")),
    }
}

/// Runs [`follow_sponsors`] if a member who could be a sponsor is inactive, before or after this change.
pub(super) async fn follow_changed_sponsors(effect: &mut Effect, db: &Transaction) -> Result<Vec<LogEntry>> {
    let is_inactive = |member: Option<&Member>| !member.is_some_and(|member| member.is_active(effect.now));
    let may_orphan = |id: &MemberId| {
        let old = effect.before.members.get(id.as_str());
        old.is_some_and(|old| old.account.is_some() || old.kind == Kind::Agent)
            && (is_inactive(old) || is_inactive(effect.after.members.get(id.as_str())))
    };
    if !effect.changed.iter().any(may_orphan) {
        return Ok(Vec::new());
    }
    let sorted = effect.changed.clone();
    follow_sponsors(effect, db, |origin| origin.may_go_back_to(|id| sorted.binary_search(id).is_ok())).await
}

/// Gives an end to each secret whose sponsor has left, and lifts it where they are back. It looks only at the
/// origins for which `concerns` is true.
pub(crate) async fn follow_sponsors(
    effect: &mut Effect,
    db: &Transaction,
    concerns: impl Fn(&Origin) -> bool,
) -> Result<Vec<LogEntry>> {
    let now = effect.now;
    let tokens = effect.after.tokens.values().filter(|token| token.is_live(now) && concerns(&token.origin));
    let mut secrets: Vec<_> = tokens.map(|token| Secret::of_token(token, effect.after.token_label(token))).collect();
    secrets.extend(Secret::of_connections(db, &effect.after, now).await?);
    let mut have_left = HashMap::new();
    let mut orphaned = Vec::new();
    let mut kept = Vec::new();
    for secret in secrets {
        if !concerns(&secret.origin) {
            continue;
        }
        if !have_left.contains_key(&secret.origin) {
            have_left
                .insert(secret.origin.clone(), delegation::has_left(&secret.origin, db, &effect.after, now).await?);
        }
        match (have_left.get(&secret.origin), secret.lapses_at) {
            (Some(true), None) => orphaned.push(secret),
            (Some(false), Some(_)) => kept.push(secret),
            _ => {}
        }
    }
    let mut events = Vec::new();
    for (secrets, end) in [(orphaned, Some(now + GRACE)), (kept, None)] {
        set_lapse(effect, db, &secrets, end).await?;
        if !secrets.is_empty() {
            let (event, summary) = news(&secrets, end);
            events.push(LogEntry::of_org(event, &effect.after, summary));
        }
    }
    Ok(events)
}

/// Gives the secrets this end, or with `None` lifts the one that they have.
pub(crate) async fn set_lapse(
    effect: &mut Effect,
    db: &Transaction,
    secrets: &[Secret],
    end: Option<Timestamp>,
) -> Result<()> {
    let lapses_at = end.map(Timestamp::millis);
    let ids_in =
        |table| -> BTreeSet<&str> { secrets.iter().filter(|it| it.table == table).map(|it| it.id.as_str()).collect() };
    for id in ids_in(Table::FormerSecrets) {
        let Some(row) = application::Entity::find_by_id(id).one(db).await? else { continue };
        let mut all = former_secrets(&row, effect.now)?;
        for former in &mut all {
            if secrets.iter().any(|it| it.table == Table::FormerSecrets && it.id == id && it.origin == former.origin) {
                former.end = lapses_at.unwrap_or(former.end);
            }
        }
        let update = application::Entity::update_many()
            .col_expr(application::Column::FormerSecrets, Expr::val(store::to_json(&all)?));
        effect.writes.execute(update.filter(application::Column::Id.eq(id)));
    }
    for id in ids_in(Table::Applications) {
        let update = application::Entity::update_many().col_expr(application::Column::LapsesAt, Expr::val(lapses_at));
        effect.writes.execute(update.filter(application::Column::Id.eq(id)));
    }
    for id in ids_in(Table::Directories) {
        let update = directory::Entity::update_many().col_expr(directory::Column::LapsesAt, Expr::val(lapses_at));
        effect.writes.execute(update.filter(directory::Column::Id.eq(id)));
    }
    let ids = ids_in(Table::Tokens);
    let tokens = effect.after.tokens.values().filter(|token| ids.contains(token.row.id.as_str()));
    let rows = tokens.map(|token| token::Model { lapses_at, ..token.row.clone() }).collect();
    effect.put_tokens(rows)
}

/// A client secret that a takeover has replaced.
#[derive(serde::Serialize, serde::Deserialize)]
pub struct FormerSecret {
    pub hash: String,
    pub end: i64,
    /// Who made it, and so knows it.
    pub origin: Origin,
    /// The stamp that the takeover lifted. It still binds the sign-ins that use this secret.
    pub stamp: Option<Vec<usher_domain::PermissionKey>>,
}

/// Those that still work.
pub(crate) fn former_secrets(application: &application::Model, now: Timestamp) -> Result<Vec<FormerSecret>> {
    let mut all: Vec<FormerSecret> = store::from_json(&application.former_secrets)?;
    all.retain(|former| now.millis() < former.end);
    Ok(all)
}

pub(crate) fn former_secret_end(application: &application::Model, now: Timestamp) -> Result<Option<Timestamp>> {
    Ok(former_secrets(application, now)?.into_iter().map(|former| store::moment(former.end)).max())
}
