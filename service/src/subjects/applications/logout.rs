//! Signing out at an application's request.

use async_recursion::async_recursion as boxed;
use sea_orm::EntityTrait;
use serde_json::Value;
use usher_domain::Code;

use super::{
    keys, redirects,
    request::{OauthRequest, note_client_error},
    session,
};
use crate::{
    authn::{self, RequestContext, find_application},
    error::Result,
    node::Usher,
    store::{self, app_session, application},
};

struct Leaving {
    application: Option<application::Model>,
    /// Null without one.
    hint: Value,
    back: Option<String>,
}

/// A flawed part counts as left out, so that no flaw keeps anyone signed in.
async fn read_request(usher: &Usher, request: &OauthRequest) -> Result<Leaving> {
    let named = request.get("client_id");
    let hint = match request.get("id_token_hint") {
        Some(token) => keys::read_hint(usher, token).await?,
        None => Value::Null,
    };
    let hint = if named.is_none_or(|named| hint["aud"] == named) { hint } else { Value::Null };
    let application = find_application(&usher.db.lookup, named.or(hint["aud"].as_str()).unwrap_or_default()).await?;
    let back = match (request.get("post_logout_redirect_uri"), &application) {
        (Some(asked), Some(application)) if is_registered(application, asked)? => {
            Some(redirects::with_query(asked, [("state", request.get("state"))]))
        }
        (Some(_), Some(application)) => {
            let why = "Its `post_logout_redirect_uri` is neither its address nor a redirect URI.";
            note_client_error(usher, application, why).await?;
            None
        }
        _ => None,
    };
    Ok(Leaving { application, hint, back })
}

fn is_registered(application: &application::Model, asked: &str) -> Result<bool> {
    let is_home = application.url.trim_end_matches('/') == asked.strip_suffix('/').unwrap_or(asked);
    let uris: Vec<String> = store::from_json(&application.redirect_uris)?;
    Ok(is_home || uris.iter().any(|own| redirects::matches(own, asked)))
}

/// Public. The registered address that the browser goes back to once it is signed out, if any.
#[boxed]
pub async fn after_logout(usher: &Usher, request: &OauthRequest) -> Result<Option<String>> {
    Ok(read_request(usher, request).await?.back)
}

pub enum LoggedOut {
    /// The hint is not from this browser's sign-in, so nothing has ended and its visitor is asked.
    NotYet,
    /// The browser's session is to end too. It then goes `back` to a registered address, if the request names one.
    Done { back: Option<String> },
}

/// Public. Ends the sign-in that the hint is from, if it came from this browser.
#[boxed]
pub async fn log_out(cx: &RequestContext, request: &OauthRequest) -> Result<LoggedOut> {
    let Leaving { application, hint, back } = read_request(cx, request).await?;
    let (Some(application), [Some(id), Some(org), Some(member)]) =
        (application, ["sid", "org", "sub"].map(|name| hint[name].as_str()))
    else {
        return Ok(LoggedOut::NotYet);
    };
    let principal = match authn::identify(cx).await {
        // Anyone who has seen an ID token can send it, so a browser without a session ends nothing.
        Err(error) if error.code == Code::Unauthenticated => return Ok(LoggedOut::Done { back }),
        principal => principal?,
    };
    let Some((account, proof)) = principal.account().zip(principal.proof()) else { return Ok(LoggedOut::NotYet) };
    let is_own = match app_session::Entity::find_by_id(id).one(&cx.db.lookup).await? {
        Some(row) => row.account_id == account.id && row.sign_in == proof.nonce,
        // That sign-in is over, and only the hint is left to go by.
        None => {
            let holder = cx.snapshots.by_key(org).await?.and_then(|org| org.members.get(member)?.account.clone());
            holder.as_ref() == Some(&account.id) && hint["auth_time"].as_i64() == Some(proof.authenticated_at() / 1000)
        }
    };
    if !is_own {
        return Ok(LoggedOut::NotYet);
    }
    session::end_app_session(cx, &application, id, None, "signed out").await?;
    Ok(LoggedOut::Done { back })
}
