//! The code flow of OpenID Connect, as a client: discovery, the exchange of a code, and userinfo.

use std::{sync::Arc, time::Duration};

use base64::{Engine, engine::general_purpose::STANDARD};
use serde::{Deserialize, Deserializer, de::DeserializeOwned};
use serde_json::Value;
use ureq::http::{Request, Response, header, request::Builder};
use url::{Url, form_urlencoded};
use usher_domain::{Code, text};

use super::{
    claims::{Claims, Person},
    id_token::{self, Expected, Flaw, KeySet},
};
use crate::{
    error::{Error, Result},
    node::{Memo, Usher},
    store::quotas::Quota,
    subjects::connections::{self, Provider},
};

/// Anyone who has an account at a faulty provider could otherwise make Usher fetch its keys without end.
const KEY_FETCHES: Quota = Quota { name: "key fetches", most: 3, span: Duration::from_secs(60) };
pub const OWN_TENANT: &str =
    "This is Entra's issuer for all tenants. Use your own: https://login.microsoftonline.com/TENANT_ID/v2.0.";

fn down(detail: String) -> Error {
    Error::new(Code::Unavailable, detail)
}

pub fn refused(provider: &Provider, why: &str) -> Error {
    Error::new(
        Code::WrongCredentials,
        format!("{} did not sign you in: {why}. Try again, or use another way in.", provider.row.name),
    )
}

/// The query that the provider sends the browser back with.
#[derive(Default)]
pub struct Callback {
    pub state: String,
    pub code: String,
    pub error: Option<String>,
    pub iss: Option<String>,
}

/// What Usher reads of a provider's discovery document.
#[derive(Deserialize)]
pub(super) struct Metadata {
    pub issuer: String,
    authorization_endpoint: Option<String>,
    token_endpoint: Option<String>,
    jwks_uri: Option<String>,
    #[serde(default, deserialize_with = "if_well_formed")]
    userinfo_endpoint: Option<String>,
    #[serde(default, deserialize_with = "if_well_formed")]
    scopes_supported: Option<Vec<String>>,
    #[serde(default, deserialize_with = "if_well_formed")]
    token_endpoint_auth_methods_supported: Option<Vec<String>>,
    #[serde(default, deserialize_with = "if_well_formed")]
    authorization_response_iss_parameter_supported: Option<bool>,
}

/// An optional field of the wrong type counts as left out, and stops no sign-in.
fn if_well_formed<'de, T: DeserializeOwned, D: Deserializer<'de>>(deserializer: D) -> Result<Option<T>, D::Error> {
    Ok(T::deserialize(Value::deserialize(deserializer)?).ok())
}

impl Metadata {
    fn authorization_endpoint(&self) -> Result<&str> {
        endpoint(self.authorization_endpoint.as_deref(), "authorization_endpoint")
    }

    fn token_endpoint(&self) -> Result<&str> {
        endpoint(self.token_endpoint.as_deref(), "token_endpoint")
    }

    fn jwks_uri(&self) -> Result<&str> {
        endpoint(self.jwks_uri.as_deref(), "jwks_uri")
    }
}

fn is_web(url: &&str) -> bool {
    Url::parse(url).is_ok_and(|url| ["https", "http"].contains(&url.scheme()))
}

fn endpoint<'a>(url: Option<&'a str>, name: &str) -> Result<&'a str> {
    url.filter(is_web).ok_or_else(|| down(format!("The provider's discovery document has no `{name}`.")))
}

fn usable(metadata: Arc<Metadata>, issuer: &str) -> Result<Arc<Metadata>> {
    if metadata.issuer != issuer {
        return Err(down(other_issuer(&metadata.issuer)));
    }
    metadata.authorization_endpoint().and(metadata.token_endpoint()).and(metadata.jwks_uri())?;
    Ok(metadata)
}

async fn send(usher: &Usher, request: Builder, body: String) -> Result<Response<Vec<u8>>> {
    let unusable = |_| down("The provider gave an address or a token that cannot be used.".to_owned());
    usher.outbound.send(request.body(body.into_bytes()).map_err(unusable)?).await
}

/// With its status. What is no JSON reads as `null`.
async fn ask(usher: &Usher, request: Builder, body: String) -> Result<(u16, Value)> {
    let response = send(usher, request.header(header::ACCEPT, "application/json"), body).await?;
    Ok((response.status().as_u16(), serde_json::from_slice(response.body()).unwrap_or_default()))
}

