//! Passkeys. One signs in by itself, and counts as both factors.

use async_recursion::async_recursion as boxed;
use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use sea_orm::EntityTrait;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use usher_domain::{
    AccountId, Code,
    events::Event,
    records::{PasskeyCeremony, RecoveryCodes},
    requests::{FreshProof, PasskeyAnswer},
    text,
};
use webauthn_rs::prelude::{
    Credential, DiscoverableAuthentication, PasskeyRegistration, PublicKeyCredential, Url, Uuid, Webauthn,
    WebauthnBuilder,
};

use super::change::commit_proven;
use crate::{
    authn::{
        Principal, Proof, RequestContext, SignedIn,
        challenges::{self, Challenge},
        credentials, enabled_account,
    },
    error::{Error, Result},
    node::{Tx, Usher},
    secret,
    store::{self, CredentialKind::Passkey, account, credential},
    subjects::accounts::{self, Proven},
};

const MOST: usize = 20;

#[derive(Serialize, Deserialize)]
struct Adding {
    account: AccountId,
    /// Of the session that gave the proof.
    nonce: i64,
    state: PasskeyRegistration,
}

impl Challenge for Adding {
    const KIND: &str = "new passkey";
}

impl Challenge for DiscoverableAuthentication {
    const KIND: &str = "passkey";
}

fn handle_of(account: &AccountId) -> Result<Uuid> {
    Uuid::from_slice(&Sha256::digest(account.as_str())[..16]).map_err(Error::internal)
}

fn refused(why: impl std::fmt::Display) -> Error {
    Error::new(
        Code::WrongCredentials,
        format!("This passkey was not accepted ({why}). Try another, or another way in."),
    )
}

/// With the host that passkeys are bound to.
fn relying_party(usher: &Usher) -> Result<(Webauthn, String)> {
    let advice = "Browsers use passkeys only on a name, over HTTPS or on `localhost`. Whoever runs Usher can set one with `--public-url`.";
    let url = Url::parse(usher.public_url()).ok();
    let made = url.as_ref().and_then(|url| {
        let host =
            url.domain().filter(|host| url.scheme() == "https" || host.rsplit('.').next() == Some("localhost"))?;
        Some((WebauthnBuilder::new(host, url).ok()?.rp_name("Usher").build().ok()?, host.to_owned()))
    });
    made.ok_or_else(|| Error::new(Code::Conflict, advice))
}

pub fn why_no_passkeys(usher: &Usher) -> Option<String> {
    relying_party(usher).err().map(|error| error.0.detail)
}

#[boxed]
pub async fn start_adding_passkey(cx: &RequestContext, proof: &FreshProof) -> Result<PasskeyCeremony> {
    let Proven { tx, account, proof, .. } = accounts::begin_proven(cx, "password", &proof.password).await?;
    let own = credentials::of_account(&tx.db, &account.id).await?.into_iter().filter(|row| row.kind == Passkey);
    let known = own.map(|row| Ok(store::from_json::<Credential>(&row.data)?.cred_id)).collect::<Result<Vec<_>>>()?;
    if known.len() >= MOST {
        return Err(Error::new(Code::Conflict, format!("An account has at most {MOST} passkeys. Remove one first.")));
    }
    let started = relying_party(cx)?.0.start_passkey_registration(
        handle_of(&account.id)?,
        &account.email,
        &account.name,
        Some(known),
    );
    let (options, state) = started.map_err(Error::internal)?;
    let ceremony = secret::new_secret()?;
    challenges::put(&tx.db, cx, &ceremony, &Adding { account: account.id, nonce: proof.nonce, state }, tx.now).await?;
    tx.db.commit().await?;
    // Signing in names no account, so the authenticator has to remember this one.
    let mut options = serde_json::to_value(options.public_key)?;
    options["authenticatorSelection"] =
        json!({ "residentKey": "required", "requireResidentKey": true, "userVerification": "required" });
    Ok(PasskeyCeremony { ceremony, options })
}

