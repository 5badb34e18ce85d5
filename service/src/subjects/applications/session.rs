//! One sign-in to an application. Its tokens are worth what its member is worth at each use.

use std::{sync::Arc, time::Duration};

use sea_orm::EntityTrait;
use usher_domain::{Member, PermissionKey, Timestamp, events::Event, records::EventActor, text};

use crate::{
    audit::LogEntry,
    authn::{ACCESS_PREFIX, AccessToken, AppGrant, Presented, Principal, credentials::Ways},
    error::Result,
    node::{Tx, Usher},
    secret,
    snapshot::Snapshot,
    store::{self, AppTokenKind, account, app_session, app_token, application},
    write,
};

pub const ACCESS_LIFETIME: Duration = Duration::from_secs(3600);

/// Whom a token stands for now.
pub struct TokenHolder {
    pub principal: Principal,
    pub account: account::Model,
    pub org: Arc<Snapshot>,
    pub member: Member,
    pub stamp: Option<Vec<PermissionKey>>,
    /// When the token ends, which a provider's word may bring forward.
    pub expires_at: i64,
    /// One of the organization's own providers has vouched for the member's email.
    pub is_vouched_for: bool,
}

pub fn has_scope(scope: &str, wanted: &str) -> bool {
    scope.split(' ').any(|it| it == wanted)
}

/// With its secret.
pub fn new_token(
    session: &app_session::Model,
    kind: AppTokenKind,
    scope: &str,
    now: Timestamp,
) -> Result<(app_token::Model, String)> {
    let (prefix, lifetime) = match kind {
        AppTokenKind::Code => ("", Duration::from_secs(60)),
        AppTokenKind::Access => (ACCESS_PREFIX, ACCESS_LIFETIME),
        AppTokenKind::Refresh => ("usher_rt_", Duration::from_secs(30 * 24 * 3600)),
    };
    let secret = format!("{prefix}{}", secret::new_secret()?);
    let id = secret::hash(&secret);
    let session_id = session.id.clone();
    let expires_at = (now + lifetime).millis();
    Ok((
        app_token::Model { id, session_id, kind, scope: scope.to_owned(), generation: session.generation, expires_at },
        secret,
    ))
}

pub(super) async fn holder_of(
    usher: &Usher,
    presented: &Presented,
    application: &application::Model,
) -> Result<Option<TokenHolder>> {
    let Some(token) = presented.access_token(&usher.db.lookup, application).await? else { return Ok(None) };
    let Some(org) = usher.snapshots.by_id(&presented.grant.org).await? else { return Ok(None) };
    let found = token.session.account().cloned().zip(token.member(&org, usher.now()).cloned());
    let Some((account, member)) = found else { return Ok(None) };
    let mut is_vouched_for = false;
    if application.org_id.is_some() && org.row.has_provider {
        let email = member.email.as_deref().map(text::fold_email);
        let ways =
            Ways::of(&usher.db.lookup, &account.id, |row| !row.is_vouched || Some(&row.data) != email.as_ref()).await?;
        is_vouched_for = ways.providers.iter().any(|it| it.org_id == application.org_id);
    }
    let AccessToken { session: principal, stamp, expires_at, .. } = token;
    Ok(Some(TokenHolder { principal, account, org, member, stamp, expires_at, is_vouched_for }))
}

/// With all its tokens, or only the one that is named. `why` follows the application's name in the log.
pub(super) async fn end_app_session(
    usher: &Usher,
    application: &application::Model,
    session: &str,
    only: Option<&str>,
    why: &str,
) -> Result<()> {
    let tx = Tx::in_instance(usher).await?;
    let Some(row) = app_session::Entity::find_by_id(session).one(&tx.db).await? else { return Ok(()) };
    match only {
        Some(token) => app_token::Entity::delete_by_id(token).exec(&tx.db).await?,
        None => app_session::Entity::delete_by_id(session).exec(&tx.db).await?,
    };
    let id = store::from_json::<AppGrant>(&row.data)?.account;
    let name = account::Entity::find_by_id(&id).one(&tx.db).await?.map(|account| account.name).unwrap_or_default();
    let actor = EventActor { name: application.name.clone(), ..EventActor::default() };
    write::commit_to_instance(tx, &actor, LogEntry::new(Event::ApplicationLeft, id, &name, format!("{why} {name}")))
        .await
}
