//! What becomes of a sponsor's secrets outside a change to their membership. `write::secrets` has the rule.

use std::collections::BTreeSet;

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QuerySelect};
use usher_domain::{AccountId, Member, OrgId, Timestamp, events::Event, records::EventActor};

use super::{manage, revoke_tokens};
use crate::{
    audit::{self, LogEntry},
    authz::delegation,
    error::Result,
    node::{Tx, Usher},
    store::{self, INSTANCE_LOG, Transaction, application, directory, org, token},
    write::{
        self, Effect, Exemption,
        secrets::{self, GRACE, Secret},
    },
};

/// Ends at once all that [`secrets`] would give a last two weeks. The member has just been archived.
pub(crate) async fn revoke_sponsored(effect: &mut Effect, db: &Transaction, leaver: &Member) -> Result<Vec<LogEntry>> {
    let now = effect.now;
    let mut tokens = Vec::new();
    for token in super::of_org(db, effect.after.id(), now).await? {
        if effect.after.tokens.contains_key(&token.row.hash)
            && delegation::is_known_to(&token.origin, db, leaver).await?
        {
            tokens.push(token);
        }
    }
    let mut events: Vec<_> = tokens.iter().map(|token| manage::revocation(token, &effect.after)).collect();
    revoke_tokens(effect, db, tokens).await?;
    let mut secrets = Vec::new();
    let present = Secret::of_connections(db, &effect.after, now).await?;
    for secret in present.into_iter().chain(Secret::of_takeovers(db, &effect.after, now).await?) {
        if delegation::is_known_to(&secret.origin, db, leaver).await? {
            secrets.push(secret);
        }
    }
    secrets::set_lapse(effect, db, &secrets, Some(now)).await?;
    if !secrets.is_empty() {
        let (facts, names) = secrets::describe(&secrets, Some(now));
        events.push(LogEntry::of_org(Event::SecretsEnding(facts), &effect.after, format!("revoked {names}")));
    }
    Ok(events)
}

pub(super) async fn begin_upkeep(usher: &Usher, id: &OrgId) -> Result<Option<(Tx, Effect)>> {
    let Some(row) = org::Entity::find_by_id(id).one(&usher.db.reader).await? else { return Ok(None) };
    let mut tx = Tx::in_org(usher, &row.key).await?;
    // A restore must not undo it.
    let Some(org) = tx.lock_even_if_deleted(org::Column::Id, id).await? else { return Ok(None) };
    let effect = Effect::without_caller(&tx, org, Exemption::Ends)?;
    Ok(Some((tx, effect)))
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
        let Some((tx, mut effect)) = begin_upkeep(usher, &id).await? else { continue };
        let events =
            secrets::follow_sponsors(&mut effect, &tx.db, |origin| origin.account.as_ref() == Some(account)).await?;
        if !events.is_empty() {
            write::commit(tx, effect.logged(events, ())?).await?;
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
