//! Which account a provider's person has. A person is their issuer and subject: an email alone opens no account.

use std::sync::Arc;

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use serde::{Deserialize, Serialize};
use usher_domain::{AccountId, Code, OrgKey, Status, events::Event, records::Accepted, text};

use super::{claims::Person, coming::Coming, joining};
use crate::{
    audit::{self, LogEntry},
    authn::{self, Principal, Proof, RequestContext, credentials, enabled_account},
    error::{Error, Result},
    jobs::{self, Job},
    node::{Tx, Usher},
    secret,
    snapshot::Snapshot,
    store::{self, CredentialKind, INSTANCE_LOG, account, credential, member, org, spellings::save_account},
    subjects::{
        accounts::{self, SignInStep},
        connections::{self, Provider, Requirement},
        invites::{self, Joiner},
    },
};

#[derive(Serialize, Deserialize)]
pub(super) struct Wish {
    pub next: String,
    pub invite: Option<String>,
    /// The account that the browser was signed in to when it left.
    pub session: Option<AccountId>,
    /// That session was recent enough to take on a new identity.
    pub may_connect: bool,
}

pub enum Arrival {
    Entered {
        entry: SignInStep,
        next: String,
        /// The organization that the provider or the invite is of.
        org: Option<OrgKey>,
        /// If they have just joined, or wait to.
        accepted: Option<Accepted>,
        /// An invite that is left for them to accept once they have given their code.
        invite: Option<String>,
    },
    Connected,
    /// Back to the provider at this address, to ask for less.
    Again(String),
    Tested {
        org: Option<OrgKey>,
        has_passed: bool,
    },
}

/// Locks the provider's organization, or else the one that it is `invited` to.
async fn begin_coming<'a>(
    usher: &Usher,
    provider: &Provider,
    person: &'a Person,
    invited: Option<&Snapshot>,
) -> Result<(Tx, Coming<'a>, Option<Arc<Snapshot>>)> {
    let gone = || Error::new(Code::Expired, "The provider has changed meanwhile. Start again.");
    let key = match (&provider.row.org_id, invited) {
        (Some(own), Some(invited)) if own != invited.id() => {
            return Err(Error::new(
                Code::Forbidden,
                "This provider is another organization's, so it cannot accept this invite.",
            ));
        }
        (Some(own), _) => Some(usher.snapshots.by_id(own).await?.ok_or_else(gone)?.key()),
        (None, invited) => invited.map(Snapshot::key),
    };
    let mut tx = Tx::in_instance_and(usher, key.as_deref().as_slice()).await?;
    let locked = match &key {
        Some(key) => Some(tx.lock(org::Column::Key, key).await?.ok_or_else(gone)?),
        None => None,
    };
    let provider = Provider::with_key(&tx.db, &provider.row.key)
        .await?
        .filter(|it| it.fingerprint() == provider.fingerprint())
        .ok_or_else(gone)?;
    let org = locked.clone().filter(|_| provider.row.org_id.is_some());
    let is_sponsored =
        connections::has_sponsor(&provider.origin, Requirement::SignIn, &tx.db, org.as_ref(), tx.now).await?;
    Ok((tx, Coming { provider, person, org, is_sponsored }, locked))
}

/// The session stays as it is.
pub(super) async fn connect_identity(
    cx: &RequestContext,
    provider: &Provider,
    id: &AccountId,
    person: &Person,
) -> Result<Arrival> {
    let (tx, coming, _) = begin_coming(cx, provider, person, None).await?;
    let principal = authn::identify_in_tx(&tx, cx).await?;
    let account = Some(principal.require_person()?)
        .filter(|it| it.id == *id)
        .ok_or_else(|| coming.refuse("you have switched accounts meanwhile."))?;
    coming.require_sponsor()?;
    if coming.org.as_ref().is_some_and(|org| !org.members.of_account(id).is_some_and(|it| it.is_active(tx.now))) {
        return Err(coming.refuse("it is for the members of one organization."));
    }
    match credentials::find(&tx.db, CredentialKind::Identity, &person.handle).await? {
        Some(known) if known.account_id == *id => return Ok(Arrival::Connected),
        Some(_) => {
            return Err(Error::new(
                Code::Taken,
                format!("That identity at {} belongs to another account here.", provider.row.name),
            ));
        }
        None => keep_identity(&tx, &coming, account, None).await?,
    }
    tx.db.commit().await?;
    Ok(Arrival::Connected)
}

