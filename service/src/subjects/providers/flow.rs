//! Sends a browser to a provider, and takes it back. The state is bound to that browser and that provider, and works once.

use async_recursion::async_recursion as boxed;
use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, sea_query::Expr};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use usher_domain::{AccountId, Code, OrgKey, records::ProviderLink, text};

use super::{
    arrival::{self, Arrival, Wish},
    claims::Person,
    manage::{self, note_outcome},
    protocol::{self, refused},
};
use crate::{
    authn::{
        self, Principal, RequestContext,
        challenges::{self, Challenge},
        credentials,
    },
    error::{Error, Result},
    node::Usher,
    secret,
    store::{
        self, CredentialKind, credential,
        provider::{self, Column},
    },
    subjects::{
        accounts, applications,
        connections::{self, Provider},
        directory, invites,
    },
};

#[derive(Default)]
pub struct Departure {
    /// It comes back with the arrival, unread.
    pub next: String,
    pub invite: Option<String>,
    /// From a link of `Security::connectable`.
    pub connect: Option<String>,
    pub is_test: bool,
    /// Another site sent the browser here, so its session connects nothing.
    pub is_cross_site: bool,
}

/// The query that the provider sends the browser back with.
#[derive(Default)]
pub struct Callback {
    pub state: String,
    pub code: String,
    pub error: Option<String>,
    pub iss: Option<String>,
}

#[derive(Serialize, Deserialize)]
enum Purpose {
    SignIn(Wish),
    Connect(AccountId),
    Test,
}

#[derive(Serialize, Deserialize)]
struct Trip {
    provider: [String; 3],
    nonce: String,
    verifier: String,
    purpose: Purpose,
    /// The provider has refused a scope, so this trip does not ask for `groups`.
    #[serde(default)]
    is_second: bool,
}

/// Sealed, since it may hold an invite's secret.
#[derive(Serialize, Deserialize)]
struct Away(String);

impl Challenge for Away {
    const KIND: &str = "provider";
}

/// Only this session's own pages can know it, so no other site can have a stranger's identity connected.
fn connect_token(principal: &Principal) -> Result<String> {
    let account = principal.require_person()?;
    let proof = principal.proof().cloned().unwrap_or_default();
    Ok(secret::hash(&format!("connect/{}/{}/{}", account.id, account.password_hash, proof.nonce)))
}

/// Public. The ways to sign in to this organization, or to the instance. An unknown organization has the instance's.
#[boxed]
pub async fn ways_in(usher: &Usher, org: Option<&OrgKey>) -> Result<Vec<ProviderLink>> {
    let org = match org {
        Some(key) => usher.snapshots.by_key(key).await?,
        None => None,
    };
    connections::provider_links(usher, org.as_deref(), "").await
}

/// Public.
#[boxed]
pub async fn some_org_has_one(usher: &Usher) -> Result<bool> {
    let of_orgs = provider::Entity::find().filter(Column::OrgId.is_not_null());
    Ok(of_orgs.filter(store::in_open_org(Column::OrgId)).one(&usher.db.reader).await?.is_some())
}

/// The instance's providers and those of the account's organizations, less those that it is connected to.
pub(crate) async fn connectable(
    usher: &Usher,
    principal: &Principal,
    own: &[credential::Model],
) -> Result<Vec<ProviderLink>> {
    let mut all = Provider::all_of(&usher.db.reader, None).await?;
    let token = connect_token(principal)?;
    for membership in accounts::me_of(usher, principal.clone()).await?.orgs {
        if let Some(org) = usher.snapshots.by_key(&membership.key).await? {
            all.extend(Provider::of_org(&usher.db.reader, &org).await?);
        }
    }
    let others = all.into_iter().filter(|it| !own.iter().any(|row| row.scope == it.row.id));
    Ok(others
        .map(|it| ProviderLink {
            url: format!("{}?connect={token}", connections::sign_in_url(usher, &it)),
            name: it.row.name,
        })
        .collect())
}

