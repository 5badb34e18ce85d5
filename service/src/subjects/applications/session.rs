//! One sign-in to an application. Its tokens are worth what its member is worth at each use.

use std::{sync::Arc, time::Duration};

use sea_orm::{ConnectionTrait, EntityTrait};
use serde::{Deserialize, Serialize};
use usher_domain::{
    AccountId, Actor, Member, OrgId, PermissionKey, Request, Timestamp, events::Event, records::EventActor,
};

use super::request::find_application;
use crate::{
    core::{
        audience::Audiences,
        identity::{Identity, Proof},
        instance::Usher,
        log_entry::LogEntry,
        origin::Membership,
        snapshot::Snapshot,
        token::Bearer,
    },
    error::Result,
    secret,
    store::{self, AppTokenKind, Lookups, account, app_session, app_token, application},
};

pub const ACCESS_PREFIX: &str = "usher_at_";
pub const ACCESS_LIFETIME: Duration = Duration::from_secs(3600);

/// What the browser's session was, and what the application asked for.
#[derive(Serialize, Deserialize)]
pub struct Grant {
    pub account: AccountId,
    pub password_version: i64,
    pub proof: Arc<Proof>,
    pub org: OrgId,
    pub membership: Membership,
    pub redirect_uri: String,
    pub challenge: Option<String>,
    pub nonce: Option<String>,
}

/// A code or a token, with its session.
pub struct Presented {
    pub token: app_token::Model,
    pub session: app_session::Model,
    pub grant: Grant,
}

/// Whom a token stands for now.
pub struct Holder {
    pub identity: Identity,
    pub account: account::Model,
    pub org: Arc<Snapshot>,
    pub member: Member,
}

pub fn admits(permission: Option<&PermissionKey>, org: &Snapshot, member: &Member, now: Timestamp) -> bool {
    let holds =
        |key: &PermissionKey| org.at(now).decide(&Actor::member(&member.id), &Request::of(key.as_str(), None)).allows();
    member.is_active(now) && permission.is_none_or(holds)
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
    let (id, session_id, expires_at) = (secret::hash(&secret), session.id.clone(), (now + lifetime).millis());
    Ok((
        app_token::Model { id, session_id, kind, scope: scope.to_owned(), generation: session.generation, expires_at },
        secret,
    ))
}

impl Bearer {
    pub fn member<'a>(&self, org: &'a Snapshot, now: Timestamp) -> Option<&'a Member> {
        let member =
            org.members.of_account(&self.account).filter(|member| Membership::of(member) == self.membership)?;
        (now.millis() < self.expires_at && admits(self.permission.as_ref(), org, member, now)).then_some(member)
    }
}

impl Presented {
    pub async fn find(db: &impl ConnectionTrait, secret: &str) -> Result<Option<Self>> {
        let Some(token) = app_token::Entity::find_by_id(secret::hash(secret)).one(db).await? else { return Ok(None) };
        let Some(session) = app_session::Entity::find_by_id(&token.session_id).one(db).await? else { return Ok(None) };
        Ok(Some(Self { grant: store::from_json(&session.data)?, token, session }))
    }

    /// Nothing once the account's other sessions have been ended, or the identity that it came through is gone.
    pub async fn bearer(
        &self,
        db: &impl Lookups,
        application: &application::Model,
    ) -> Result<Option<(Identity, Bearer)>> {
        let Grant { account, password_version, proof, membership, .. } = &self.grant;
        let identity = Identity::of_session(db, account, proof).await?;
        let is_same = |it: &Identity| it.account.as_ref().is_some_and(|own| own.password_version == *password_version);
        let Some(identity) = identity.filter(is_same) else { return Ok(None) };
        let bearer = Bearer {
            account: account.clone(),
            membership: membership.clone(),
            permission: application.permission.clone(),
            expires_at: self.token.expires_at,
            audience: application.id.clone(),
            audiences: Audiences::of(db, Some(&self.grant.org)).await?,
        };
        Ok(Some((identity, bearer)))
    }
}

impl Usher {
    /// With its application.
    pub(super) async fn find_access_token(&self, secret: &str) -> Result<Option<(Presented, application::Model)>> {
        let found = Presented::find(&self.db.lookup, secret).await?.filter(|it| it.token.kind == AppTokenKind::Access);
        let Some(found) = found else { return Ok(None) };
        Ok(find_application(&self.db.lookup, &found.session.application_id)
            .await?
            .map(|application| (found, application)))
    }

    pub(super) async fn holder_of(
        &self,
        presented: &Presented,
        application: &application::Model,
    ) -> Result<Option<Holder>> {
        let Some((identity, bearer)) = presented.bearer(&self.db.lookup, application).await? else { return Ok(None) };
        let Some(org) = self.snapshot_by_id(&presented.grant.org).await? else { return Ok(None) };
        let found = identity.account.clone().zip(bearer.member(&org, self.now()).cloned());
        Ok(found.map(|(account, member)| Holder { identity, account, org, member }))
    }

    /// With all its tokens, or only the one that is named. `why` follows the application's name in the log.
    pub(super) async fn end_app_session(
        &self,
        application: &application::Model,
        session: &str,
        only: Option<&str>,
        why: &str,
    ) -> Result<()> {
        let tx = self.begin_instance().await?;
        let Some(row) = app_session::Entity::find_by_id(session).one(&tx.db).await? else { return Ok(()) };
        match only {
            Some(token) => app_token::Entity::delete_by_id(token).exec(&tx.db).await?,
            None => app_session::Entity::delete_by_id(session).exec(&tx.db).await?,
        };
        let id = store::from_json::<Grant>(&row.data)?.account;
        let name = account::Entity::find_by_id(&id).one(&tx.db).await?.map(|account| account.name).unwrap_or_default();
        let actor = EventActor { name: application.name.clone(), ..EventActor::default() };
        tx.commit(&actor, LogEntry::new(Event::ApplicationLeft, id, &name, format!("{why} {name}"))).await
    }
}
