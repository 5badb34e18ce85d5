//! An authenticator whose flags and counter a test can set. The browser tests use Chromium's.

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD as BASE64};
use ring::{
    rand::SystemRandom,
    signature::{ECDSA_P256_SHA256_ASN1_SIGNING as P256, EcdsaKeyPair, KeyPair},
};
use sha2::{Digest, Sha256};

use super::{Client, PASSWORD, Reply, Site, Value, json};

pub struct Passkey {
    key: EcdsaKeyPair,
    pub flags: u8,
    pub counter: u32,
    pub origin: &'static str,
    pub is_in_frame: bool,
}

impl Passkey {
    pub const PRESENT: u8 = 1;
    pub const VERIFIED: u8 = 1 << 2;
    pub const BACKED_UP: u8 = 0b11 << 3;

    pub fn new() -> Self {
        let stored = EcdsaKeyPair::generate_pkcs8(&P256, &SystemRandom::new()).unwrap();
        Self::with_key(&BASE64.encode(stored))
    }

    /// `pkcs8` is in base64url.
    pub fn with_key(pkcs8: &str) -> Self {
        let key = EcdsaKeyPair::from_pkcs8(&P256, &BASE64.decode(pkcs8).unwrap(), &SystemRandom::new()).unwrap();
        Self { key, flags: Self::PRESENT | Self::VERIFIED, counter: 1, origin: Site::URL, is_in_frame: false }
    }

    fn id(&self) -> &[u8] {
        &self.key.public_key().as_ref()[1..17]
    }

    fn data(&self, flags: u8) -> Vec<u8> {
        [&Sha256::digest("localhost")[..], &[flags], &self.counter.to_be_bytes()].concat()
    }

    fn answer(&self, ceremony: &Value, kind: &str, respond: impl FnOnce(&str) -> Value) -> Value {
        let client =
            json!({ "type": kind, "challenge": ceremony["options"]["challenge"], "origin": self.origin, "crossOrigin": self.is_in_frame }).to_string();
        let (mut response, id) = (respond(&client), BASE64.encode(self.id()));
        response["clientDataJSON"] = BASE64.encode(client).into();
        json!({ "ceremony": ceremony["ceremony"], "credential": { "id": id, "rawId": id, "type": "public-key", "response": response } })
    }

    pub fn add_for(&self, person: &Client) -> Reply {
        const HAS_KEY: u8 = 1 << 6;
        let (x, y) = self.key.public_key().as_ref()[1..].split_at(32);
        // In CBOR: a COSE key on P-256, inside an attestation of the format "none".
        let key = [b"\xa5\x01\x02\x03\x26\x20\x01\x21\x58\x20", x, b"\x22\x58\x20", y].concat();
        let data = [&self.data(self.flags | HAS_KEY)[..], &[0; 16], &[0, 16], self.id(), &key].concat();
        let object = [&b"\xa3\x63fmt\x64none\x67attStmt\xa0\x68authData\x58"[..], &[data.len() as u8], &data].concat();
        let ceremony = person.ok("POST /me/passkeys/options", json!({ "password": PASSWORD }));
        person.call(
            "POST /me/passkeys",
            self.answer(&ceremony, "webauthn.create", |_| json!({ "attestationObject": BASE64.encode(object) })),
        )
    }

    /// The body that signs this browser in.
    pub fn assertion(&mut self, browser: &Client) -> Value {
        self.counter += u32::from(self.counter > 0);
        self.answer(&browser.ok("POST /session/passkey/options", Value::Null), "webauthn.get", |client| {
            let data = self.data(self.flags);
            let signature =
                self.key.sign(&SystemRandom::new(), &[&data[..], &Sha256::digest(client)].concat()).unwrap();
            json!({ "authenticatorData": BASE64.encode(data), "signature": BASE64.encode(signature) })
        })
    }

    pub fn sign_in(&mut self, browser: &Client) -> Reply {
        browser.call("POST /session/passkey", self.assertion(browser))
    }
}