#[boxed]
pub async fn add_passkey(cx: &RequestContext, answer: &PasskeyAnswer) -> Result<(RecoveryCodes, SignedIn)> {
    let change = accounts::begin_in_session(cx).await?;
    let tx = &change.tx;
    let account = &change.account.id;
    let adding: Adding = challenges::take(&tx.db, &answer.ceremony, tx.now).await?;
    if (&adding.account, adding.nonce) != (account, change.proof.nonce) {
        return Err(Error::new(Code::Forbidden, "Another session began adding this passkey. Start again."));
    }
    let (webauthn, host) = relying_party(cx)?;
    let name = text::name("name", answer.name.as_deref().unwrap_or("Passkey"))?;
    let unusable =
        |why: String| Error::invalid("credential", format!("This passkey cannot be used ({why}). Try another."));
    let made =
        serde_json::from_value(answer.credential.clone()).map_err(|_| unusable("it cannot be read".to_owned()))?;
    let key: Credential =
        webauthn.finish_passkey_registration(&made, &adding.state).map_err(|error| unusable(error.to_string()))?.into();
    let handle = URL_SAFE_NO_PAD.encode(&key.cred_id);
    if credentials::find(&tx.db, Passkey, &handle).await?.is_some() {
        return Err(Error::new(Code::Taken, "This passkey has been added already."));
    }
    let summary = format!("added the passkey “{name}”");
    let data = store::to_json(&key)?;
    store::save(
        &tx.db,
        vec![credential::Model { name, scope: host, data, ..credentials::new(Passkey, &handle, account, tx.now) }],
    )
    .await?;
    commit_proven(change, cx, Event::FactorAdded, summary).await
}

/// Public.
#[boxed]
pub async fn start_passkey_sign_in(cx: &RequestContext) -> Result<PasskeyCeremony> {
    let (options, state) = relying_party(cx)?.0.start_discoverable_authentication().map_err(Error::internal)?;
    let ceremony = secret::new_secret()?;
    let tx = cx.db.begin_write().await?;
    challenges::put(&tx, cx, &ceremony, &state, cx.now()).await?;
    tx.commit().await?;
    Ok(PasskeyCeremony { ceremony, options: serde_json::to_value(options.public_key)? })
}

/// Public.
#[boxed]
pub async fn sign_in_with_passkey(cx: &RequestContext, answer: &PasskeyAnswer) -> Result<SignedIn> {
    let state = challenges::take(&cx.db.writer, &answer.ceremony, cx.now()).await?;
    let signed: PublicKeyCredential =
        serde_json::from_value(answer.credential.clone()).map_err(|_| refused("it cannot be read"))?;
    let (webauthn, host) = relying_party(cx)?;
    let handle = URL_SAFE_NO_PAD.encode(signed.get_credential_id());
    let unknown = || refused("no account has it");
    let found = credentials::find(&cx.db.reader, Passkey, &handle)
        .await?
        .filter(|row| row.scope == host)
        .ok_or_else(unknown)?;
    require_own_use(&signed, &found.account_id)?;
    let mut key = as_it_is_now(store::from_json(&found.data)?, &signed);
    key.counter = webauthn.finish_discoverable_authentication_v2(&signed, state, &key).map_err(refused)?.counter();
    let me = accounts::me_of(
        cx,
        Principal::of(enabled_account(&cx.db.reader, &found.account_id).await?.ok_or_else(accounts::disabled)?),
    )
    .await?;

    let tx = Tx::in_instance(cx).await?;
    let row = credentials::find(&tx.db, Passkey, &handle)
        .await?
        .filter(|row| row.account_id == found.account_id)
        .ok_or_else(unknown)?;
    let account = account::Entity::find_by_id(&row.account_id)
        .one(&tx.db)
        .await?
        .filter(|it| !it.disabled)
        .ok_or_else(accounts::disabled)?;
    store::save(&tx.db, vec![credential::Model { data: store::to_json(&key)?, used_at: Some(tx.now.millis()), ..row }])
        .await?;
    let proof = Proof { has_factor: true, is_passkey: true, ..Proof::default() };
    Ok(accounts::commit_sign_in(tx, cx, &account, proof, " with a passkey").await?.with(me))
}

/// Two steps of WebAuthn 3, 7.2, that the library leaves to its caller.
fn require_own_use(signed: &PublicKeyCredential, account: &AccountId) -> Result<()> {
    let handle = handle_of(account)?;
    if signed.get_user_unique_id().is_some_and(|named| !named.is_empty() && named != handle.as_bytes()) {
        return Err(refused("it names another account"));
    }
    let client: Value = serde_json::from_slice(&signed.response.client_data_json).unwrap_or_default();
    if client["crossOrigin"] == true || client["topOrigin"].is_string() {
        return Err(refused("it was used in a frame of another site"));
    }
    Ok(())
}

/// A passkey that moves to a password manager changes its backup flag and stops counting. The signature covers both.
fn as_it_is_now(stored: Credential, signed: &PublicKeyCredential) -> Credential {
    const BACKUP_ELIGIBLE: u8 = 1 << 3;
    match signed.response.authenticator_data.get(32..37) {
        Some([flags, counter @ ..]) => Credential {
            backup_eligible: flags & BACKUP_ELIGIBLE != 0,
            counter: if counter == [0; 4] { 0 } else { stored.counter },
            ..stored
        },
        _ => stored,
    }
}
