//! What becomes of a sponsor's secrets outside a change to their membership. `core::orphans` has the rule.

use std::collections::BTreeSet;

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QuerySelect};
use usher_domain::{AccountId, Member, OrgId, Timestamp, events::Event, records::EventActor};

use super::{manage, revoke_tokens};
use crate::{
    audit::{self, LogEntry},
    authz::delegation,
    error::Result,
    node::{Tx, Usher},
    store::{self, INSTANCE_LOG, application, directory, org, token},
    write::{
        self, Write,
        secrets::{self, GRACE, Secret},
    },
};

/// Ends at once all that [`orphans`] would give a last two weeks. The member has just been archived.
pub(crate) async fn revoke_sponsored(write: &mut Write, leaver: &Member) -> Result<Vec<LogEntry>> {
    let now = write.tx.now;
    let mut tokens = Vec::new();
    for token in super::of_org(write.db(), write.state.id(), now).await? {
        if token.belongs_to_org() && delegation::is_known_to(&token.origin, write.db(), leaver).await? {
            tokens.push(token);
        }
    }
    let mut events: Vec<_> = tokens.iter().map(|token| manage::revocation(&token, &write.state)).collect();
    revoke_tokens(write, tokens).await?;
    let mut secrets = Vec::new();
    let present = Secret::of_connections(write.db(), &write.state, now).await?;
    for secret in present.into_iter().chain(Secret::of_takeovers(write.db(), &write.state, now).await?) {
        if delegation::is_known_to(&secret.origin, write.db(), leaver).await? {
            secrets.push(secret);
        }
    }
    let secrets = secrets::set_lapse(write, secrets, Some(now)).await?;
    if !secrets.is_empty() {
        let (facts, names) = secrets::describe(&secrets, Some(now));
        events.push(LogEntry::of_org(Event::SecretsEnding(facts), &write.state, format!("revoked {names}")));
    }
    Ok(events)
}

pub(super) async fn begin_upkeep(usher: &Usher, id: &OrgId) -> Result<Option<Write>> {
    let Some(row) = org::Entity::find_by_id(id).one(&usher.db.reader).await? else { return Ok(None) };
    let mut tx = Tx::in_org(usher, &row.key).await?;
    // A restore must not undo it.
    let Some(org) = tx.lock_even_if_deleted(org::Column::Id, id).await? else { return Ok(None) };
    write::by_usher(tx, org).await.map(Some)
}

pub(crate) async fn follow_sponsor(usher: &Usher, account: &AccountId) -> Result<()> {
    let db = &usher.db.reader;
    let pattern = format!("%\"{account}\"%");
    let of_tokens = token::Entity::find()
        .select_only()
        .column(token::Column::OrgId)
        .filter(token::Column::AccountId.is_null())
        .filter(token::Column::Revoked.eq(false))
        .filter(token::Column::Origin.like(&pattern));
    let applications = application::Entity::find().filter(application::Column::Origin.like(&pattern));
    let directories = directory::Entity::find().filter(directory::Column::Origin.like(&pattern));
    let mut orgs = BTreeSet::from_iter(of_tokens.into_tuple::<Option<OrgId>>().all(db).await?);
    orgs.extend(applications.all(db).await?.into_iter().map(|row| row.org_id));
    orgs.extend(directories.all(db).await?.into_iter().map(|row| Some(row.org_id)));
    for id in orgs {
        let Some(id) = id else {
            follow_instance_sponsors(usher).await?;
            continue;
        };
        let Some(mut write) = begin_upkeep(usher, &id).await? else { continue };
        let events = secrets::follow_sponsors(&mut write, |origin| origin.account.as_ref() == Some(account)).await?;
        if !events.is_empty() {
            write.commit_all(events).await?;
        }
    }
    Ok(())
}

/// The same for the client secrets of the instance's applications.
async fn follow_instance_sponsors(usher: &Usher) -> Result<()> {
    let tx = Tx::in_instance(usher).await?;
    let rows = application::Entity::find()
        .filter(application::Column::OrgId.is_null())
        .filter(application::Column::SecretHash.is_not_null());
    for row in rows.all(&tx.db).await? {
        let secret = Secret::of_application(&row)?;
        let has_left = !delegation::person_of(&secret.origin, &tx.db).await?.is_some_and(|it| it.is_instance_admin());
        if secrets::has_lapsed(row.lapses_at, tx.now) || has_left == row.lapses_at.is_some() {
            continue;
        }
        let end = has_left.then(|| tx.now + GRACE);
        let (event, summary) = secrets::news(&[secret], end);
        audit::append(&tx, INSTANCE_LOG, &EventActor::system(), [LogEntry::new(event, &row.id, &row.name, summary)])
            .await?;
        store::save(&tx.db, vec![application::Model { lapses_at: end.map(Timestamp::millis), ..row }]).await?;
    }
    tx.db.commit().await
}
