//! Checks an ID token. `jsonwebtoken` reads it, and ring verifies its signature.

use jsonwebtoken::{
    Algorithm, AlgorithmFamily, DecodingKey, DecodingKeyKind, Validation,
    crypto::{CryptoProvider, JwtVerifier, KeyUtils},
    errors::ErrorKind,
    jwk::Jwk,
    signature::{self, Verifier},
};
use ring::signature as ring_signature;
use serde::Deserialize;
use serde_json::Value;
use usher_domain::Timestamp;

use super::claims::Claims;

/// For clocks that disagree.
const LEEWAY_SECONDS: f64 = 60.0;

static RING: CryptoProvider = CryptoProvider {
    signer_factory: |_, _| Err(ErrorKind::InvalidAlgorithm.into()),
    verifier_factory: |algorithm, key| Ok(Box::new(Ring(*algorithm, key.clone()))),
    key_utils: KeyUtils::new_unimplemented(),
};

struct Ring(Algorithm, DecodingKey);

impl JwtVerifier for Ring {
    fn algorithm(&self) -> Algorithm {
        self.0
    }
}

impl Verifier<Vec<u8>> for Ring {
    /// No shared secret is among these, so a public key never stands in for one.
    fn verify(&self, message: &[u8], signature: &Vec<u8>) -> Result<(), signature::Error> {
        use ring_signature::*;
        let rsa = |scheme| match self.1.kind() {
            DecodingKeyKind::RsaModulusExponent { n, e } => {
                // Some providers write the modulus with a sign byte.
                RsaPublicKeyComponents { n: n.strip_prefix(&[0]).unwrap_or(n), e: e.as_slice() }
                    .verify(scheme, message, signature)
                    .is_ok()
            }
            DecodingKeyKind::SecretOrDer(_) => false,
        };
        let curve = |scheme: &'static dyn VerificationAlgorithm| {
            self.1
                .try_get_as_bytes()
                .is_ok_and(|key| UnparsedPublicKey::new(scheme, key).verify(message, signature).is_ok())
        };
        let is_right = match (self.0, self.1.family()) {
            (Algorithm::RS256, _) => rsa(&RSA_PKCS1_2048_8192_SHA256),
            (Algorithm::RS384, _) => rsa(&RSA_PKCS1_2048_8192_SHA384),
            (Algorithm::RS512, _) => rsa(&RSA_PKCS1_2048_8192_SHA512),
            (Algorithm::PS256, _) => rsa(&RSA_PSS_2048_8192_SHA256),
            (Algorithm::ES256, AlgorithmFamily::Ec) => curve(&ECDSA_P256_SHA256_FIXED),
            (Algorithm::ES384, AlgorithmFamily::Ec) => curve(&ECDSA_P384_SHA384_FIXED),
            (Algorithm::EdDSA, AlgorithmFamily::Ed) => curve(&ED25519),
            _ => false,
        };
        if is_right { Ok(()) } else { Err(signature::Error::new()) }
    }
}

pub struct Expected<'a> {
    pub issuer: &'a str,
    pub client_id: &'a str,
    pub nonce: &'a str,
    pub now: Timestamp,
}

pub enum Flaw {
    /// The provider may have rotated its keys.
    NoKeyFits,
    Other(&'static str),
}

pub fn verify(token: &str, key_set: &Value, expected: &Expected<'_>) -> Result<Claims, Flaw> {
    // It is set once for the process.
    let _ = RING.install_default();
    let header = jsonwebtoken::decode_header(token).map_err(|_| Flaw::Other("is unsigned, or cannot be read"))?;
    let mut validation = Validation::new(header.alg);
    validation.set_required_spec_claims(&["iss", "aud", "sub"]);
    validation.set_audience(&[expected.client_id]);
    // Times are compared with Usher's own clock, and the issuer as one text.
    validation.validate_exp = false;
    // A key of an unknown kind must not spoil the set.
    let keys = key_set["keys"].as_array().into_iter().flatten().filter(|key| key["use"] != "enc");
    let named = keys.filter(|key| header.kid.as_deref().is_none_or(|id| key["kid"] == id));
    for key in named.filter_map(|key| DecodingKey::from_jwk(&Jwk::deserialize(key).ok()?).ok()) {
        match jsonwebtoken::decode::<Claims>(token, &key, &validation).map_err(jsonwebtoken::errors::Error::into_kind) {
            Ok(token) => return check(token.claims, expected).map_err(Flaw::Other),
            Err(ErrorKind::InvalidSignature | ErrorKind::InvalidAlgorithm) => {}
            Err(ErrorKind::InvalidAudience) => return Err(Flaw::Other("is for another client")),
            Err(_) => return Err(Flaw::Other("lacks its issuer, audience or subject")),
        }
    }
    Err(Flaw::NoKeyFits)
}

fn check(claims: Claims, expected: &Expected<'_>) -> Result<Claims, &'static str> {
    let (text, time) =
        (|name| claims.get(name).and_then(Value::as_str), |name| claims.get(name).and_then(Value::as_f64));
    let now = expected.now.millis() as f64 / 1000.0;
    // Google documents both spellings.
    let issuer = text("iss").map(|it| if it == "accounts.google.com" { "https://accounts.google.com" } else { it });
    let has_others = claims.get("aud").and_then(Value::as_array).is_some_and(|all| all.len() > 1);
    let flaws = [
        (issuer != Some(expected.issuer), "names another issuer"),
        (text("azp").map_or(has_others, |party| party != expected.client_id), "is for another client"),
        (text("nonce") != Some(expected.nonce), "belongs to another sign-in"),
        (text("sub").is_none_or(str::is_empty), "names nobody"),
        (time("exp").is_none_or(|end| end + LEEWAY_SECONDS <= now), "has expired"),
        (time("nbf").is_some_and(|start| now + LEEWAY_SECONDS < start), "is not valid yet"),
    ];
    flaws.into_iter().find(|flaw| flaw.0).map_or(Ok(()), |flaw| Err(flaw.1)).map(|()| claims.clone())
}
