//! What a provider's word about an address changes before anyone is signed in. It holds even if they are then turned away.

use std::sync::Arc;

use sea_orm::{ConnectionTrait, EntityTrait};
use usher_domain::{records::EventActor, text};

use super::{claims::Person, identities};
use crate::{
    authn::credentials,
    error::Result,
    node::{Tx, Usher},
    snapshot::Snapshot,
    store::{self, account, credential},
    subjects::{accounts, connections::Provider, directory},
};

/// The identities whose stored email is no longer theirs: the person's own, and any other that had the person's.
async fn outdated(
    db: &impl ConnectionTrait,
    provider: &Provider,
    person: &Person,
    own: Option<&credential::Model>,
) -> Result<Vec<credential::Model>> {
    let has_changed = |row: &&credential::Model| {
        person.email.is_some() && !row.data.is_empty() && person.undoubted_email() != Some(&row.data)
    };
    let mut all = Vec::from_iter(own.filter(has_changed).cloned());
    if let Some(email) = person.vouched_email(provider).filter(|email| own.is_none_or(|row| row.data != *email)) {
        all.extend(credentials::with_email(&provider.row.id, email).all(db).await?);
    }
    Ok(all)
}

pub(super) async fn follow(usher: &Usher, provider: &Provider, person: &Person) -> Result<()> {
    let own = identities::find(&usher.db.lookup, person).await?;
    let org = org_of(usher, provider).await?;
    let email = person.vouched_email(provider);
    if let Some((own, email)) = own.as_ref().zip(email).filter(|(own, email)| own.is_vouched && own.data != *email) {
        directory::follow_address(usher, provider, &own.account_id, [&own.data, email]).await?;
    }
    if !outdated(&usher.db.lookup, provider, person, own.as_ref()).await?.is_empty() {
        end_proofs(usher, provider, person, org.as_deref()).await?;
    }
    let Some((own, org)) = own.zip(org) else { return Ok(()) };
    let listed_name = directory::name_of(&usher.db.lookup, &org, org.members.of_account(&own.account_id)).await?;
    accounts::follow_claims(usher, &org, &own.account_id, listed_name.or(person.name.clone()).as_deref(), email).await
}

/// For a sign-in that its claims keep out. Only what it says about an identity that is connected counts.
pub(super) async fn follow_refused(usher: &Usher, provider: &Provider, person: &Person) -> Result<()> {
    let Some(own) = identities::find(&usher.db.lookup, person).await? else { return Ok(()) };
    if outdated(&usher.db.lookup, provider, person, Some(&own)).await?.is_empty() {
        return Ok(());
    }
    end_proofs(usher, provider, person, org_of(usher, provider).await?.as_deref()).await
}

async fn org_of(usher: &Usher, provider: &Provider) -> Result<Option<Arc<Snapshot>>> {
    match &provider.row.org_id {
        Some(id) => usher.snapshots.by_id(id).await,
        None => Ok(None),
    }
}

/// The next holder of a mailbox must not get the account of the former one. An organization has a say only about its
/// present members.
async fn end_proofs(usher: &Usher, provider: &Provider, person: &Person, org: Option<&Snapshot>) -> Result<()> {
    let tx = Tx::in_instance(usher).await?;
    let own = identities::find(&tx.db, person).await?;
    let actor = EventActor { name: provider.row.name.clone(), ..EventActor::default() };
    for row in outdated(&tx.db, provider, person, own.as_ref()).await? {
        let account = account::Entity::find_by_id(&row.account_id).one(&tx.db).await?;
        let is_only_doubted = row.id == identities::id_of(person) && person.email.as_ref() == Some(&row.data);
        let ends = |it: &account::Model| {
            let is_present = org.is_none_or(|org| org.members.of_account(&it.id).is_some_and(|own| !own.is_archived()));
            let has_say = !is_only_doubted || it.proving_provider.as_ref() == Some(&provider.row.id);
            it.email_proven && text::fold_email(&it.email) == row.data && has_say && is_present
        };
        if let Some(account) = account.filter(ends) {
            accounts::end_proof(&tx, account, &actor, "it no longer has that address for them").await?;
        }
        store::save(&tx.db, vec![credential::Model { data: String::new(), is_vouched: false, ..row }]).await?;
    }
    tx.db.commit().await
}
