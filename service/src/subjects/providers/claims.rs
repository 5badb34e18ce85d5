//! What a provider says of a person, in its ID token and at userinfo.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use usher_domain::{Code, Timestamp, text};

use crate::{
    authn::FRESH,
    error::{Error, Result},
    secret, store,
    subjects::connections::Provider,
};

pub type Claims = BTreeMap<String, Value>;

const GOOGLE: &str = "https://accounts.google.com";
/// The domains of Google's private accounts, which have no `hd`.
const GMAIL: [&str; 2] = ["gmail.com", "googlemail.com"];
/// The claims that say whether an email is verified. The second is Entra's.
const VERDICTS: [&str; 2] = ["email_verified", "xms_edov"];

#[derive(Clone, Serialize, Deserialize)]
pub struct Person {
    /// Of both, the ID token's count.
    pub claims: Claims,
    /// What their identity is stored under. It is never their email.
    pub handle: String,
    pub email: Option<String>,
    pub name: Option<String>,
    /// `None` where the provider does not say, as Entra by default does not.
    pub is_verified: Option<bool>,
}

/// Some providers send `true` and numbers as texts.
fn plain(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

fn sent_email(claims: &Claims) -> Option<&str> {
    claims.get("email")?.as_str().filter(|it| !it.is_empty())
}

fn is_google(provider: &Provider) -> bool {
    provider.row.issuer.trim_end_matches('/').eq_ignore_ascii_case(GOOGLE)
}

/// The domain that manages a Google account. Its email does not tell, since a private account can carry any address.
fn google_domain(claims: &Claims, email: Option<&str>) -> Option<String> {
    let domain_of = |email: &str| Some(email.rsplit_once('@')?.1.to_owned());
    match claims.get("hd").and_then(Value::as_str) {
        Some(hosted) => domain_of(&text::email("hd", &format!("a@{hosted}")).ok()?),
        None => domain_of(email?).filter(|domain| GMAIL.contains(&domain.as_str())),
    }
}

fn requires_google_domain(provider: &Provider) -> bool {
    is_google(provider) && !provider.domains.is_empty() && !provider.require_claims.contains_key("hd")
}

fn claim_hash(name: &str, value: &str) -> String {
    secret::hash(&format!("{name}={value}")).chars().take(16).collect()
}

/// Whether `after` would refuse a sign-in with these hashes, which `before` has admitted.
pub fn is_newly_refused(hashes: &str, before: &Provider, after: &Provider) -> bool {
    let has = |name: &str, value: &str| hashes.contains(&claim_hash(name, value));
    let lacks = |(name, value): (&String, &Value)| {
        before.require_claims.get(name).map(plain) != Some(plain(value)) && !has(name, &plain(value))
    };
    let has_fewer_domains =
        !requires_google_domain(before) || before.domains.iter().any(|it| !after.domains.contains(it));
    after.require_claims.iter().any(lacks)
        || requires_google_domain(after) && has_fewer_domains && !after.domains.iter().any(|domain| has("", domain))
}

impl Person {
    pub fn new(provider: &Provider, token: Claims, userinfo: Claims) -> Result<Self> {
        let email_in = |claims: &Claims| text::claimed_email(sent_email(claims)?);
        let email = email_in(&token).or_else(|| email_in(&userinfo));
        let verdict_in = |claims: &Claims| {
            let sent = VERDICTS.iter().filter_map(|name| claims.get(*name)).filter(|it| !it.is_null());
            let is_verified = sent.map(plain).map(|it| it.eq_ignore_ascii_case("true") || it == "1").min()?;
            // A doubt about an email that cannot be read may be about this one.
            let counts =
                sent_email(claims).is_none() || email_in(claims).map_or(!is_verified, |own| Some(own) == email);
            counts.then_some(is_verified)
        };
        let is_verified = [&token, &userinfo].into_iter().filter_map(verdict_in).min();
        let claims: Claims = userinfo.into_iter().chain(token).collect();
        // Google checked such an address once, and its mailbox may have changed hands since.
        let is_stale = is_google(provider) && google_domain(&claims, email.as_deref()).is_none();
        let is_verified = is_verified.filter(|is_verified| !(*is_verified && is_stale));
        let part = |name| claims.get(name).and_then(Value::as_str).unwrap_or_default();

        let names =
            [part("name"), &format!("{} {}", part("given_name"), part("family_name"))].map(|it| text::name("name", it));
        let handle = store::to_json(&(provider.fingerprint(), part("sub")))?;
        let name = names.into_iter().flatten().next();
        Ok(Self { claims, handle, email, name, is_verified })
    }

    /// At Google, `hd` must be one of the provider's domains, unless the provider requires an `hd` of its own.
    fn require_google_domain(&self, provider: &Provider) -> Result<()> {
        let domain = google_domain(&self.claims, self.email.as_deref());
        if !requires_google_domain(provider) || domain.is_some_and(|domain| provider.domains.contains(&domain)) {
            return Ok(());
        }
        let detail = format!(
            "This Google account is not managed by {}: its `hd` is missing or names another domain. Use your work account.",
            provider.domains.join(" or ")
        );
        Err(Error::new(Code::Forbidden, detail))
    }

    pub fn require_claims(&self, provider: &Provider) -> Result<()> {
        self.require_google_domain(provider)?;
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

    /// For where a name is needed and the provider has sent none.
    pub fn name_or_guess(&self) -> String {
        let local = || text::name("name", self.email.as_deref()?.split('@').next()?).ok();
        self.name.clone().or_else(local).unwrap_or("Someone".to_owned())
    }

    /// When the provider last checked who they are, or 0 if it does not say.
    pub fn auth_time(&self, now: Timestamp) -> i64 {
        let seconds = self.claims.get("auth_time").and_then(Value::as_f64).unwrap_or_default();
        ((seconds * 1000.0) as i64).clamp(0, now.millis())
    }

    pub fn is_fresh(&self, now: Timestamp) -> bool {
        now < store::moment(self.auth_time(now)) + FRESH
    }

    /// Hashes of their claims, which tell later whether this sign-in would meet another requirement.
    pub fn claim_hashes(&self) -> String {
        const MOST: usize = 1_000;
        let domain = google_domain(&self.claims, self.email.as_deref()).map(|domain| claim_hash("", &domain));
        let each = self.claims.iter().flat_map(|(name, value)| {
            let values = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
            values.iter().map(move |value| claim_hash(name, &plain(value)))
        });
        Vec::from_iter(domain.into_iter().chain(each).take(MOST)).join(" ")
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

    /// Their email, if the provider's word is enough to open an account that exists.
    pub fn vouched_email(&self, provider: &Provider) -> Option<&str> {
        match self.is_verified {
            Some(true) => self.email.as_deref(),
            _ => self.email_within(provider).filter(|_| provider.row.org_id.is_some()),
        }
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

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn provider(issuer: &str, domains: &[&str]) -> Provider {
        let row = store::provider::Model { issuer: issuer.to_owned(), ..Default::default() };
        Provider { row, domains: domains.iter().map(ToString::to_string).collect(), ..Provider::default() }
    }

    fn person(provider: &Provider, email: &str, hd: Option<&str>) -> Person {
        let claims = json!({ "sub": "1", "email": email, "email_verified": true, "hd": hd });
        Person::new(provider, serde_json::from_value(claims).unwrap(), Claims::new()).unwrap()
    }

    fn admits(provider: &Provider, email: &str, hd: Option<&str>) -> bool {
        person(provider, email, hd).require_claims(provider).is_ok()
    }

    #[test]
    fn an_email_is_taken_as_sent_but_for_case_composition_and_punycode() {
        let email = |sent: &str| person(&provider("https://id.corp.test", &[]), sent, None).email;
        for same in ["Zoë@Bücher.test", "zoe\u{308}@bu\u{308}cher.test", "zoë@XN--bcher-kva.test"] {
            assert_eq!(email(same).as_deref(), Some("zoë@bücher.test"), "{same}");
        }
        for other in [
            "mailto：boss＠corp.test？@evil.test",
            "mailto:boss@corp.test?@evil.test",
            "ｂoss@corp.test",
            "bo\u{200b}ss@corp.test",
            "boss@corp。test",
            "'boss@corp.test'",
        ] {
            assert_ne!(email(other).as_deref(), Some("boss@corp.test"), "{other}");
        }
        assert_eq!(email("\u{212a}im@corp.test"), None);
    }

    #[test]
    fn where_a_provider_does_not_say_only_an_organizations_vouches_and_within_its_domains() {
        let of_instance = provider("https://id.corp.test", &["corp.test"]);
        let mut of_org = provider("https://id.corp.test", &["corp.test"]);
        of_org.row.org_id = Some("org_sample".into());
        let vouches = |provider: &Provider, email: &str, verdict: Value| {
            let claims = serde_json::from_value(json!({ "sub": "1", "email": email, "xms_edov": verdict })).unwrap();
            Person::new(provider, claims, Claims::new()).unwrap().vouched_email(provider).is_some()
        };
        let verdicts = || [json!(true), Value::Null, json!(false)];
        assert_eq!(verdicts().map(|it| vouches(&of_instance, "ann@corp.test", it)), [true, false, false]);
        assert_eq!(verdicts().map(|it| vouches(&of_org, "ann@corp.test", it)), [true, true, false]);
        assert!(!vouches(&of_org, "ann@other.test", Value::Null));
    }

    #[test]
    fn google_admits_only_accounts_that_one_of_the_domains_manages() {
        for issuer in [GOOGLE, "https://accounts.google.com/"] {
            let google = provider(issuer, &["corp.test", "labs.test"]);
            let hds = [None, Some(""), Some("other.test"), Some("corp.test"), Some("Labs.Test")];
            assert_eq!(hds.map(|hd| admits(&google, "ann@corp.test", hd)), [false, false, false, true, true]);
            assert!(!admits(&google, "ann@gmail.com", None));
        }
        assert!(admits(&provider("https://id.corp.test", &["corp.test"]), "ann@corp.test", None));
    }

    #[test]
    fn gmail_needs_no_hd_and_a_required_hd_takes_the_place_of_the_domains() {
        let mixed = provider(GOOGLE, &["corp.test", "gmail.com"]);
        assert!(admits(&mixed, "ann@gmail.com", None) && !admits(&mixed, "ann@corp.test", None));
        let require_claims = [("hd".to_owned(), json!("parent.test"))].into();
        let chosen = Provider { require_claims, ..provider(GOOGLE, &["corp.test"]) };
        let hds = [Some("parent.test"), Some("corp.test"), None];
        assert_eq!(hds.map(|hd| admits(&chosen, "ann@corp.test", hd)), [true, false, false]);
    }

    #[test]
    fn a_private_google_account_proves_only_a_gmail_address() {
        let google = provider(GOOGLE, &[]);
        assert!(admits(&google, "ann@corp.test", None));
        let people = [("ann@corp.test", None), ("ann@corp.test", Some("corp.test")), ("ann@gmail.com", None)];
        assert_eq!(people.map(|(email, hd)| person(&google, email, hd).is_verified), [None, Some(true), Some(true)]);
    }
}
