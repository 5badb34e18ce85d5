//! What a token opens: userinfo, introspection, its own revocation, and decisions about it.

use async_recursion::async_recursion as boxed;
use serde_json::{Value, json};

use super::{
    claims,
    exchange::is_current,
    request::{self, OauthError, OauthRequest, refuse},
    session,
};
use crate::{
    authn::{Presented, find_access_token},
    error::Result,
    node::Usher,
    secret,
    store::AppTokenKind,
};

/// Public.
#[boxed]
pub async fn userinfo(usher: &Usher, request: &OauthRequest) -> Result<Value, OauthError> {
    let dead =
        || refuse("invalid_token", "The access token is unknown or has ended, or its member can no longer enter.");
    let secret = request.credential("bearer").or(request.get("access_token"));
    let secret = secret.ok_or(refuse("unauthorized", "Send the access token as Authorization: Bearer."))?;
    let (presented, application) =
        find_access_token(&usher.db.lookup, &secret::hash(secret)).await?.ok_or_else(dead)?;
    let holder = session::holder_of(usher, &presented, &application).await?.ok_or_else(dead)?;
    Ok(claims::claims_of(&holder, &application, &presented.token.scope, usher.now()).into())
}

async fn named_token(usher: &Usher, request: &OauthRequest) -> Result<Option<Presented>, OauthError> {
    let secret = request.get("token").ok_or(refuse("invalid_request", "Send the token."))?;
    Ok(Presented::find(&usher.db.lookup, &secret::hash(secret)).await?.filter(|it| it.token.kind != AppTokenKind::Code))
}

/// Public. A client with a secret learns about its own tokens.
#[boxed]
pub async fn introspect(usher: &Usher, request: &OauthRequest) -> Result<Value, OauthError> {
    let application = request::client_of(usher, request).await?;
    let now = usher.now();
    let inactive = json!({ "active": false });
    if application.secret_hash.is_none() {
        return Err(refuse("invalid_client", "A public client cannot introspect. Ask userinfo."));
    }
    let is_unspent =
        |it: &Presented| it.token.kind == AppTokenKind::Access || is_current(&it.token, &it.session, now.millis());
    let Some(presented) =
        named_token(usher, request).await?.filter(|it| it.session.application_id == application.id && is_unspent(it))
    else {
        return Ok(inactive);
    };
    let Some(holder) = session::holder_of(usher, &presented, &application).await? else { return Ok(inactive) };
    let mut all = claims::claims_of(&holder, &application, &presented.token.scope, now);
    all.extend(claims::of_object(json!({
        "active": true,
        "iss": usher.public_url(),
        "client_id": application.id,
        "scope": presented.token.scope,
        "exp": holder.expires_at / 1000,
        "token_type": (presented.token.kind == AppTokenKind::Access).then_some("Bearer"),
    })));
    Ok(all.into())
}

/// Public. A refresh token takes the sign-in's other tokens with it. An unknown one is no error.
#[boxed]
pub async fn revoke_app_token(usher: &Usher, request: &OauthRequest) -> Result<(), OauthError> {
    let application = request::client_of(usher, request).await?;
    let Some(Presented { token, session, .. }) = named_token(usher, request).await? else {
        return Ok(());
    };
    if session.application_id != application.id {
        return Err(refuse("invalid_grant", "The token belongs to another client."));
    }
    let only = (token.kind == AppTokenKind::Access).then_some(token.id.as_str());
    Ok(session::end_app_session(usher, &application, &session.id, only, "revoked a token of").await?)
}
