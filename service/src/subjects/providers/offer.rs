//! Asks someone who comes through a provider whether an account with their email is theirs. Nothing is stored until they
//! have answered, in the browser that made the trip.

use std::sync::Arc;

use async_recursion::async_recursion as boxed;
use sea_orm::EntityTrait;
use serde::{Deserialize, Serialize};
use usher_domain::{AccountId, Code, records::AccountOffer};

use super::{claims::Person, trip::Wish};
use crate::{
    Error,
    authn::{
        self, Principal, Proof, RequestContext,
        challenges::{self, Challenge},
    },
    error::Result,
    node::Tx,
    secret,
    store::{self, account},
    subjects::{
        accounts::{self, codes},
        connections::Provider,
    },
};

pub enum OfferAnswer {
    /// What the offer asks for. Both are empty for a browser that has just signed in to the account.
    Mine {
        password: String,
        code: Option<String>,
    },
    NotMine,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Pending {
    pub provider_key: String,
    pub fingerprint: [String; 3],
    pub person: Person,
    pub wish: Wish,
    pub account: AccountId,
    /// The provider's word stands in for the password, so only the factor is asked for.
    pub is_former: bool,
    pub may_decline: bool,
}

/// A [`Pending`], sealed, since it may hold an invite's secret.
#[derive(Serialize, Deserialize)]
struct Sealed(String);

impl Challenge for Sealed {
    const KIND: &str = "account offer";
}

fn secret_of(cx: &RequestContext, ticket: &str) -> String {
    format!("{}/{ticket}", cx.sso_secret())
}

pub(super) async fn make(tx: Tx, cx: &RequestContext, pending: &Pending) -> Result<AccountOffer> {
    let ticket = secret::new_secret()?;
    let sealed = Sealed(cx.vault.seal(&ticket, store::to_json(pending)?.as_bytes())?);
    challenges::put(&tx.db, cx, &secret_of(cx, &ticket), &sealed, tx.now).await?;
    tx.db.commit().await?;
    read_offer(cx, &ticket).await
}

pub(super) async fn read(cx: &RequestContext, ticket: &str) -> Result<(Pending, Provider, account::Model)> {
    let db = &cx.db.lookup;
    let Sealed(sealed) = challenges::read(db, &secret_of(cx, ticket), cx.now()).await?;
    let pending: Pending = serde_json::from_slice(&cx.vault.open(ticket, &sealed)?)?;
    let provider =
        Provider::with_key(db, &pending.provider_key).await?.filter(|it| it.fingerprint() == pending.fingerprint);
    let account = account::Entity::find_by_id(&pending.account).one(db).await?;
    let changed = || Error::new(Code::Expired, "The provider or the account has changed meanwhile. Start again.");
    let (provider, account) = provider.zip(account).ok_or_else(changed)?;
    Ok((pending, provider, account))
}

/// An offer is answered once.
pub(super) async fn spend(tx: &Tx, cx: &RequestContext, ticket: &str) -> Result<()> {
    challenges::take::<Sealed>(&tx.db, &secret_of(cx, ticket), tx.now).await.map(drop)
}

/// The caller, if they have just signed in to all of this account.
async fn recent_session(cx: &RequestContext, account: &AccountId) -> Option<Principal> {
    let is_own = |it: &Principal| it.require_person().is_ok_and(|own| own.id == *account);
    authn::identify(cx).await.ok().filter(|it| is_own(it) && it.proof().is_some_and(|proof| proof.is_recent(cx.now())))
}

/// Public.
#[boxed]
pub async fn read_offer(cx: &RequestContext, ticket: &str) -> Result<AccountOffer> {
    let (pending, provider, account) = read(cx, ticket).await?;
    let is_signed_in = recent_session(cx, &account.id).await.is_some();
    let asks_password = !is_signed_in && !pending.is_former && !account.password_hash.is_empty();
    Ok(AccountOffer {
        ticket: ticket.to_owned(),
        provider: provider.row.name,
        email: pending.person.email.unwrap_or_default(),
        is_signed_in,
        asks_password,
        asks_code: account.has_factor && pending.is_former && !is_signed_in,
        may_decline: pending.may_decline,
    })
}

/// The account's holder, as a session that had given the same.
pub(super) async fn holder(
    cx: &RequestContext,
    pending: &Pending,
    account: account::Model,
    password: &str,
    code: Option<&str>,
) -> Result<Principal> {
    if let Some(session) = recent_session(cx, &account.id).await {
        return Ok(session);
    }
    let (tx, account) = if pending.is_former {
        (Tx::in_instance(cx).await?, account)
    } else {
        let (tx, account, _) = accounts::check_password(cx, &account.email, Some(&account.id), password).await?;
        (tx, account)
    };
    codes::spend_code(tx, cx, &account, code).await?.db.commit().await?;
    let proof = Arc::new(Proof { has_factor: account.has_factor, ..Proof::default() });
    Ok(Principal::Session { account, proof })
}
