//! Random secrets and ids, and the hash under which a secret is stored.

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use sha2::{Digest, Sha256};
use usher_domain::Timestamp;

use crate::error::{Error, Result};

pub fn random<const N: usize>() -> Result<[u8; N]> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).map_err(Error::internal)?;
    Ok(bytes)
}

/// 256 random bits, safe in an address.
pub fn new_secret() -> Result<String> {
    loop {
        let secret = URL_SAFE_NO_PAD.encode(random::<32>()?);
        // A shell reads a leading dash as an option, and chat programs cut closing punctuation off a link.
        if !secret.starts_with(['-', '_']) {
            return Ok(secret);
        }
    }
}

/// Ids sort by the time of their making, which lists use as their order and cursor.
pub fn new_id<Id: From<String>>(prefix: &str, now: Timestamp) -> Result<Id> {
    Ok(format!("{prefix}_{:011x}{}", now.millis(), hex::encode(random::<7>()?)).into())
}

pub fn new_nonce() -> Result<i64> {
    random().map(i64::from_le_bytes)
}

/// A fast hash is enough for a secret that cannot be guessed. Passwords use argon2.
pub fn hash(secret: &str) -> String {
    hex::encode(Sha256::digest(secret))
}