pub(super) async fn arrive(cx: &RequestContext, provider: &Provider, wish: Wish, person: &Person) -> Result<Arrival> {
    let invite = match &wish.invite {
        Some(token) => Some(invites::find_by_token(cx, token).await?),
        None => None,
    };
    let (tx, coming, locked) = begin_coming(cx, provider, person, invite.as_ref().map(|it| &*it.1)).await?;
    let session = authn::identify_in_tx(&tx, cx)
        .await
        .ok()
        .filter(|it| it.require_person().is_ok_and(|own| Some(&own.id) == wish.session.as_ref()));
    let known = credentials::find(&tx.db, CredentialKind::Identity, &person.handle).await?;
    let (mut account, is_new) = match &known {
        Some(row) => (enabled_account(&tx.db, &row.account_id).await?.ok_or_else(accounts::disabled)?, false),
        None => {
            account_for(&tx, &coming, session.as_ref().filter(|_| wish.may_connect).and_then(Principal::account))
                .await?
        }
    };
    let is_own_session = |it: &Principal| it.account().is_some_and(|own| own.id == account.id);
    let proof = Proof {
        has_factor: coming.org.is_none()
            && session.filter(is_own_session).is_some_and(|it| it.proven().0 == Some(true)),
        provider: Some(credentials::id_of(CredentialKind::Identity, &person.handle)),
        org: coming.provider.row.org_id.clone(),
        ..Proof::default()
    };
    let mut accepted = None;
    let is_held_up = proof.lacks_factor_of(&account);
    let is_member =
        locked.as_ref().and_then(|org| org.members.of_account(&account.id)).is_some_and(|it| !it.is_archived());
    let joiner = Joiner::Person { account: account.clone(), is_new, is_confined: coming.org.is_some() };
    match (invite.filter(|_| !is_member && !is_held_up).zip(locked.clone()), &coming.org) {
        (Some(((invite, _), org)), _) => accepted = Some(invites::accept_in(&tx, org, &invite.row.id, joiner).await?),
        (None, Some(org)) => accepted = joining::enter_by_provider(&tx, &coming, org, &account, joiner).await?,
        (None, None) if is_new => {
            return Err(coming.refuse("you have no account here. Ask for an invite link, and open that."));
        }
        (None, None) => {}
    }
    if coming.org.is_none() && !coming.is_sponsored && runs_anything(&tx, &account).await? {
        coming.require_sponsor()?;
    }
    // An invite may have stored it, or proven its address.
    account = account::Entity::find_by_id(&account.id).one(&tx.db).await?.ok_or_else(|| Error::not_found("account"))?;
    keep_identity(&tx, &coming, &account, known).await?;
    let entry =
        accounts::commit_first_step(tx, cx, &account, proof, &format!(" through {}", coming.provider.row.name)).await?;
    let invite = wish.invite.filter(|_| is_held_up);
    Ok(Arrival::Entered { entry, next: wish.next, org: locked.map(|org| org.key()), accepted, invite })
}

/// For a new identity. With `true` the account is a draft, which is stored only if its holder is let in.
async fn account_for(
    tx: &Tx,
    coming: &Coming<'_>,
    signed_in: Option<&account::Model>,
) -> Result<(account::Model, bool)> {
    coming.require_sponsor()?;
    let Coming { person, provider, org, .. } = coming;
    let email = person.email.clone().ok_or_else(|| {
        coming.refuse("it sent no email that can be used. Ask whoever set it up to check the `email` claim.")
    })?;
    if let Some(own) = signed_in.filter(|own| person.undoubted_email() == Some(&text::fold_email(&own.email))) {
        return Ok((own.clone(), false));
    }
    let namesake = accounts::with_email(&tx.db, &email).await?;
    let former = person.vouched_email(provider).and_then(|email| {
        let listed = org.as_ref().and_then(|org| org.members.with_email(email)?.account.clone());
        listed.or(namesake.as_ref().map(|it| it.id.clone()))
    });
    if let Some(account) = stranded_account(tx, former, provider).await? {
        return Ok((account, false));
    }
    if namesake.is_some() {
        return Err(coming.taken());
    }
    let id = secret::new_id("acc", tx.now)?;
    let name = person.name.clone();
    let created_at = tx.now.millis();
    Ok((account::Model { id, email, name, created_at, ..Default::default() }, true))
}

/// Whether it is an instance admin's, or an owner's anywhere.
async fn runs_anything(tx: &Tx, account: &account::Model) -> Result<bool> {
    let owned = member::Entity::find()
        .filter(member::Column::AccountId.eq(&account.id))
        .filter(member::Column::Role.eq(usher_domain::RoleKey::OWNER))
        .filter(member::Column::Status.ne(Status::Archived));
    Ok(account.instance_admin || owned.one(&tx.db).await?.is_some())
}

/// The account, if its only way in was dropped by those who run this provider, and it has found no other since.
async fn stranded_account(tx: &Tx, id: Option<AccountId>, provider: &Provider) -> Result<Option<account::Model>> {
    let Some(id) = id else { return Ok(None) };
    let all = credentials::of_account(&tx.db, &id).await?;
    let was_dropped = all.iter().any(|row| row.kind == CredentialKind::FormerIdentity && row.scope == provider.realm());
    let account = enabled_account(&tx.db, &id).await?;
    Ok(account.filter(|it| was_dropped && it.password_hash.is_empty() && !all.iter().any(credentials::is_way_in)))
}

async fn keep_identity(
    tx: &Tx,
    coming: &Coming<'_>,
    account: &account::Model,
    known: Option<credential::Model>,
) -> Result<()> {
    let Coming { person, provider, .. } = coming;
    let mut events = Vec::new();
    if known.is_none() {
        credentials::delete(&tx.db, &account.id, &[CredentialKind::FormerIdentity]).await?;
        events.push(LogEntry::of_account(
            Event::IdentityConnected,
            account,
            format!("connected {}", provider.row.label()),
        ));
    }
    if !account.email_proven && coming.proves(&account.email) {
        save_account(&tx.db, &account::Model { email_proven: true, ..account.clone() }).await?;
        jobs::schedule(tx, &Job::Regroup(account.id.clone())).await?;
        events.push(LogEntry::of_account(
            Event::EmailProven,
            account,
            format!("proved their address through {}", provider.row.name),
        ));
    }
    let row = known.unwrap_or_else(|| credentials::new(CredentialKind::Identity, &person.handle, &account.id, tx.now));
    let scope = provider.row.id.clone();
    let name = person.email.clone().unwrap_or_default();
    let used_at = Some(tx.now.millis());
    let data = person.undoubted_email().unwrap_or_default().to_owned();
    store::save(&tx.db, vec![credential::Model { scope, name, data, used_at, ..row }]).await?;
    audit::append(tx, INSTANCE_LOG, &Principal::of(account.clone()).event_actor(), events).await
}
