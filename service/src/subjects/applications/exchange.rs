//! The token endpoint. A code or a refresh token works once, and a second use ends all that came of it.

use async_recursion::async_recursion as boxed;
use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, sea_query::Expr};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::{
    claims, keys,
    request::{self, OauthError, OauthRequest, refuse},
    session::{self, ACCESS_LIFETIME, TokenHolder, has_scope, new_token},
};
use crate::{
    authn::{AppGrant, Presented},
    authz::OrgContext,
    error::Result,
    node::Usher,
    secret,
    store::{
        self,
        AppTokenKind::{Access, Code, Refresh},
        app_session::{self, Column},
        app_token, application,
    },
};

/// Two of a client's requests may find the same access token expired.
const GRACE_MILLIS: i64 = 5_000;

fn invalid(why: &'static str) -> OauthError {
    refuse("invalid_grant", why)
}

fn check_code(grant: &AppGrant, request: &OauthRequest) -> Result<(), OauthError> {
    if request.get("redirect_uri") != Some(&grant.redirect_uri) {
        return Err(invalid("The redirect_uri is not the one that the code went to."));
    }
    // A verifier without a challenge means that someone has stripped the challenge.
    if request.get("code_verifier").map(|verifier| URL_SAFE_NO_PAD.encode(Sha256::digest(verifier))) == grant.challenge
    {
        Ok(())
    } else {
        Err(invalid("The code_verifier does not fit the code_challenge."))
    }
}

/// Whether it is the session's newest, or was that a moment ago.
pub fn is_current(token: &app_token::Model, session: &app_session::Model, now: i64) -> bool {
    let is_in_grace =
        token.kind == Refresh && token.generation + 1 == session.generation && now < session.rotated_at + GRACE_MILLIS;
    token.generation == session.generation || is_in_grace
}

/// Public.
#[boxed]
pub async fn exchange_tokens(usher: &Usher, request: &OauthRequest) -> Result<Value, OauthError> {
    let application = request::client_of(usher, request).await?;
    let outcome = exchange_for(usher, &application, request).await;
    if let Some(error) = outcome.as_ref().err().filter(|error| error.status() == 400) {
        request::note_client_error(usher, &application, error.error_description).await?;
    } else if outcome.is_ok() && application.last_error.is_some() {
        request::forget_client_error(usher, &application).await?;
    }
    outcome
}

async fn exchange_for(
    usher: &Usher,
    application: &application::Model,
    request: &OauthRequest,
) -> Result<Value, OauthError> {
    let (kind, secret) = match request.get("grant_type") {
        Some("authorization_code") => (Code, request.get("code")),
        Some("refresh_token") => (Refresh, request.get("refresh_token")),
        Some(_) => {
            return Err(refuse("unsupported_grant_type", "Usher takes authorization_code and refresh_token."));
        }
        None => return Err(refuse("invalid_request", "Send a form with a grant_type.")),
    };
    let secret = secret.ok_or(refuse("invalid_request", "Send the code or the refresh_token."))?;
    let presented = Presented::find(&usher.db.lookup, &secret::hash(secret)).await?;
    let presented = presented.filter(|it| it.token.kind == kind && it.session.application_id == application.id);
    let mut presented =
        presented.ok_or(invalid("The code or token is unknown, has ended, or belongs to another client."))?;
    if let Some(stamp) = request::stamp_of_secret(usher, application, request)? {
        presented.grant.stamp.get_or_insert(stamp);
        keep_grant(usher, &presented).await?;
    }
    let Presented { token, session, grant } = &presented;
    if kind == Code {
        check_code(grant, request)?;
    }
    if !is_current(token, session, usher.now().millis()) {
        return Err(end_for_reuse(usher, application, session).await?);
    }
    let scope = request.get("scope").filter(|_| kind == Refresh).unwrap_or(&token.scope);
    let is_known = |asked: &&str| super::SCOPES.contains(asked);
    if !scope.split(' ').filter(is_known).all(|asked| has_scope(&token.scope, asked)) {
        return Err(refuse("invalid_scope", "A refresh cannot widen the scope."));
    }
    let scope = scope.split(' ').filter(is_known).collect::<Vec<_>>().join(" ");
    if scope.is_empty() && !token.scope.is_empty() {
        return Err(refuse("invalid_scope", "None of these scopes was granted."));
    }
    let meets_rules =
        |it: &TokenHolder| OrgContext::admit(Some(it.org.clone()), it.principal.clone(), usher.now()).is_ok();
    let holder = session::holder_of(usher, &presented, application).await?.filter(meets_rules);
    let holder = holder.ok_or(invalid("It has expired, or its member can no longer enter."))?;
    let id_token = if has_scope(&scope, "openid") {
        Some(id_token(usher, application, &presented, &holder, &scope).await?)
    } else {
        None
    };
    let Some((access_token, refresh_token)) = rotate(usher, token, &scope).await? else {
        return Err(end_for_reuse(usher, application, session).await?);
    };
    let answer = json!({
        "access_token": access_token,
        "token_type": "Bearer",
        "expires_in": ACCESS_LIFETIME.as_secs(),
        "scope": Some(&scope).filter(|it| !it.is_empty()),
        "refresh_token": refresh_token,
        "id_token": id_token,
    });
    Ok(claims::of_object(answer).into())
}

