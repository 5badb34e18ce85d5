//! Tells owners and instance admins what the upgrade to 0.3 has given 30 days.

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use usher_domain::{Console, OrgId, PermissionKey, Timestamp, events::Event, records::EventActor};

use super::{find, owner::instance_wide, sponsors};
use crate::{
    audit::{self, LogEntry},
    authn::{Audiences, Principal},
    error::Result,
    node::{Tx, Usher},
    snapshot::{Snapshot, Token},
    store::{self, INSTANCE_LOG, application},
    write::{
        self,
        secrets::{self, Secret},
    },
};

/// The organization tokens and keys that can ask about others and must name their application, each with its deadline.
pub(crate) fn to_be_named<'a>(org: &'a Snapshot, audiences: &Audiences, now: Timestamp) -> Vec<(&'a Token, Timestamp)> {
    let mut all = Vec::new();
    for token in org.tokens.values().filter(|token| token.is_live(now)) {
        let Some(deadline) = audiences.deadline_of(&token.row).filter(|end| now < *end) else { continue };
        let actor = Principal::sponsored(token.clone()).actor_in(org, now);
        if actor.is_some_and(|actor| org.at(now).holds(&actor, Console::DecisionsAsk, None)) {
            all.push((&**token, deadline));
        }
    }
    all
}

fn ending_news(secrets: &[Secret]) -> Option<(Event, String)> {
    let end = secrets.iter().filter_map(|secret| secret.lapses_at).max().map(store::moment)?;
    let (facts, names) = secrets::describe(secrets, Some(end));
    let summary = format!("will end {names} by {}. Each was replaced, or its sponsor has left", end.to_day());
    Some((Event::SecretsEnding(facts), summary))
}

/// Each secret's `lapses_at` is its deadline.
fn unnamed_news(tokens: &[Secret]) -> Option<(Event, String)> {
    let end = tokens.iter().find_map(|token| token.lapses_at).map(store::moment)?;
    let (facts, names) = secrets::describe(tokens, Some(end));
    let summary = format!("needs to know which application asks through {names}. Choose it by {}", end.to_day());
    Some((Event::TokensUnnamed(facts), summary))
}

/// In an organization's log, or with `None` in the instance's.
pub(crate) async fn announce_upgrade(usher: &Usher, org: Option<OrgId>) -> Result<()> {
    match org {
        Some(id) => announce_in(usher, &id).await,
        None => announce_to_admins(usher).await,
    }
}

async fn announce_in(usher: &Usher, id: &OrgId) -> Result<()> {
    let Some((tx, effect)) = sponsors::begin_upkeep(usher, id).await? else { return Ok(()) };
    let org = &effect.after;
    let now = effect.now;
    let mut ending = Secret::of_connections(&tx.db, org, now).await?;
    ending.retain(|secret| secret.lapses_at.is_some());
    for token in org.tokens.values().filter(|token| token.is_live(now) && token.is_being_retired()) {
        ending.push(Secret { lapses_at: token.end(), ..Secret::of_token(token, org.token_label(token)) });
    }
    let mut unnamed = Vec::new();
    for (token, end) in to_be_named(org, &Audiences::of(&tx.db, Some(id)).await?, now) {
        unnamed.push(Secret { lapses_at: Some(end.millis()), ..Secret::of_token(token, org.token_label(token)) });
    }
    let news = ending_news(&ending).into_iter().chain(unnamed_news(&unnamed));
    let events: Vec<_> = news.map(|(event, summary)| LogEntry::of_org(event, org, summary)).collect();
    if events.is_empty() { Ok(()) } else { write::commit(tx, effect.logged(events, ())?).await }
}

async fn announce_to_admins(usher: &Usher) -> Result<()> {
    let tx = Tx::in_instance(usher).await?;
    let orphaned = application::Entity::find()
        .filter(application::Column::OrgId.is_null())
        .filter(application::Column::LapsesAt.is_not_null());
    let ending = orphaned.all(&tx.db).await?.iter().map(Secret::of_application).collect::<Result<Vec<_>>>()?;
    let asks = PermissionKey::from(Console::DecisionsAsk);
    let mut unnamed = Vec::new();
    for token in find(&tx.db, instance_wide()).await? {
        if token.is_live(tx.now)
            && token.scopes.as_ref().is_none_or(|scopes| scopes.contains(&asks))
            && let Some(end) = Audiences::deadline_anywhere(&tx.db, &token.row).await?
        {
            let label = format!("the instance token “{}”", token.row.name);
            unnamed.push(Secret { lapses_at: Some(end.millis()), ..Secret::of_token(&token, label) });
        }
    }
    let news = ending_news(&ending).into_iter().chain(unnamed_news(&unnamed));
    let events =
        Vec::from_iter(news.map(|(event, summary)| LogEntry::new(event, INSTANCE_LOG, "The instance", summary)));
    audit::append(&tx, INSTANCE_LOG, &EventActor::system(), events).await?;
    tx.db.commit().await
}
