//! What a token opens: userinfo, introspection, its own revocation, and decisions about it.

use std::time::Instant;

use serde_json::{Value, json};

use super::{
    claims,
    exchange::is_current,
    request::{OauthError, OauthRequest, refuse},
    session::Presented,
};
use crate::{
    core::{instance::Usher, token::Bearer},
    error::Result,
    secret,
    store::AppTokenKind,
};

impl Usher {
    /// Public.
    pub async fn userinfo(&self, request: &OauthRequest) -> Result<Value, OauthError> {
        let dead =
            || refuse("invalid_token", "The access token is unknown or has ended, or its member can no longer enter.");
        let secret = request.credential("bearer").or(request.get("access_token"));
        let secret = secret.ok_or(refuse("unauthorized", "Send the access token as Authorization: Bearer."))?;
        let (presented, application) = self.find_access_token(secret).await?.ok_or_else(dead)?;
        let holder = self.holder_of(&presented, &application).await?.ok_or_else(dead)?;
        Ok(holder.claims(&application, &presented.token.scope, self.now()).into())
    }

    async fn named_token(&self, request: &OauthRequest) -> Result<Option<Presented>, OauthError> {
        let secret = request.get("token").ok_or(refuse("invalid_request", "Send the token."))?;
        Ok(Presented::find(&self.db.lookup, secret).await?.filter(|it| it.token.kind != AppTokenKind::Code))
    }

    /// Public. A client with a secret learns about its own tokens.
    pub async fn introspect(&self, request: &OauthRequest) -> Result<Value, OauthError> {
        let (application, now, inactive) = (self.client_of(request).await?, self.now(), json!({ "active": false }));
        if application.secret_hash.is_none() {
            return Err(refuse("invalid_client", "A public client cannot introspect. Ask userinfo."));
        }
        let is_unspent =
            |it: &Presented| it.token.kind == AppTokenKind::Access || is_current(&it.token, &it.session, now.millis());
        let Some(presented) =
            self.named_token(request).await?.filter(|it| it.session.application_id == application.id && is_unspent(it))
        else {
            return Ok(inactive);
        };
        let Some(holder) = self.holder_of(&presented, &application).await? else { return Ok(inactive) };
        let mut all = holder.claims(&application, &presented.token.scope, now);
        all.extend(claims::of_object(json!({
            "active": true,
            "iss": self.public_url(),
            "client_id": application.id,
            "scope": presented.token.scope,
            "exp": presented.token.expires_at / 1000,
            "token_type": (presented.token.kind == AppTokenKind::Access).then_some("Bearer"),
        })));
        Ok(all.into())
    }

    /// Public. A refresh token takes the sign-in's other tokens with it. An unknown one is no error.
    pub async fn revoke_app_token(&self, request: &OauthRequest) -> Result<(), OauthError> {
        let application = self.client_of(request).await?;
        let Some(Presented { token, session, .. }) = self.named_token(request).await? else {
            return Ok(());
        };
        if session.application_id != application.id {
            return Err(refuse("invalid_grant", "The token belongs to another client."));
        }
        let only = (token.kind == AppTokenKind::Access).then_some(token.id.as_str());
        Ok(self.end_app_session(&application, &session.id, only, "revoked a token of").await?)
    }

    /// For a request that `arrived` before it took its snapshot. The same read tells whether anything that could end a
    /// token has happened since this node looked it up, so as a rule it costs no query.
    pub(crate) async fn bearer_of(&self, secret: &str, arrived: Instant) -> Result<Option<Bearer>> {
        let (hash, nonce) = (secret::hash(secret), self.db.nonces.of_instance_since(arrived));
        if let Some(known) = nonce.and_then(|nonce| self.memos.bearers.get(nonce, &hash)) {
            return Ok(Some(known));
        }
        let Some((presented, application)) = self.find_access_token(secret).await? else { return Ok(None) };
        let bearer = presented.bearer(&self.db.lookup, &application).await?.map(|(_, bearer)| bearer);
        if let Some((nonce, bearer)) = nonce.zip(bearer.clone()) {
            self.memos.bearers.put(nonce, hash, bearer);
        }
        Ok(bearer)
    }
}
