//! An application's side of OpenID Connect.

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};

use super::*;

/// The parameters of an address.
pub fn query_of(address: &str) -> Value {
    form_urlencoded::parse(address.split_once('?').unwrap_or_default().1.as_bytes()).into_owned().collect()
}

pub struct Relying {
    pub id: String,
    pub secret: String,
    /// Its path in the API.
    pub path: String,
    server: Client,
}

impl Relying {
    pub const BACK: &str = "https://notes.test/back";

    /// `place` is `O` or `/admin`.
    pub fn register(by: &Client, place: &str, mut fields: Value) -> Self {
        let is_first = by.items(&format!("{place}/applications")).is_empty();
        let name = if is_first { "Notes".to_owned() } else { unique("Notes ") };
        (fields["name"], fields["url"], fields["redirect_uris"]) =
            (json!(name), json!("https://notes.test"), json!([Self::BACK]));
        let made = by.call(&format!("POST {place}/applications"), fields).is(201);
        let (id, secret) = (text(&made["client_id"]), made["client_secret"].as_str().unwrap_or_default().to_owned());
        Self { path: format!("{place}/applications/{id}"), id, secret, server: by.stranger() }
    }

    /// One that is registered already. `known` has its `client_id` and `client_secret`.
    pub fn with(known: &Value, server: &Client) -> Self {
        let id = text(&known["client_id"]);
        Self {
            path: format!("O/applications/{id}"),
            id,
            secret: text(&known["client_secret"]),
            server: server.stranger(),
        }
    }

    /// `more` ends the query.
    pub fn authorize(&self, browser: &Client, more: &str) -> Reply {
        let scope = "openid+permissions+offline_access";
        browser.page(&format!(
            "/oauth/authorize?response_type=code&client_id={}&redirect_uri={}&state=s&scope={scope}{more}",
            self.id,
            Self::BACK
        ))
    }

    /// What the browser brings back.
    #[track_caller]
    pub fn answer(&self, browser: &Client, more: &str) -> Value {
        let reply = self.authorize(browser, more);
        assert!(
            reply.header("location").starts_with(&format!("{}?", Self::BACK)),
            "{} {}",
            reply.status,
            reply.header("location")
        );
        query_of(reply.header("location"))
    }

    pub fn post(&self, endpoint: &str, form: &str) -> Reply {
        let form = format!("client_id={}&client_secret={}&{form}", self.id, self.secret);
        self.server.send(&format!("POST ^/oauth/{endpoint}"), "application/x-www-form-urlencoded", form.into())
    }

    pub fn exchange(&self, answer: &Value, more: &str) -> Reply {
        self.post(
            "token",
            &format!("grant_type=authorization_code&code={}&redirect_uri={}{more}", text(&answer["code"]), Self::BACK),
        )
    }

    #[track_caller]
    pub fn sign_in(&self, browser: &Client, more: &str) -> Value {
        self.exchange(&self.answer(browser, more), "").is(200)
    }

    pub fn refresh(&self, tokens: &Value) -> Reply {
        self.post("token", &format!("grant_type=refresh_token&refresh_token={}", text(&tokens["refresh_token"])))
    }

    pub fn userinfo(&self, tokens: &Value) -> Reply {
        self.server
            .with_header("authorization", &format!("Bearer {}", text(&tokens["access_token"])))
            .page("/oauth/userinfo")
    }

    /// Whether userinfo, introspection and a decision take the access token. They must agree.
    #[track_caller]
    pub fn is_live(&self, tokens: &Value, asker: &Client) -> bool {
        let (token, is_live) = (text(&tokens["access_token"]), self.userinfo(tokens).status == 200);
        assert_eq!(self.post("introspect", &format!("token={token}")).is(200)["active"], is_live);
        let question = json!({ "subject": { "type": "token", "id": token }, "action": { "name": "console:org.view" }, "resource": { "type": "note", "id": "1" }, "context": { "audience": self.id } });
        // Often enough that each of two nodes answers from what it remembers.
        (0..6).for_each(|_| assert_eq!(asker.authzen("evaluation", question.clone()).is(200)["decision"], is_live));
        is_live
    }

    /// The ID token's header and claims.
    pub fn id_token(tokens: &Value) -> [Value; 2] {
        [0, 1].map(|part| {
            serde_json::from_slice(
                &URL_SAFE_NO_PAD.decode(text(&tokens["id_token"]).split('.').nth(part).unwrap()).unwrap(),
            )
            .unwrap()
        })
    }
}
