//! Signing out at an application's request.

use async_recursion::async_recursion as boxed;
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
    store::{self, application},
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

/// Public. Ends the sign-in that the hint is from. True if it came from this browser's session, so nobody is asked.
#[boxed]
pub async fn log_out(cx: &RequestContext, request: &OauthRequest) -> Result<bool> {
    let Leaving { application: Some(application), hint, .. } = read_request(cx, request).await? else {
        return Ok(false);
    };
    let [Some(session), Some(org), Some(member)] = ["sid", "org", "sub"].map(|name| hint[name].as_str()) else {
        return Ok(false);
    };
    session::end_app_session(cx, &application, session, None, "signed out").await?;
    let holder = cx.snapshots.by_key(org).await?.and_then(|org| org.members.get(member)?.account.clone());
    Ok(match authn::identify(cx).await {
        Ok(principal) => {
            let signed_in_at = principal.proof().map(|proof| proof.at / 1000);
            principal.account().map(|it| &it.id) == holder.as_ref()
                && signed_in_at == Some(hint["auth_time"].as_i64().unwrap_or(0))
        }
        Err(error) => error.code == Code::Unauthenticated,
    })
}
