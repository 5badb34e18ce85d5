//! The keys that sign ID tokens. All nodes share them. A new one is published before it signs, and an old one after.

use std::time::Duration;

use async_recursion::async_recursion as boxed;
use jsonwebtoken::{
    Algorithm, DecodingKey, EncodingKey, Header, Validation,
    jwk::{Jwk, JwkSet, PublicKeyUse},
};
use rsa::{
    PrivateKey,
    pkcs8::{EncodePrivateKey, PrivateKeyInfoRef},
    rand_core::UnwrapErr,
};
use sea_orm::{ConnectionTrait, EntityTrait, QueryOrder};
use serde_json::Value;
use usher_domain::{
    events::Event,
    records::{EventActor, SigningKeyView},
};

use super::claims::Claims;
use crate::{
    audit::{self, LogEntry},
    authn::{self, RequestContext},
    authz,
    error::{Error, Result},
    node::{Tx, Usher},
    secret,
    store::{self, INSTANCE_LOG, signing_key},
    write,
};

const DAY: Duration = Duration::from_secs(24 * 3600);
/// Longer than clients keep a set of keys.
const NOTICE: Duration = DAY;
const SERVICE: Duration = DAY.saturating_mul(90);
/// For as long as a refresh token lasts, a client may come back with an ID token to sign out.
const AFTERLIFE: Duration = DAY.saturating_mul(30);

/// A key takes a moment of one core, so requests that need the first one wait for a single maker.
#[derive(Default)]
struct KeyMaker(tokio::sync::Mutex<()>);

/// Newest first.
async fn stored(db: &impl ConnectionTrait) -> Result<Vec<signing_key::Model>> {
    Ok(signing_key::Entity::find().order_by_desc(signing_key::Column::SignsFrom).all(db).await?)
}

/// As PKCS #8.
async fn generate() -> Result<Vec<u8>> {
    let make = || {
        let key = PrivateKey::new(&mut UnwrapErr(getrandom::SysRng), 2048).map_err(Error::internal)?;
        Ok(key.to_pkcs8_der().map_err(Error::internal)?.as_bytes().to_vec())
    };
    tokio::task::spawn_blocking(make).await.map_err(Error::internal)?
}

fn encoding_key(pkcs8: &[u8]) -> Result<EncodingKey> {
    Ok(EncodingKey::from_rsa_der(PrivateKeyInfoRef::try_from(pkcs8).map_err(Error::internal)?.private_key.as_bytes()))
}

async fn commit_signing_key(tx: Tx, private: &[u8], notice: Duration, by: &EventActor) -> Result<SigningKeyView> {
    let id: String = secret::new_id("sig", tx.now)?;
    let signs_from = tx.now + notice;
    let mut public = Jwk::from_encoding_key(&encoding_key(private)?, Algorithm::RS256).map_err(Error::internal)?;
    public.common.key_id = Some(id.clone());
    public.common.public_key_use = Some(PublicKeyUse::Signature);
    let public_key = store::to_json(&public)?;
    let private_key = tx.usher.vault.seal(&id, private)?;
    store::save(
        &tx.db,
        vec![signing_key::Model { id: id.clone(), private_key, public_key, signs_from: signs_from.millis() }],
    )
    .await?;
    write::commit_to_instance(
        tx,
        by,
        LogEntry::new(Event::SigningKeyMade, &id, &id, "made a key that signs ID tokens"),
    )
    .await?;
    Ok(SigningKeyView { id, signs_from })
}

/// The newest whose time has come, of those that this node can open.
fn signer_among(usher: &Usher, all: Vec<signing_key::Model>) -> Option<(String, Vec<u8>)> {
    let usable = all.into_iter().filter_map(|key| Some((usher.vault.open(&key.id, &key.private_key).ok()?, key)));
    // If none is due, another node's clock is ahead.
    let (due, early): (Vec<_>, Vec<_>) = usable.partition(|(_, key)| key.signs_from <= usher.now().millis());
    due.into_iter().chain(early.into_iter().rev()).next().map(|(private, key)| (key.id, private))
}