async fn keep_grant(usher: &Usher, Presented { session, grant, .. }: &Presented) -> Result<()> {
    let update =
        app_session::Entity::update_many().col_expr(app_session::Column::Data, Expr::val(store::to_json(grant)?));
    update.filter(app_session::Column::Id.eq(&session.id)).exec(&usher.db.writer).await?;
    Ok(())
}

async fn end_for_reuse(
    usher: &Usher,
    application: &application::Model,
    session: &app_session::Model,
) -> Result<OauthError> {
    session::end_app_session(
        usher,
        application,
        &session.id,
        None,
        "used a code or a refresh token twice, which signed out",
    )
    .await?;
    Ok(invalid("It has been used before, so all tokens of this sign-in have ended."))
}

async fn id_token(
    usher: &Usher,
    application: &application::Model,
    presented: &Presented,
    holder: &TokenHolder,
    scope: &str,
) -> Result<String> {
    let Presented { token, session, grant } = presented;
    let now = usher.now();
    let mut all = claims::claims_of(holder, application, scope, now);
    all.extend(claims::of_object(json!({
        "iss": usher.public_url(),
        "aud": application.id,
        "iat": now.millis() / 1000,
        "exp": (now + ACCESS_LIFETIME).millis() / 1000,
        "auth_time": Some(grant.proof.authenticated_at() / 1000).filter(|at| *at > 0),
        "nonce": grant.nonce.as_ref().filter(|_| token.kind == Code),
        "sid": session.id,
    })));
    keys::sign(usher, &all).await
}

/// An access token, and perhaps a refresh token. Nothing if another request has spent this one meanwhile.
async fn rotate(usher: &Usher, spent: &app_token::Model, scope: &str) -> Result<Option<(String, Option<String>)>> {
    let tx = usher.db.begin_write().await?;
    let lock = app_session::Entity::update_many().col_expr(Column::Generation, Expr::col(Column::Generation));
    let session = lock.filter(Column::Id.eq(&spent.session_id)).exec_with_returning(&tx).await?.pop();
    let now = usher.now();
    let Some(mut session) = session.filter(|session| is_current(spent, session, now.millis())) else {
        return Ok(None);
    };
    if spent.generation == session.generation {
        session.generation += 1;
        session.rotated_at = now.millis();
    }
    let (access, access_secret) = new_token(&session, Access, scope, now)?;
    let refresh = has_scope(&spent.scope, "offline_access").then(|| new_token(&session, Refresh, &spent.scope, now));
    let (refresh, refresh_secret) = refresh.transpose()?.unzip();
    session.expires_at = refresh.as_ref().unwrap_or(&access).expires_at;
    store::save(&tx, vec![session]).await?;
    store::save(&tx, refresh.into_iter().chain([access]).collect()).await?;
    tx.commit().await.map(|()| Some((access_secret, refresh_secret)))
}