/// From this node's memory, unless it must be fresh.
async fn fetch_document<T: DeserializeOwned + Send + Sync + 'static>(
    usher: &Usher,
    url: &str,
    is_fresh: bool,
) -> Result<Arc<T>> {
    let memo = usher.state::<Memo<Arc<T>>>();
    if let Some((_, known)) = memo.get(url, usher.now()).filter(|_| !is_fresh) {
        return Ok(known);
    }
    let (status, json) = ask(usher, Request::get(url), String::new()).await?;
    let Some(document) = T::deserialize(&json).ok().filter(|_| status == 200).map(Arc::new) else {
        return Err(down(format!("{url} answered {status}, and not as an OpenID Connect provider does.")));
    };
    // Up to a thousand are remembered, and a provider's are a few kilobytes.
    if json.to_string().len() < 64_000 {
        memo.put(url, usher.now(), document.clone());
    }
    Ok(document)
}

/// The discovery document, whichever issuer it names.
pub(super) async fn discover(usher: &Usher, issuer: &str, is_fresh: bool) -> Result<Arc<Metadata>> {
    fetch_document(usher, &format!("{}/.well-known/openid-configuration", issuer.trim_end_matches('/')), is_fresh).await
}

async fn metadata_of(usher: &Usher, provider: &Provider, is_fresh: bool) -> Result<Arc<Metadata>> {
    let issuer = &provider.row.issuer;
    match usable(discover(usher, issuer, is_fresh).await?, issuer) {
        // What this node remembers may have been mended since.
        Err(_) if !is_fresh => usable(discover(usher, issuer, true).await?, issuer),
        outcome => outcome,
    }
}

/// Whether its documents can be fetched now.
pub(super) async fn probe(usher: &Usher, provider: &Provider) -> Result<()> {
    let metadata = metadata_of(usher, provider, true).await?;

    fetch_document::<KeySet>(usher, metadata.jwks_uri()?, true).await?;
    usher.vault.open(&provider.row.id, &provider.row.client_secret).map(drop)
}

pub(super) fn redirect_uri(usher: &Usher, provider: &Provider) -> String {
    connections::sign_in_url(usher, provider) + "/callback"
}

pub(super) async fn authorization_url(
    usher: &Usher,
    provider: &Provider,
    may_ask_groups: bool,
    more: &[(&str, &str)],
) -> Result<String> {
    let metadata = metadata_of(usher, provider, false).await?;
    let mut url = Url::parse(metadata.authorization_endpoint()?).map_err(Error::internal)?;
    let client = [("client_id", &provider.row.client_id), ("redirect_uri", &redirect_uri(usher, provider))];
    // Okta and Dex send groups only if asked, and others refuse a scope that they do not know.
    let has_groups = may_ask_groups
        && provider.row.org_id.is_some()
        && metadata.scopes_supported.as_ref().is_some_and(|all| all.iter().any(|it| it == "groups"));
    let scope = if has_groups { "openid email profile groups" } else { "openid email profile" };
    let fixed = [("response_type", "code"), ("scope", scope), ("code_challenge_method", "S256")];
    url.query_pairs_mut().extend_pairs(client).extend_pairs(fixed).extend_pairs(more);
    Ok(url.into())
}

pub(super) async fn person_behind(
    usher: &Usher,
    provider: &Provider,
    callback: &Callback,
    verifier: &str,
    nonce: &str,
) -> Result<Person> {
    let metadata = metadata_of(usher, provider, false).await?;
    // RFC 9207, 2.4. The code may be another provider's, and must not be sent to this one.
    if metadata.authorization_response_iss_parameter_supported == Some(true) && callback.iss.is_none() {
        return Err(refused(provider, "the answer does not name its issuer"));
    }
    let tokens = exchange(usher, provider, &metadata, &callback.code, verifier).await?;
    let token = tokens["id_token"].as_str().ok_or_else(|| refused(provider, "it sent no ID token"))?;
    let claims = verified(usher, provider, metadata.jwks_uri()?, token, Some(nonce)).await?;
    let mut userinfo = Claims::new();
    if let (Some(url), Some(access)) =
        (metadata.userinfo_endpoint.as_deref().filter(is_web), tokens["access_token"].as_str())
    {
        userinfo = fetch_userinfo(usher, provider, &metadata, url, access).await?;
        if userinfo.get("sub") != claims.get("sub") {
            return Err(refused(provider, "its userinfo is about someone else"));
        }
    }
    Person::new(provider, claims, userinfo)
}