/// Public. Where to send the browser. `browser` is a secret that it keeps, and shows again when it is back.
#[boxed]
pub async fn depart(cx: &RequestContext, key: &str, browser: &str, departure: Departure) -> Result<String> {
    let provider = Provider::with_key(&cx.db.reader, key).await?.ok_or_else(|| Error::not_found("sign-in provider"))?;
    let purpose = purpose_of(cx, &provider, departure).await?;
    begin_trip(cx, &provider, browser, purpose, false).await
}

async fn begin_trip(
    cx: &RequestContext,
    provider: &Provider,
    browser: &str,
    purpose: Purpose,
    is_second: bool,
) -> Result<String> {
    // An application that demands a new sign-in must not get the provider's old one.
    let demands_login = matches!(&purpose, Purpose::SignIn(wish) if wish.next.contains(applications::SINCE));
    let prompt = demands_login.then_some(("prompt", "login"));
    let state = secret::new_secret()?;
    let nonce = secret::new_secret()?;
    let verifier = secret::new_secret()?;
    let challenge = URL_SAFE_NO_PAD.encode(Sha256::digest(&verifier));
    let trip = Trip { provider: provider.fingerprint(), nonce: nonce.clone(), verifier, purpose, is_second };
    let away = Away(cx.vault.seal(&state, store::to_json(&trip)?.as_bytes())?);
    challenges::put(&cx.db.writer, cx, &format!("{browser}/{state}"), &away, cx.now()).await?;
    let own = [("state", &state), ("nonce", &nonce), ("code_challenge", &challenge)]
        .map(|(name, value)| (name, value.as_str()));
    let url =
        protocol::authorization_url(cx, provider, !is_second, &Vec::from_iter(own.into_iter().chain(prompt))).await;
    noting_error(cx, provider, url).await
}

async fn purpose_of(cx: &RequestContext, provider: &Provider, departure: Departure) -> Result<Purpose> {
    let Departure { next, invite, connect, is_test, is_cross_site } = departure;
    let is_recent = |principal: &Principal| principal.proof().is_some_and(|it| it.is_recent(cx.now()));
    if is_test {
        return manage::require_right_to(cx, provider).await.map(|_| Purpose::Test);
    }
    if let Some(token) = connect {
        let principal = authn::identify(cx).await?;
        if !is_recent(&principal) {
            return Err(Error::new(Code::Forbidden, "This needs a sign-in from the last ten minutes. Sign in again."));
        }
        return if secret::hash(&token) == secret::hash(&connect_token(&principal)?) {
            Ok(Purpose::Connect(principal.require_person()?.id.clone()))
        } else {
            Err(Error::new(Code::Forbidden, "This link is from another session. Use the one on your Security page."))
        };
    }
    if let Some(token) = &invite {
        invites::read(cx, token).await?;
    }
    let principal = authn::identify(cx).await.ok().filter(|_| !is_cross_site);
    let may_connect = principal.as_ref().is_some_and(is_recent);
    let session = principal.and_then(|it| Some(it.require_person().ok()?.id.clone()));
    Ok(Purpose::SignIn(Wish {
        next: if next.len() <= 8_000 { next } else { String::new() },
        invite,
        session,
        may_connect,
    }))
}

