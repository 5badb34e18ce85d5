//! A provider on loopback with the habits of real ones, and any forgery that a test asks for.
// The server's tests use all of it, and the test of the promise a part.
#![allow(dead_code)]

use std::{
    collections::HashMap,
    io::{BufRead, BufReader, Read, Write},
    net::{TcpListener, TcpStream},
    sync::{Arc, Mutex, MutexGuard},
};

use base64::{
    Engine,
    engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD as BASE64},
};
use ring::signature::{Ed25519KeyPair, KeyPair};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use url::{Url, form_urlencoded};

#[derive(Default)]
pub struct Habits {
    pub issuer: String,
    /// Rotating is choosing another.
    pub key: u8,
    pub takes_only_post: bool,
    pub promises_iss: bool,
    pub lists_groups_scope: bool,
    pub is_down: bool,
    /// It holds each request open, until this is cleared.
    pub hangs: bool,
    pub held: Vec<TcpStream>,
    pub key_fetches: usize,
    grants: HashMap<String, Grant>,
}

struct Grant {
    token: String,
    challenge: String,
    redirect_uri: String,
    userinfo: Value,
    is_used: bool,
}

#[derive(Clone)]
pub struct Idp {
    pub url: String,
    habits: Arc<Mutex<Habits>>,
}

fn key(seed: u8) -> Ed25519KeyPair {
    Ed25519KeyPair::from_seed_unchecked(&[seed; 32]).unwrap()
}

impl Idp {
    pub const SECRET: &str = "s3cret+with/all:of it=%";

