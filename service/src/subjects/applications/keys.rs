//! The keys that sign ID tokens. All nodes share them. A new one is published before it signs, and an old one after.

use std::time::Duration;

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use ring::{
    rand::SystemRandom,
    rsa::PublicKeyComponents,
    signature::{RSA_PKCS1_2048_8192_SHA256, RSA_PKCS1_SHA256, RsaKeyPair},
};
use rsa::{RsaPrivateKey, pkcs8::EncodePrivateKey, rand_core::UnwrapErr};
use sea_orm::{ConnectionTrait, EntityTrait, QueryOrder};
use serde_json::{Value, json};
use usher_domain::{
    events::Event,
    records::{EventActor, SigningKeyView},
};

use super::claims::Claims;
use crate::{
    core::{caller::Caller, instance::Usher, locks::Tx, log_entry::LogEntry},
    error::{Error, Result},
    secret,
    store::{self, signing_key},
};

const DAY: Duration = Duration::from_secs(24 * 3600);
/// Longer than clients keep a set of keys.
const NOTICE: Duration = DAY;
const SERVICE: Duration = DAY.saturating_mul(90);
/// For as long as a refresh token lasts, a client may come back with an ID token to sign out.
const AFTERLIFE: Duration = DAY.saturating_mul(30);

/// Newest first.
async fn stored(db: &impl ConnectionTrait) -> Result<Vec<signing_key::Model>> {
    Ok(signing_key::Entity::find().order_by_desc(signing_key::Column::SignsFrom).all(db).await?)
}

/// As PKCS #8. ring signs with it, but makes none.
async fn generate() -> Result<Vec<u8>> {
    let make = || {
        let key = RsaPrivateKey::new(&mut UnwrapErr(getrandom::SysRng), 2048).map_err(Error::internal)?;
        Ok(key.to_pkcs8_der().map_err(Error::internal)?.as_bytes().to_vec())
    };
    tokio::task::spawn_blocking(make).await.map_err(Error::internal)?
}

impl Tx {
    async fn commit_signing_key(self, private: &[u8], notice: Duration, by: &EventActor) -> Result<SigningKeyView> {
        let (id, signs_from): (String, _) = (secret::new_id("sig", self.now)?, self.now + notice);
        let PublicKeyComponents::<Vec<u8>> { n, e } =
            RsaKeyPair::from_pkcs8(private).map_err(Error::internal)?.public().into();
        let public = json!({ "kty": "RSA", "use": "sig", "alg": "RS256", "kid": id, "n": URL_SAFE_NO_PAD.encode(n), "e": URL_SAFE_NO_PAD.encode(e) });
        let (private_key, public_key) = (self.usher.vault.seal(&id, private)?, public.to_string());
        store::save(
            &self.db,
            vec![signing_key::Model { id: id.clone(), private_key, public_key, signs_from: signs_from.millis() }],
        )
        .await?;
        self.commit(by, LogEntry::new(Event::SigningKeyMade, &id, &id, "made a key that signs ID tokens")).await?;
        Ok(SigningKeyView { id, signs_from })
    }
}

impl Usher {
    /// The newest whose time has come, of those that this node can open.
    fn signer(&self, all: Vec<signing_key::Model>) -> Option<(String, Vec<u8>)> {
        let usable = all.into_iter().filter_map(|key| Some((self.vault.open(&key.id, &key.private_key).ok()?, key)));
        // If none is due, another node's clock is ahead.
        let (due, early): (Vec<_>, Vec<_>) = usable.partition(|(_, key)| key.signs_from <= self.now().millis());
        due.into_iter().chain(early.into_iter().rev()).next().map(|(private, key)| (key.id, private))
    }

    /// The first is made on first need, and so is one after the secret key was lost.
    async fn signing_key(&self) -> Result<(String, Vec<u8>)> {
        loop {
            if let Some(key) = self.signer(stored(&self.db.lookup).await?) {
                return Ok(key);
            }
            self.vault.require()?;
            let Ok(_alone) = self.making_key.try_lock() else {
                drop(self.making_key.lock().await);
                continue;
            };
            let (private, tx) = (generate().await?, self.begin_instance().await?);
            if self.signer(stored(&tx.db).await?).is_none() {
                tx.commit_signing_key(&private, Duration::ZERO, &EventActor::system()).await?;
            }
        }
    }

    /// Public. As a JWK set.
    pub async fn public_keys(&self) -> Result<Value> {
        if self.vault.require().is_ok() {
            self.signing_key().await?;
        }
        let keys = stored(&self.db.lookup).await?.into_iter().map(|key| store::from_json(&key.public_key));
        Ok(json!({ "keys": keys.collect::<Result<Vec<Value>>>()? }))
    }

    pub async fn rotate_signing_key(&self, caller: &Caller) -> Result<SigningKeyView> {
        self.require_instance_admin(caller).await?;
        self.vault.require()?;
        let (private, tx) = (generate().await?, self.begin_instance().await?);
        let identity = tx.identify(caller).await?;
        identity.require_instance_admin()?;
        let notice = if self.signer(stored(&tx.db).await?).is_some() { NOTICE } else { Duration::ZERO };
        tx.commit_signing_key(&private, notice, &identity.event_actor()).await
    }

    pub(crate) async fn renew_signing_keys(&self) -> Result<()> {
        let (all, now) = (stored(&self.db.reader).await?, self.now());
        for (successor, key) in all.iter().zip(all.iter().skip(1)) {
            if store::moment(successor.signs_from) + AFTERLIFE <= now {
                signing_key::Entity::delete_by_id(&key.id).exec(&self.db.writer).await?;
            }
        }
        if self.vault.require().is_ok()
            && all.first().is_some_and(|newest| store::moment(newest.signs_from) + SERVICE <= now)
        {
            let private = generate().await?;
            self.begin_instance().await?.commit_signing_key(&private, NOTICE, &EventActor::system()).await?;
        }
        Ok(())
    }

    pub(super) async fn sign(&self, claims: &Claims) -> Result<String> {
        let (id, private) = self.signing_key().await?;
        let parts = [json!({ "alg": "RS256", "typ": "JWT", "kid": id }).to_string(), store::to_json(claims)?];
        let (message, key) = (
            parts.map(|part| URL_SAFE_NO_PAD.encode(part)).join("."),
            RsaKeyPair::from_pkcs8(&private).map_err(Error::internal)?,
        );
        let mut signature = vec![0; key.public().modulus_len()];
        key.sign(&RSA_PKCS1_SHA256, &SystemRandom::new(), message.as_bytes(), &mut signature)
            .map_err(Error::internal)?;
        Ok(format!("{message}.{}", URL_SAFE_NO_PAD.encode(signature)))
    }

    /// The claims of an ID token that Usher has signed, however long ago. Null for any other text.
    pub(super) async fn read_hint(&self, token: &str) -> Result<Value> {
        let decode = |part: &str| URL_SAFE_NO_PAD.decode(part).unwrap_or_default();
        let (message, signature) = token.rsplit_once('.').unwrap_or_default();
        for key in stored(&self.db.lookup).await? {
            let public: Value = store::from_json(&key.public_key)?;
            let [n, e] = ["n", "e"].map(|name| decode(public[name].as_str().unwrap_or_default()));
            if (PublicKeyComponents { n, e })
                .verify(&RSA_PKCS1_2048_8192_SHA256, message.as_bytes(), &decode(signature))
                .is_ok()
            {
                return Ok(serde_json::from_slice(&decode(message.split_once('.').unwrap_or_default().1))?);
            }
        }
        Ok(Value::Null)
    }
}
