//! Turns a request's credential into a [`Principal`], or refuses it with 401.

use std::time::Instant;

use usher_domain::{Code, Timestamp};

use super::{
    context::{Credential, RequestContext, no_credential},
    people::of_session,
    principal::Principal,
    tokens,
};
use crate::{Error, error::Result, node::Tx, snapshot::Snapshot, store::Lookups};

/// For an operation that reads no single organization.
pub(crate) async fn identify(cx: &RequestContext) -> Result<Principal> {
    let principal = look_up_once(cx, cx.now()).await?;
    cx.activity.note(&cx.db, principal.token().map(|token| token.row.id.as_str()), cx.now()).settle().await;
    Ok(principal)
}

/// For a read of one organization, whose snapshot was confirmed after the request `arrived`. A token then
/// usually costs no query.
pub(crate) async fn identify_in_org(
    cx: &RequestContext,
    org: Option<&Snapshot>,
    now: Timestamp,
    arrived: Instant,
) -> Result<Principal> {
    match (&cx.credential, org) {
        (Credential::Token(token), Some(org)) => as_caller(tokens::find_token(cx, token, org, now, arrived).await?),
        _ => Box::pin(look_up_once(cx, now)).await,
    }
}

/// For a change, which reads the caller in its own transaction.
pub(crate) async fn identify_in_tx(tx: &Tx, cx: &RequestContext) -> Result<Principal> {
    look_up_caller(&tx.db, cx, tx.now).await
}

async fn look_up_once(cx: &RequestContext, now: Timestamp) -> Result<Principal> {
    let look_up = || look_up_caller(&cx.db.lookup, cx, now);
    match &cx.memo {
        Some(memo) => memo.principal.get_or_try_init(look_up).await.cloned(),
        None => look_up().await,
    }
}

async fn look_up_caller(db: &impl Lookups, cx: &RequestContext, now: Timestamp) -> Result<Principal> {
    match &cx.credential {
        Credential::None => Err(no_credential()),
        Credential::Session(session) => {
            let found = of_session(db, &session.account, session.password_version, &session.proof).await?;
            let is_current = session.proof.provider_until().is_none_or(|end| now.millis() < end);
            found
                .filter(|_| is_current)
                .ok_or_else(|| Error::new(Code::Unauthenticated, "Your session has ended. Sign in again."))
        }
        Credential::Token(token) => as_caller(tokens::look_up_token(db, token, now).await?),
    }
}

/// An access token opens only its application, and a directory's token only SCIM.
fn as_caller(found: Option<Principal>) -> Result<Principal> {
    match found {
        None | Some(Principal::AccessToken(_) | Principal::Directory(_) | Principal::System) => Err(Error::new(
            Code::Unauthenticated,
            "This token is unknown, revoked or past its end date. Create a new one.",
        )),
        Some(
            principal @ (Principal::Session { .. }
            | Principal::Person { .. }
            | Principal::PersonalToken { .. }
            | Principal::InstanceToken { .. }
            | Principal::OrgToken(_)
            | Principal::AgentToken(_)),
        ) => Ok(principal),
    }
}