    pub fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let idp = Self { habits: Arc::new(Mutex::new(Habits { issuer: url.clone(), ..Habits::default() })), url };
        let server = idp.clone();
        std::thread::spawn(move || listener.incoming().flatten().for_each(|stream| server.serve(stream)));
        idp
    }

    pub fn habits(&self) -> MutexGuard<'_, Habits> {
        self.habits.lock().unwrap()
    }

    /// The body that adds it to Usher, with these fields on top.
    pub fn settings(&self, key: &str, more: Value) -> Value {
        let mut all = json!({ "key": key, "name": "Sample ID", "issuer": self.url, "client_id": "usher", "client_secret": Self::SECRET });
        all.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        all
    }

    /// Signs someone in for this authorization request, and returns the state and the code. A null claim is left out.
    /// `_alg`, `_kid` and `_key` forge the token, and `_userinfo` is laid over what userinfo says.
    /// With `_userinfo_key`, userinfo is signed.
    pub fn answer(&self, request: &str, person: &Value, now_millis: i64) -> (String, String) {
        let query: HashMap<_, _> = Url::parse(request).unwrap().query_pairs().into_owned().collect();
        assert_eq!([&query["response_type"], &query["code_challenge_method"]], ["code", "S256"]);
        let mut habits = self.habits();
        let mut claims = json!({ "iss": habits.issuer, "aud": query["client_id"], "nonce": query["nonce"], "iat": now_millis / 1000, "auth_time": now_millis / 1000, "exp": now_millis / 1000 + 300 });
        let all = claims.as_object_mut().unwrap();
        all.extend(person.as_object().unwrap().clone());
        all.retain(|name, value| !name.starts_with('_') && !value.is_null());
        let (algorithm, own_id) = (person["_alg"].as_str().unwrap_or("EdDSA"), habits.key.to_string());
        let header = json!({ "alg": algorithm, "kid": person["_kid"].as_str().unwrap_or(&own_id) });
        let signed = [header, claims.clone()].map(|part| BASE64.encode(part.to_string())).join(".");
        let signer = key(person["_key"].as_u64().map_or(habits.key, |seed| seed as u8));
        let signature = match algorithm {
            "none" => String::new(),
            "HS256" => BASE64.encode(ring::hmac::sign(
                &ring::hmac::Key::new(ring::hmac::HMAC_SHA256, signer.public_key().as_ref()),
                signed.as_bytes(),
            )),
            _ => BASE64.encode(signer.sign(signed.as_bytes())),
        };
        let mut userinfo = json!({ "sub": claims["sub"] });
        userinfo.as_object_mut().unwrap().extend(person["_userinfo"].as_object().cloned().unwrap_or_default());
        if let Some(seed) = person["_userinfo_key"].as_u64() {
            (userinfo["iss"], userinfo["aud"]) = (claims["iss"].clone(), claims["aud"].clone());
            let signed = [json!({ "alg": "EdDSA" }), userinfo].map(|part| BASE64.encode(part.to_string())).join(".");
            userinfo = format!("{signed}.{}", BASE64.encode(key(seed as u8).sign(signed.as_bytes()))).into();
        }
        let (code, token) = (format!("code{}", habits.grants.len()), format!("{signed}.{signature}"));
        let [challenge, redirect_uri] = ["code_challenge", "redirect_uri"].map(|name| query[name].clone());
        habits.grants.insert(code.clone(), Grant { token, challenge, redirect_uri, userinfo, is_used: false });
        (query["state"].clone(), code)
    }

    fn serve(&self, mut stream: TcpStream) {
        let mut reader = BufReader::new(&stream);
        let head: Vec<_> = reader.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
        let header = |name: &str| head.iter().find_map(|line| line.strip_prefix(name)).unwrap_or_default();
        let mut body = vec![0; header("content-length: ").parse().unwrap_or(0)];
        reader.read_exact(&mut body).unwrap();
        let (mut habits, url) = (self.habits(), &self.url);
        if habits.hangs {
            return habits.held.push(stream);
        }
        let (status, answer) = match head.first().and_then(|line| line.split(' ').nth(1)).unwrap_or_default() {
            _ if habits.is_down => (502, json!("Bad gateway")),
            "/.well-known/openid-configuration" => {
                let [authorize, token, userinfo, keys] =
                    ["authorize", "token", "userinfo", "keys"].map(|path| format!("{url}/{path}"));
                let mut document = json!({ "issuer": habits.issuer, "authorization_endpoint": authorize, "token_endpoint": token, "userinfo_endpoint": userinfo, "jwks_uri": keys });
                document["authorization_response_iss_parameter_supported"] = habits.promises_iss.into();
                document["scopes_supported"] = json!(habits.lists_groups_scope.then_some(["openid", "groups"]));
                (200, document)
            }
            "/keys" => {
                habits.key_fetches += 1;
                let own = json!({ "kty": "OKP", "crv": "Ed25519", "kid": habits.key.to_string(), "x": BASE64.encode(key(habits.key).public_key()) });
                (200, json!({ "keys": [{ "kty": "of a kind to come" }, own] }))
            }
            "/token" => {
                habits.exchange(header("authorization: Basic "), form_urlencoded::parse(&body).into_owned().collect())
            }
            _ => habits
                .grants
                .get(header("authorization: Bearer "))
                .map_or((401, Value::Null), |grant| (200, grant.userinfo.clone())),
        };
        let (kind, body) = match answer {
            Value::String(token) if status == 200 => ("jwt", token),
            other => ("json", other.to_string()),
        };
        let _ = write!(stream, "HTTP/1.0 {status} X\r\ncontent-type: application/{kind}\r\n\r\n{body}");
    }
}

impl Habits {
    fn exchange(&mut self, basic: &str, form: HashMap<String, String>) -> (u16, Value) {
        let basic = String::from_utf8(STANDARD.decode(basic).unwrap()).unwrap().replacen(':', "=", 1);
        let in_header = form_urlencoded::parse(basic.as_bytes()).next().map(|(_, secret)| secret.into_owned());
        if (if self.takes_only_post { form.get("client_secret").cloned() } else { in_header }).as_deref()
            != Some(Idp::SECRET)
        {
            return (401, json!({ "error": "invalid_client" }));
        }
        let is_for_it = |grant: &&mut Grant| {
            !grant.is_used
                && grant.challenge == BASE64.encode(Sha256::digest(&form["code_verifier"]))
                && grant.redirect_uri == form["redirect_uri"]
        };
        let Some(grant) = self.grants.get_mut(&form["code"]).filter(is_for_it) else {
            return (400, json!({ "error": "invalid_grant" }));
        };
        grant.is_used = true;
        (200, json!({ "id_token": grant.token, "access_token": form["code"], "token_type": "Bearer" }))
    }
}
