//! Ends the secrets that someone who has left still knows.
//!
//! An organization token, an agent's key, a client secret and a directory's token are each known to their sponsor. When
//! that sponsor leaves, the secret gets an end [`GRACE`] later, which is time to replace it. If they return first, it is lifted.

use std::{
    collections::{HashMap, HashSet},
    time::Duration,
};

use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, sea_query::Expr};
use usher_domain::{
    Kind, Member, MemberId, Timestamp,
    events::{Diff, Event, SecretFacts},
    text,
};

use super::effect::Write;
use crate::{
    audit::LogEntry,
    authz::delegation,
    error::Result,
    snapshot::{Origin, Snapshot, Token},
    store::{self, application, directory, token},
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

/// Whether a member who could be a sponsor is inactive, before or after this change.
pub(super) fn may_orphan_secrets(write: &Write, before: &Snapshot, changed: &[MemberId]) -> bool {
    let could_sponsor = |member: &&Member| member.account.is_some() || member.kind == Kind::Agent;
    changed.iter().filter_map(|id| before.members.get(id.as_str()).filter(could_sponsor)).any(|old| {
        let new = write.state.members.get(old.id.as_str());
        !old.is_active(write.tx.now) || !new.is_some_and(|new| new.is_active(write.tx.now))
    })
}

/// Gives an end to each secret whose sponsor has left, and lifts it where they are back. It looks only at the
/// origins for which `concerns` is true.
pub(crate) async fn follow_sponsors(write: &mut Write, concerns: impl Fn(&Origin) -> bool) -> Result<Vec<LogEntry>> {
    let now = write.tx.now;
    let tokens = write.state.tokens.values().filter(|token| token.is_live(now) && concerns(&token.origin));
    let mut secrets: Vec<_> = tokens.map(|token| Secret::of_token(token, token.label(&write.state))).collect();
    secrets.extend(Secret::of_connections(write.db(), &write.state, now).await?);
    let mut have_left = HashMap::new();
    let (mut orphaned, mut kept) = (Vec::new(), Vec::new());
    for secret in secrets {
        if !concerns(&secret.origin) {
            continue;
        }
        if !have_left.contains_key(&secret.origin) {
            have_left.insert(
                secret.origin.clone(),
                delegation::has_left(&secret.origin, write.db(), &write.state, now).await?,
            );
        }
        match (have_left.get(&secret.origin), secret.lapses_at) {
            (Some(true), None) => orphaned.push(secret),
            (Some(false), Some(_)) => kept.push(secret),
            _ => {}
        }
    }
    let mut events = Vec::new();
    for (secrets, end) in [(orphaned, Some(now + GRACE)), (kept, None)] {
        let secrets = set_lapse(write, secrets, end).await?;
        if !secrets.is_empty() {
            let (event, summary) = news(&secrets, end);
            events.push(LogEntry::of_org(event, &write.state, summary));
        }
    }
    Ok(events)
}

/// Returns those that it changed, which leaves out the tokens that this change has revoked.
pub(crate) async fn set_lapse(
    write: &mut Write,
    mut secrets: Vec<Secret>,
    end: Option<Timestamp>,
) -> Result<Vec<Secret>> {
    for secret in secrets.iter().filter(|it| it.table == Table::FormerSecrets) {
        let Some(row) = application::Entity::find_by_id(&secret.id).one(write.db()).await? else { continue };
        let mut all = former_secrets(&row, write.tx.now)?;
        for former in all.iter_mut().filter(|former| former.origin == secret.origin) {
            former.end = end.map_or(former.end, Timestamp::millis);
        }
        store::save(write.db(), vec![application::Model { former_secrets: store::to_json(&all)?, ..row }]).await?;
    }
    let end = Expr::val(end.map(Timestamp::millis));
    let ids_in = |table| Vec::from_iter(secrets.iter().filter(|it| it.table == table).map(|it| it.id.clone()));
    let mut tokens = HashSet::new();
    for ids in ids_in(Table::Tokens).chunks(store::BATCH) {
        let update = token::Entity::update_many()
            .col_expr(token::Column::LapsesAt, end.clone())
            .col_expr(token::Column::Revision, Expr::val(write.revision()))
            .filter(token::Column::Id.is_in(ids))
            .filter(token::Column::Revoked.eq(false));
        tokens.extend(update.exec_with_returning(write.db()).await?.into_iter().map(|row| row.id.to_string()));
        write.is_members_only = false;
    }
    for id in ids_in(Table::Applications) {
        let update = application::Entity::update_many().col_expr(application::Column::LapsesAt, end.clone());
        update.filter(application::Column::Id.eq(id)).exec(write.db()).await?;
    }
    for id in ids_in(Table::Directories) {
        let update = directory::Entity::update_many().col_expr(directory::Column::LapsesAt, end.clone());
        update.filter(directory::Column::Id.eq(id)).exec(write.db()).await?;
    }
    secrets.retain(|it| it.table != Table::Tokens || tokens.contains(&it.id));
    Ok(secrets)
}

/// A client secret that a takeover has replaced.
#[derive(serde::Serialize, serde::Deserialize)]
pub struct FormerSecret {
    pub hash: String,
    pub end: i64,
    /// Who made it, and so knows it.
    pub origin: Origin,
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
