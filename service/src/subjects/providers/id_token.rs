//! Checks a provider's ID token, and its userinfo if that is signed.

use jsonwebtoken::{Algorithm, AlgorithmFamily, DecodingKey, DecodingKeyKind, Validation, errors::ErrorKind, jwk::Jwk};
use serde::Deserialize;
use serde_json::Value;
use usher_domain::Timestamp;

use super::claims::Claims;

/// For clocks that disagree.
const LEEWAY_SECONDS: f64 = 60.0;
const OLDEST_SECONDS: f64 = 3_600.0;

/// None of these takes a shared secret, so a public key never stands in for one.
const ALGORITHMS: [Algorithm; 7] = [
    Algorithm::RS256,
    Algorithm::RS384,
    Algorithm::RS512,
    Algorithm::PS256,
    Algorithm::ES256,
    Algorithm::ES384,
    Algorithm::EdDSA,
];
const ED25519_LENGTH: usize = 32;
const SHORTEST_MODULUS: usize = 2048 / 8;

/// A provider's keys. Each is read by itself, so that one of an unknown kind does not spoil the set.
#[derive(Deserialize)]
pub struct KeySet {
    keys: Vec<Value>,
}

fn is_usable(key: &DecodingKey) -> bool {
    match key.kind() {
        DecodingKeyKind::RsaModulusExponent { n, .. } => {
            n.iter().skip_while(|byte| **byte == 0).count() >= SHORTEST_MODULUS
        }
        // The library would panic on a shorter one.
        DecodingKeyKind::SecretOrDer(bytes) => key.family() != AlgorithmFamily::Ed || bytes.len() == ED25519_LENGTH,
    }
}

pub struct Expected<'a> {
    pub issuer: &'a str,
    pub client_id: &'a str,
    /// Userinfo has none, and need not have times.
    pub nonce: Option<&'a str>,
    pub now: Timestamp,
}

pub enum Flaw {
    /// The provider may have rotated its keys.
    NoKeyFits,
    Other(&'static str),
}

pub fn verify(token: &str, key_set: &KeySet, expected: &Expected<'_>) -> Result<Claims, Flaw> {
    let header = jsonwebtoken::decode_header(token).map_err(|_| Flaw::Other("is unsigned, or cannot be read"))?;
    if !ALGORITHMS.contains(&header.alg) {
        return Err(Flaw::NoKeyFits);
    }
    let mut validation = Validation::new(header.alg);
    validation.set_required_spec_claims(&["iss", "aud", "sub"]);
    validation.set_audience(&[expected.client_id]);
    // Times are compared with Usher's own clock, and the issuer as one text.
    validation.validate_exp = false;

    let keys = key_set.keys.iter().filter(|key| key["use"] != "enc");
    let named = keys.filter(|key| header.kid.as_deref().is_none_or(|id| key["kid"] == id));
    for key in named.filter_map(|key| DecodingKey::from_jwk(&Jwk::deserialize(key).ok()?).ok()).filter(is_usable) {
        match jsonwebtoken::decode::<Claims>(token, &key, &validation).map_err(jsonwebtoken::errors::Error::into_kind) {
            Ok(token) => return check(token.claims, expected).map_err(Flaw::Other),

            Err(ErrorKind::InvalidAudience) => return Err(Flaw::Other("is for another client")),
            Err(ErrorKind::MissingRequiredClaim(_) | ErrorKind::InvalidClaimFormat(_) | ErrorKind::Json(_)) => {
                return Err(Flaw::Other("lacks its issuer, audience or subject"));
            }
            // It is not signed with this key.
            Err(_) => {}
        }
    }
    Err(Flaw::NoKeyFits)
}

fn check(claims: Claims, expected: &Expected<'_>) -> Result<Claims, &'static str> {
    let text = |name| claims.get(name).and_then(Value::as_str);
    let time = |name| claims.get(name).and_then(Value::as_f64);
    let now = expected.now.millis() as f64 / 1000.0;
    // Google documents both spellings.
    let issuer = text("iss").map(|it| if it == "accounts.google.com" { "https://accounts.google.com" } else { it });
    let has_others = claims.get("aud").and_then(Value::as_array).is_some_and(|all| all.len() > 1);
    let is_id_token = expected.nonce.is_some();
    let is_untimely = |issued: f64| !(now - OLDEST_SECONDS..=now + LEEWAY_SECONDS).contains(&issued);
    let flaws = [
        (issuer != Some(expected.issuer), "names another issuer"),
        (text("azp").map_or(has_others, |party| party != expected.client_id), "is for another client"),
        (is_id_token && text("nonce") != expected.nonce, "belongs to another sign-in"),
        (text("sub").is_none_or(str::is_empty), "names nobody"),
        (time("exp").map_or(is_id_token, |end| end + LEEWAY_SECONDS <= now), "has expired"),
        (time("nbf").is_some_and(|start| now + LEEWAY_SECONDS < start), "is not valid yet"),
        (time("iat").map_or(is_id_token, is_untimely), "was not issued just now, or the clocks disagree"),
    ];
    flaws.into_iter().find(|flaw| flaw.0).map_or(Ok(()), |flaw| Err(flaw.1)).map(|()| claims.clone())
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_key_that_is_too_short_is_passed_over() {
        let usable = |key| is_usable(&DecodingKey::from_jwk(&serde_json::from_value(key).unwrap()).unwrap());
        let edwards = |letters| json!({ "kty": "OKP", "crv": "Ed25519", "x": "A".repeat(letters) });
        let rsa = |letters| json!({ "kty": "RSA", "e": "AQAB", "n": "_".repeat(letters) });
        assert_eq!([edwards(4), edwards(43), rsa(172), rsa(344)].map(usable), [false, true, false, true]);
    }
}
