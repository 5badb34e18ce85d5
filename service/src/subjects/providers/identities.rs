//! Stores and ends identities. An *identity* ties one person at one provider to an account.

use std::collections::BTreeSet;

use sea_orm::{ColumnTrait, ConnectionTrait, DeleteMany, EntityTrait, QueryFilter, QuerySelect, Statement};
use usher_domain::{AccountId, Timestamp, events::Event, records::EventActor, text};

use super::{
    claims::{self, Person},
    coming::Coming,
};
use crate::{
    audit::{self, LogEntry},
    authn::{Principal, credentials},
    error::Result,
    jobs::Job,
    node::{Tx, Usher},
    store::{
        self, CredentialKind, INSTANCE_LOG, Transaction, account,
        credential::{self, Column},
    },
    subjects::{
        accounts::{self, Holders},
        connections::{Editing, Provider},
    },
    write,
};

pub(super) fn id_of(person: &Person) -> String {
    credentials::id_of(CredentialKind::Identity, &person.handle)
}

pub(super) async fn find(db: &impl ConnectionTrait, person: &Person) -> Result<Option<credential::Model>> {
    credentials::find(db, CredentialKind::Identity, &person.handle).await
}

/// The identity as this sign-in leaves it.
pub(super) fn row_of(
    provider: &Provider,
    person: &Person,
    account: &AccountId,
    known: Option<credential::Model>,
    now: Timestamp,
) -> credential::Model {
    credential::Model {
        account_id: account.clone(),
        scope: provider.row.id.clone(),
        name: person.email.clone().unwrap_or_default(),
        data: person.undoubted_email().unwrap_or_default().to_owned(),
        is_vouched: person.vouched_email(provider).is_some(),
        claims: person.claim_hashes(),
        used_at: Some(now.millis()),
        ..known.unwrap_or_else(|| credentials::new(CredentialKind::Identity, &person.handle, account, now))
    }
}

/// An account that has a new identity is matched anew no more.
pub(super) fn forgetting_former(provider: &Provider, account: &AccountId) -> DeleteMany<credential::Entity> {
    let former = credential::Entity::delete_many().filter(Column::Kind.eq(CredentialKind::FormerIdentity));
    former.filter(Column::AccountId.eq(account)).filter(Column::Scope.eq(provider.realm()))
}

pub(super) fn connected(provider: &Provider, account: &account::Model) -> LogEntry {
    LogEntry::of_account(Event::IdentityConnected, account, format!("connected {}", provider.row.label()))
}

/// Stores the identity, and the proof of the address that it may bring.
pub(super) async fn keep(
    tx: &Tx,
    coming: &Coming<'_>,
    account: &account::Model,
    known: Option<credential::Model>,
) -> Result<()> {
    let Coming { person, provider, .. } = coming;
    let mut events = Vec::new();
    if known.as_ref().is_none_or(|row| row.account_id != account.id) {
        forgetting_former(provider, &account.id).exec(&tx.db).await?;
        events.push(connected(provider, account));
    }
    // The identity that proved it may have been dropped, and so have told of no change.
    let has_moved = person.undoubted_email().is_some_and(|email| email != text::fold_email(&account.email));
    if known.is_none() && has_moved && account.proving_provider.as_ref() == Some(&provider.row.id) {
        let actor = EventActor { name: provider.row.name.clone(), ..EventActor::default() };
        accounts::end_proof(tx, account.clone(), &actor, "it no longer has that address for them").await?;
    }
    if !account.email_proven && coming.proves(&account.email) && !Holders::of(&tx.db, &account.email).await?.is_held() {
        accounts::prove(tx, account.clone(), Some(&provider.row.id)).await?;
        let summary = format!("proved their address through {}", provider.row.name);
        events.push(LogEntry::of_account(Event::EmailProven, account, summary));
    }
    store::save(&tx.db, vec![row_of(provider, person, &account.id, known, tx.now)]).await?;
    audit::append(tx, INSTANCE_LOG, &Principal::of(account.clone()).event_actor(), events).await
}

/// Disconnects every account. One without a password keeps a mark, by which it is matched again.
pub(super) fn drop_all(editing: &mut Editing, provider: &Provider) {
    let own = Column::Scope.eq(&provider.row.id);
    credentials::ending_tokens(own.clone()).into_iter().for_each(|update| editing.writes().execute(update));
    let sql = "UPDATE usher_credentials SET kind = 'former_identity', scope = $2, claims = '' WHERE scope = $1
        AND EXISTS (SELECT 1 FROM accounts a WHERE a.id = usher_credentials.account_id AND a.password_hash = '')";
    let values = [provider.row.id.as_str().into(), provider.realm().into()];
    let mark = Statement::from_sql_and_values(editing.tx().db.get_database_backend(), sql, values);
    editing.writes().execute_raw(mark);
    editing.writes().execute(credential::Entity::delete_many().filter(own));
    if let Some(org) = editing.org_id() {
        editing.writes().schedule(Job::Claims(org));
    }
}

/// The identities whose last sign-in the provider's new requirements would refuse.
pub(super) async fn newly_refused(db: &Transaction, before: &Provider, after: &Provider) -> Result<BTreeSet<String>> {
    if (&before.require_claims, &before.domains) == (&after.require_claims, &after.domains) {
        return Ok(BTreeSet::new());
    }
    let own = credential::Entity::find().filter(Column::Scope.eq(&before.row.id));
    let rows = own.select_only().columns([Column::Id, Column::Claims]).into_tuple::<(String, String)>().all(db).await?;
    Ok(rows
        .into_iter()
        .filter(|(_, hashes)| claims::is_newly_refused(hashes, before, after))
        .map(|(id, _)| id)
        .collect())
}

/// A sign-in that is refused for its claims ends what the earlier ones have made.
pub(super) async fn end_sign_ins(usher: &Usher, provider: &Provider, person: &Person) -> Result<()> {
    let is_live = |row: &credential::Model| row.used_at.is_some();
    if !find(&usher.db.lookup, person).await?.as_ref().is_some_and(is_live) {
        return Ok(());
    }
    let tx = Tx::in_instance(usher).await?;
    let Some(row) = find(&tx.db, person).await? else { return Ok(()) };
    let Some(account) = account::Entity::find_by_id(&row.account_id).one(&tx.db).await? else { return Ok(()) };
    store::save(&tx.db, vec![credential::Model { used_at: None, ..row.clone() }]).await?;
    for statement in credentials::ending_sign_ins(Column::Id.eq(&row.id), tx.db.get_database_backend()) {
        tx.db.execute_raw(statement).await?;
    }
    let summary = format!("signed {} out, whose claims it no longer accepts", account.name);
    let actor = EventActor { name: provider.row.name.clone(), ..EventActor::default() };
    write::commit_to_instance(tx, &actor, LogEntry::of_account(Event::DeviceSignedOut, &account, summary)).await
}