/// The first is made on first need, and so is one after the secret key was lost.
async fn signing_key(usher: &Usher) -> Result<(String, Vec<u8>)> {
    loop {
        if let Some(key) = signer_among(usher, stored(&usher.db.lookup).await?) {
            return Ok(key);
        }
        usher.vault.require()?;
        let maker = usher.state::<KeyMaker>();
        let Ok(_alone) = maker.0.try_lock() else {
            drop(maker.0.lock().await);
            continue;
        };
        let private = generate().await?;
        let tx = Tx::in_instance(usher).await?;
        if signer_among(usher, stored(&tx.db).await?).is_none() {
            commit_signing_key(tx, &private, Duration::ZERO, &EventActor::system()).await?;
        }
    }
}

/// Public. As a JWK set.
#[boxed]
pub async fn public_keys(usher: &Usher) -> Result<JwkSet> {
    if usher.vault.require().is_ok() {
        signing_key(usher).await?;
    }
    let keys = stored(&usher.db.lookup).await?.into_iter().map(|key| store::from_json(&key.public_key));
    Ok(JwkSet { keys: keys.collect::<Result<_>>()? })
}

#[boxed]
pub async fn rotate_signing_key(cx: &RequestContext) -> Result<SigningKeyView> {
    let (tx, actor, private) = begin_new_key(cx).await?;
    let notice = if signer_among(cx, stored(&tx.db).await?).is_some() { NOTICE } else { Duration::ZERO };
    commit_signing_key(tx, &private, notice, &actor).await
}

/// For a key that has leaked. Every key so far leaves the published set, and a new one signs from now.
#[boxed]
pub async fn withdraw_signing_keys(cx: &RequestContext) -> Result<SigningKeyView> {
    let (tx, actor, private) = begin_new_key(cx).await?;
    signing_key::Entity::delete_many().exec(&tx.db).await?;
    let event = LogEntry::new(
        Event::SigningKeysWithdrawn,
        "signing_keys",
        "The signing keys",
        "withdrew the keys that signed ID tokens",
    );
    audit::append(&tx, INSTANCE_LOG, &actor, [event]).await?;
    commit_signing_key(tx, &private, Duration::ZERO, &actor).await
}

async fn begin_new_key(cx: &RequestContext) -> Result<(Tx, EventActor, Vec<u8>)> {
    authz::require_instance_admin(cx).await?;
    cx.vault.require()?;
    let private = generate().await?;
    let tx = Tx::in_instance(cx).await?;
    let principal = authn::identify_in_tx(&tx, cx).await?;
    principal.require_instance_admin()?;
    Ok((tx, principal.event_actor(), private))
}

pub(crate) async fn renew_signing_keys(usher: &Usher) -> Result<()> {
    let all = stored(&usher.db.reader).await?;
    let now = usher.now();
    for (successor, key) in all.iter().zip(all.iter().skip(1)) {
        if store::moment(successor.signs_from) + AFTERLIFE <= now {
            signing_key::Entity::delete_by_id(&key.id).exec(&usher.db.writer).await?;
        }
    }
    if usher.vault.require().is_ok()
        && all.first().is_some_and(|newest| store::moment(newest.signs_from) + SERVICE <= now)
    {
        let private = generate().await?;
        commit_signing_key(Tx::in_instance(usher).await?, &private, NOTICE, &EventActor::system()).await?;
    }
    Ok(())
}

pub(super) async fn sign(usher: &Usher, claims: &Claims) -> Result<String> {
    let (id, private) = signing_key(usher).await?;
    let header = Header { kid: Some(id), ..Header::new(Algorithm::RS256) };
    jsonwebtoken::encode(&header, claims, &encoding_key(&private)?).map_err(Error::internal)
}

/// The claims of an ID token that Usher has signed, however long ago. Null for any other text.
pub(super) async fn read_hint(usher: &Usher, token: &str) -> Result<Value> {
    let mut validation = Validation::new(Algorithm::RS256);
    validation.required_spec_claims.clear();
    validation.validate_exp = false;
    validation.validate_aud = false;
    for key in stored(&usher.db.lookup).await? {
        let key = DecodingKey::from_jwk(&store::from_json(&key.public_key)?).map_err(Error::internal)?;
        if let Ok(token) = jsonwebtoken::decode(token, &key, &validation) {
            return Ok(token.claims);
        }
    }
    Ok(Value::Null)
}
