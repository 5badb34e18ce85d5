//! What a provider says of a person, in its ID token and at userinfo.

use std::collections::BTreeMap;

use serde_json::Value;
use usher_domain::{Code, text};

use crate::{
    core::provider::Provider,
    error::{Error, Result},
    store,
};

pub type Claims = BTreeMap<String, Value>;

pub struct Person {
    /// Of both, the ID token's count.
    pub claims: Claims,
    /// What their identity is stored under. It is never their email.
    pub handle: String,
    pub email: Option<String>,
    pub name: String,
    /// `None` where the provider does not say, as Entra does not.
    pub is_verified: Option<bool>,
}

/// Some providers send `true` and numbers as texts.
fn plain(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

impl Person {
    pub fn new(provider: &Provider, token: Claims, userinfo: Claims) -> Result<Self> {
        let email_in = |claims: &Claims| text::email("email", claims.get("email")?.as_str()?).ok();
        let email = email_in(&token).or_else(|| email_in(&userinfo));
        let about_it = [&token, &userinfo].into_iter().filter(|it| email_in(it).is_none_or(|own| Some(own) == email));
        let verdicts = about_it.filter_map(|it| it.get("email_verified").filter(|it| !it.is_null()));
        let is_verified = verdicts.map(|it| plain(it).eq_ignore_ascii_case("true")).min();
        let claims: Claims = userinfo.into_iter().chain(token).collect();
        let part = |name| claims.get(name).and_then(Value::as_str).unwrap_or_default();
        let local = email.as_deref().and_then(|email| email.split('@').next()).unwrap_or_default();
        let names = [part("name"), &format!("{} {}", part("given_name"), part("family_name")), local]
            .map(|it| text::name("name", it));
        let handle = store::to_json(&(provider.fingerprint(), part("sub")))?;
        let name = names.into_iter().flatten().next().unwrap_or("Someone".to_owned());
        Ok(Self { claims, handle, email, name, is_verified })
    }

    pub fn require_claims(&self, provider: &Provider) -> Result<()> {
        let has = |name: &String, wanted: &Value| match self.claims.get(name) {
            Some(Value::Array(all)) => all.iter().any(|it| plain(it) == plain(wanted)),
            sent => sent.is_some_and(|it| plain(it) == plain(wanted)),
        };
        match provider.require_claims.iter().find(|(name, wanted)| !has(name, wanted)) {
            None => Ok(()),
            Some((name, _)) => {
                let detail = format!(
                    "This account at {} does not have the right `{name}`. Use your work account.",
                    provider.row.name
                );
                Err(Error::new(Code::Forbidden, detail))
            }
        }
    }

    /// Their email, unless the provider doubts it.
    pub fn undoubted_email(&self) -> Option<&str> {
        self.email.as_deref().filter(|_| self.is_verified != Some(false))
    }

    /// The same, if it is in one of the provider's domains.
    pub fn email_within(&self, provider: &Provider) -> Option<&str> {
        let is_within = |email: &&str| {
            email.rsplit_once('@').is_some_and(|(_, domain)| provider.domains.iter().any(|it| it == domain))
        };
        self.undoubted_email().filter(is_within)
    }

    /// A missing claim is an empty one. `None` if Entra has left it out, as it does past 200 groups.
    pub fn groups(&self) -> Option<Vec<String>> {
        let claim = |name: &str| self.claims.get(name).unwrap_or(&Value::Null);
        let sent = match claim("groups") {
            Value::Null
                if claim("_claim_names").get("groups").is_some()
                    || plain(claim("hasgroups")).eq_ignore_ascii_case("true") =>
            {
                return None;
            }
            Value::Null => &[],
            Value::Array(all) => all.as_slice(),
            one => std::slice::from_ref(one),
        };
        let mut names: Vec<_> = sent.iter().map(plain).filter(|it| text::name("groups", it).is_ok()).collect();
        names.sort_unstable();
        names.dedup();
        Some(names)
    }

    /// For whoever tests the provider.
    pub fn shown(&self) -> Claims {
        let short = |value: &Value| match plain(value) {
            long if long.len() > 1_000 => Value::from(long.chars().take(1_000).collect::<String>() + "…"),
            _ => value.clone(),
        };
        let own = self
            .claims
            .iter()
            .filter(|(name, _)| name.len() <= 200 && !["nonce", "at_hash", "c_hash", "sid"].contains(&name.as_str()));
        own.take(100).map(|(name, value)| (name.clone(), short(value))).collect()
    }
}