/// Public.
#[boxed]
pub async fn come_back(cx: &RequestContext, key: &str, browser: &str, callback: Callback) -> Result<Arrival> {
    let Away(sealed) = challenges::take(&cx.db.writer, &format!("{browser}/{}", callback.state), cx.now()).await?;
    let trip: Trip = serde_json::from_slice(&cx.vault.open(&callback.state, &sealed)?)?;
    let provider = Provider::with_key(&cx.db.reader, key).await?.filter(|it| it.fingerprint() == trip.provider);
    let provider = provider.ok_or_else(|| {
        Error::new(Code::Expired, "This sign-in began at another provider, or the provider has changed. Start again.")
    })?;
    let person = match (&callback.error, &callback.iss) {
        (_, Some(issuer)) if *issuer != provider.row.issuer => {
            Err(refused(&provider, "the answer names another issuer"))
        }
        // Keycloak lists every scope of the realm, and refuses one that this client was not given.
        (Some(error), _) if error == "invalid_scope" && !trip.is_second => {
            return begin_trip(cx, &provider, browser, trip.purpose, true).await.map(Arrival::Again);
        }
        // Whoever has the address can write this, so it is never more than a word.
        (Some(error), _) if error.len() <= 40 && error.bytes().all(|it| it.is_ascii_lowercase() || it == b'_') => {
            Err(refused(&provider, &format!("it answered {}", text::quote(error))))
        }
        (Some(_), _) => Err(refused(&provider, "it answered with an error")),
        (None, _) => protocol::person_behind(cx, &provider, &callback, &trip.verifier, &trip.nonce).await,
    };
    let (arrival, person) = match trip.purpose {
        Purpose::Test => return finish_test(cx, &provider, person).await,
        Purpose::Connect(account) => {
            let person = require_fit(cx, &provider, person).await?;
            (arrival::connect_identity(cx, &provider, &account, &person).await?, person)
        }
        Purpose::SignIn(wish) => {
            let person = require_fit(cx, &provider, person).await?;
            (arrival::arrive(cx, &provider, wish, &person).await?, person)
        }
    };
    if trip.is_second && !person.claims.contains_key("groups") {
        let detail = "It refused the scope `groups`, so no groups arrive. If roles should follow groups, give the client that scope.";
        note_outcome(cx, &provider, Some(&Error::new(Code::Forbidden, detail))).await?;
    }
    // The browser gets its session only after this, so never with a role that the claim has ended.
    follow_claims(cx, &provider, &person).await.map(|()| arrival)
}

async fn follow_claims(usher: &Usher, provider: &Provider, person: &Person) -> Result<()> {
    let Some(identity) = credentials::find(&usher.db.lookup, CredentialKind::Identity, &person.handle).await? else {
        return Ok(());
    };
    let groups = person.groups();
    if groups.is_none() && provider.row.org_id.is_some() {
        let detail = format!(
            "It left out the groups of {}, as Entra does past 200, so their roles did not change. Send only the groups that are assigned to the application, or connect a directory.",
            person.name
        );
        note_outcome(usher, provider, Some(&Error::new(Code::TooLarge, detail))).await?;
    }
    directory::follow_sign_in(usher, provider, &identity.account_id, groups).await
}

async fn require_fit(usher: &Usher, provider: &Provider, person: Result<Person>) -> Result<Person> {
    let person = noting_error(usher, provider, person).await?;
    person.require_claims(provider).map(|()| person)
}

async fn finish_test(cx: &RequestContext, provider: &Provider, person: Result<Person>) -> Result<Arrival> {
    let org = manage::require_right_to(cx, provider).await?;
    let claims = person.as_ref().ok().map(|it| store::to_json(&it.shown())).transpose()?;
    let keep = provider::Entity::update_many().col_expr(Column::LastClaims, Expr::val(claims));
    keep.filter(Column::Id.eq(&provider.row.id)).exec(&cx.db.writer).await?;
    let error = person.and_then(|it| it.require_claims(provider)).err();
    note_outcome(cx, provider, error.as_ref()).await?;
    Ok(Arrival::Tested { org, has_passed: error.is_none() })
}

/// For the provider's page. A visitor who meets a provider that is down is told that the other ways are open.
async fn noting_error<T>(usher: &Usher, provider: &Provider, outcome: Result<T>) -> Result<T> {
    let Err(error) = outcome else { return outcome };
    note_outcome(usher, provider, Some(&error)).await?;
    Err(match error.code {
        Code::Unavailable => Error::new(
            error.code,
            format!("{} is not working right now. {error} Try again, or sign in another way.", provider.row.name),
        ),
        _ => error,
    })
}