/// It may be the only place that calls the email unverified, so nobody gets in without it.
async fn fetch_userinfo(
    usher: &Usher,
    provider: &Provider,
    metadata: &Metadata,
    url: &str,
    access: &str,
) -> Result<Claims> {
    let request = Request::get(url)
        .header(header::AUTHORIZATION, format!("Bearer {access}"))
        .header(header::ACCEPT, "application/json, application/jwt");
    let response = send(usher, request, String::new()).await?;
    if response.status() != 200 {
        return Err(down(format!("The provider's userinfo answered {}.", response.status().as_u16())));
    }
    if response.headers().get(header::CONTENT_TYPE).is_some_and(|it| it.as_bytes().starts_with(b"application/jwt")) {
        let token = String::from_utf8_lossy(response.body());
        return verified(usher, provider, metadata.jwks_uri()?, token.trim(), None).await;
    }
    serde_json::from_slice(response.body()).map_err(|_| down("The provider's userinfo cannot be read.".to_owned()))
}

/// A provider may list a way to send the secret that this client is not set up for, so the other is tried too.
async fn exchange(
    usher: &Usher,
    provider: &Provider,
    metadata: &Metadata,
    code: &str,
    verifier: &str,
) -> Result<Value> {
    let id = &provider.row.client_id;
    let secret = usher.vault.open(&provider.row.id, &provider.row.client_secret)?;
    let secret = String::from_utf8_lossy(&secret);
    let encode = |it: &str| form_urlencoded::byte_serialize(it.as_bytes()).collect::<String>();
    let methods = metadata.token_endpoint_auth_methods_supported.as_ref();
    let takes_basic = methods.is_none_or(|all| all.iter().any(|it| it == "client_secret_basic"));
    let mut status = 0;
    let mut answer = Value::Null;
    for is_basic in [takes_basic, !takes_basic] {
        let mut request =
            Request::post(metadata.token_endpoint()?).header(header::CONTENT_TYPE, "application/x-www-form-urlencoded");
        let uri = redirect_uri(usher, provider);
        let mut form = vec![
            ("grant_type", "authorization_code"),
            ("code", code),
            ("code_verifier", verifier),
            ("redirect_uri", &uri),
        ];
        if is_basic {
            request = request.header(
                header::AUTHORIZATION,
                format!("Basic {}", STANDARD.encode(encode(id) + ":" + &encode(&secret))),
            )
        } else {
            form.extend([("client_id", id.as_str()), ("client_secret", &secret)])
        }
        let body = form_urlencoded::Serializer::new(String::new()).extend_pairs(form).finish();
        (status, answer) = ask(usher, request, body).await?;
        if status != 401 && answer["error"] != "invalid_client" {
            break;
        }
    }
    match (status, answer["error"].as_str()) {
        (200, None) => Ok(answer),
        (401, _) | (_, Some("invalid_client")) => {
            Err(down("The provider refuses Usher's client id or secret.".to_owned()))
        }
        (..500, Some(error)) => Err(refused(provider, &format!("it answered the code with {}", text::quote(error)))),
        _ => Err(down(format!("The provider's token endpoint answered {status}."))),
    }
}

/// An ID token, or without a `nonce` signed userinfo.
async fn verified(
    usher: &Usher,
    provider: &Provider,
    keys_url: &str,
    token: &str,
    nonce: Option<&str>,
) -> Result<Claims> {
    let expected =
        Expected { issuer: &provider.row.issuer, client_id: &provider.row.client_id, nonce, now: usher.now() };
    let mut outcome = id_token::verify(token, &*fetch_document(usher, keys_url, false).await?, &expected);
    if matches!(outcome, Err(Flaw::NoKeyFits))
        && KEY_FETCHES.take(&usher.db.writer, &format!("{}/{}", provider.row.id, usher.node), usher.now()).await?
    {
        outcome = id_token::verify(token, &*fetch_document(usher, keys_url, true).await?, &expected);
    }
    let what = if nonce.is_some() { "ID token" } else { "userinfo" };
    outcome.map_err(|flaw| match flaw {
        Flaw::NoKeyFits => refused(provider, &format!("its {what} is not signed with any of its keys")),
        Flaw::Other(why) => refused(provider, &format!("its {what} {why}")),
    })
}

pub fn other_issuer(named: &str) -> String {
    if named.contains("{tenantid}") {
        OWN_TENANT.to_owned()
    } else {
        format!("The provider calls itself {}. Enter exactly that as the issuer.", text::quote(named))
    }
}
