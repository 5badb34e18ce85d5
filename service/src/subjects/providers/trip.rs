//! A *trip* is a browser's way to a provider and back. Its state is bound to that browser and that provider, and works once.

use async_recursion::async_recursion as boxed;
use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use usher_domain::{
    AccountId, Code, OrgKey,
    requests::{OrgPatch, ProviderPatch},
};

use super::{manage::note_outcome, protocol, settings};
use crate::{
    Error,
    authn::{
        Credential, RequestContext,
        challenges::{self, Challenge},
    },
    authz,
    error::Result,
    node::Usher,
    secret, store,
    subjects::{applications, connections::Provider},
};

#[derive(Serialize, Deserialize)]
pub(super) struct Wish {
    pub next: String,
    pub invite: Option<String>,
    /// The account that the browser was signed in to when it left.
    pub session: Option<AccountId>,
    /// For the provider's form.
    #[serde(default)]
    pub login_hint: Option<String>,
}

impl Wish {
    pub fn to_see(next: String, session: Option<AccountId>) -> Self {
        Self { next, invite: None, session, login_hint: None }
    }

    /// An application that demands a new sign-in must not get the provider's old one.
    pub fn demands_login(&self) -> bool {
        self.next.contains(applications::SINCE)
    }
}

#[derive(Serialize, Deserialize)]
pub(super) enum Purpose {
    SignIn(Wish),
    Connect,
    Test,
    /// To try these settings, and save them if they work.
    Settings(ProviderPatch),
    /// To see that the caller gets in, before these rules of this organization apply.
    Rules(OrgKey, OrgPatch),
}

#[derive(Serialize, Deserialize)]
pub(super) struct Trip {
    pub provider: [String; 3],
    pub nonce: String,
    pub verifier: String,
    pub purpose: Purpose,
    /// The provider has refused a scope, so this trip does not ask for `groups`.
    #[serde(default)]
    pub is_second: bool,
}

/// A [`Trip`], sealed, since it may hold an invite's secret or a client's.
#[derive(Serialize, Deserialize)]
struct Away(String);

impl Challenge for Away {
    const KIND: &str = "provider";
}

/// The address of a trip that a form has begun.
#[derive(Serialize, Deserialize)]
struct Onward(String);

impl Challenge for Onward {
    const KIND: &str = "onward";
}

/// Tells this session from every other. A trip that changes something ends only in the session that began it.
fn session_secret(cx: &RequestContext) -> String {
    match &cx.credential {
        Credential::Session(session) => {
            format!("{}/{}/{}", session.account, session.password_version, session.proof.nonce)
        }
        Credential::None | Credential::Token(_) => "no session".to_owned(),
    }
}

/// The provider as this trip uses it.
pub(super) fn as_tried(usher: &Usher, stored: &Provider, purpose: &Purpose) -> Result<Provider> {
    match purpose {
        Purpose::Settings(patch) => settings::patched(usher, stored.clone(), patch.clone()),
        _ => Ok(stored.clone()),
    }
}

/// What the provider is asked beside the usual. `max_age` makes it say when it last checked the person.
fn demands<'a>(provider: &Provider, purpose: &'a Purpose) -> Vec<(&'static str, &'a str)> {
    const RECENT: (&str, &str) = ("max_age", "300");
    let Purpose::SignIn(wish) = purpose else {
        return Vec::from_iter(matches!(purpose, Purpose::Connect).then_some(RECENT));
    };
    let mut all = Vec::from_iter(wish.login_hint.as_deref().map(|hint| ("login_hint", hint)));
    let is_for_account =
        wish.session.is_some() || ["/security", "/account", "/connect/"].iter().any(|it| wish.next.starts_with(it));
    if wish.demands_login() {
        all.extend([("prompt", "login"), ("max_age", "0")]);
    } else if is_for_account && provider.row.org_id.is_none() {
        all.push(RECENT);
    }
    all
}

/// Where to send the browser.
pub(super) async fn begin(cx: &RequestContext, stored: &Provider, purpose: Purpose, is_second: bool) -> Result<String> {
    let provider = as_tried(cx, stored, &purpose)?;
    let state = secret::new_secret()?;
    let trip = Trip {
        provider: stored.fingerprint(),
        nonce: secret::new_secret()?,
        verifier: secret::new_secret()?,
        purpose,
        is_second,
    };
    let away = Away(cx.vault.seal(&state, store::to_json(&trip)?.as_bytes())?);
    let owner = if matches!(trip.purpose, Purpose::SignIn(_) | Purpose::Test) {
        cx.sso_secret().to_owned()
    } else {
        session_secret(cx)
    };
    if owner.is_empty() {
        return Err(Error::internal("a trip began without the browser's secret"));
    }
    challenges::put(&cx.db.writer, cx, &format!("{owner}/{state}"), &away, cx.now()).await?;

    let challenge = URL_SAFE_NO_PAD.encode(Sha256::digest(&trip.verifier));
    let mut query = vec![("state", state.as_str()), ("nonce", &trip.nonce), ("code_challenge", &challenge)];
    query.extend(demands(&provider, &trip.purpose));
    let url = protocol::authorization_url(cx, &provider, !is_second, &query).await;
    noting_error(cx, stored, &trip.purpose, url).await
}

pub(super) async fn take(cx: &RequestContext, state: &str) -> Result<Trip> {
    let take = async |owner: &str| challenges::take::<Away>(&cx.db.writer, &format!("{owner}/{state}"), cx.now()).await;
    let Away(sealed) = match take(cx.sso_secret()).await {
        Err(error) if error.code == Code::Expired => take(&session_secret(cx)).await?,
        outcome => outcome?,
    };
    Ok(serde_json::from_slice(&cx.vault.open(state, &sealed)?)?)
}

/// A form may not lead to another site. So it leads to a page, which gets the address back for this token.
#[boxed]
pub async fn keep_onward(cx: &RequestContext, url: String) -> Result<String> {
    authz::require_session(cx).await?;
    let token = secret::new_secret()?;
    challenges::put(&cx.db.writer, cx, &format!("{}/{token}", session_secret(cx)), &Onward(url), cx.now()).await?;
    Ok(token)
}

#[boxed]
pub async fn onward(cx: &RequestContext, token: &str) -> Result<String> {
    authz::require_session(cx).await?;
    Ok(challenges::read::<Onward>(&cx.db.lookup, &format!("{}/{token}", session_secret(cx)), cx.now()).await?.0)
}

/// For the provider's page. A visitor who meets a provider that is down is told that the other ways are open.
pub(super) async fn noting_error<T>(
    usher: &Usher,
    provider: &Provider,
    purpose: &Purpose,
    outcome: Result<T>,
) -> Result<T> {
    let Err(error) = outcome else { return outcome };
    if matches!(purpose, Purpose::Settings(_)) {
        return Err(Error::new(error.code, format!("The new settings do not work, so nothing was saved. {error}")));
    }
    note_outcome(usher, provider, Some(&error)).await?;
    Err(match error.code {
        Code::Unavailable => Error::new(
            error.code,
            format!("{} is not working right now. {error} Try again, or sign in another way.", provider.row.name),
        ),
        _ => error,
    })
}
