//! The tokens that Usher issues to an application when a member signs in to it.

use std::sync::Arc;

use sea_orm::{ConnectionTrait, EntityTrait, QueryFilter};
use serde::{Deserialize, Serialize};
use usher_domain::{AccountId, OrgId, PermissionKey};

use super::{audience::Audiences, people::of_session, principal::AccessToken, signed_in::Proof};
use crate::{
    error::Result,
    snapshot::Membership,
    store::{
        self, AppTokenKind, Lookups, app_session, app_token,
        application::{self, Column},
        in_open_org,
    },
};

pub const ACCESS_PREFIX: &str = "usher_at_";

/// What the browser's session was, and what the application asked for.
#[derive(Serialize, Deserialize)]
pub struct AppGrant {
    pub account: AccountId,
    pub password_version: i64,
    pub proof: Arc<Proof>,
    pub org: OrgId,
    pub membership: Membership,
    pub redirect_uri: String,
    pub challenge: Option<String>,
    pub nonce: Option<String>,
    /// That of the former client secret which got its tokens.
    pub stamp: Option<Vec<PermissionKey>>,
}

/// A code or a token, with its session.
pub struct Presented {
    pub token: app_token::Model,
    pub session: app_session::Model,
    pub grant: AppGrant,
}

impl Presented {
    pub async fn find(db: &impl ConnectionTrait, hash: &str) -> Result<Option<Self>> {
        let Some(token) = app_token::Entity::find_by_id(hash).one(db).await? else { return Ok(None) };
        let Some(session) = app_session::Entity::find_by_id(&token.session_id).one(db).await? else { return Ok(None) };
        Ok(Some(Self { grant: store::from_json(&session.data)?, token, session }))
    }

    /// Nothing once the account's other sessions have been ended, or the identity that it came through is gone.
    pub async fn access_token(
        &self,
        db: &impl Lookups,
        application: &application::Model,
    ) -> Result<Option<AccessToken>> {
        let AppGrant { account, password_version, proof, membership, .. } = &self.grant;
        let Some(session) = of_session(db, account, *password_version, proof).await? else { return Ok(None) };
        let own: Option<Vec<PermissionKey>> = application.stamp.as_deref().map(store::from_json).transpose()?;
        let stamp = match (own, self.grant.stamp.clone()) {
            (Some(own), Some(former)) => Some(own.into_iter().filter(|key| former.contains(key)).collect()),
            (own, former) => own.or(former),
        };
        Ok(Some(AccessToken {
            session,
            membership: membership.clone(),
            permission: application.permission.clone(),
            stamp,
            expires_at: self.token.expires_at.min(proof.provider_until().unwrap_or(i64::MAX)),
            audience: application.id.clone(),
            audiences: Audiences::of(db, Some(&self.grant.org)).await?,
        }))
    }
}

/// With its application.
pub async fn find_access_token(
    db: &impl ConnectionTrait,
    hash: &str,
) -> Result<Option<(Presented, application::Model)>> {
    let found = Presented::find(db, hash).await?.filter(|it| it.token.kind == AppTokenKind::Access);
    let Some(found) = found else { return Ok(None) };
    Ok(find_application(db, &found.session.application_id).await?.map(|application| (found, application)))
}

/// A deleted organization's application is not found.
pub(crate) async fn find_application(db: &impl ConnectionTrait, id: &str) -> Result<Option<application::Model>> {
    if id.contains('\0') {
        return Ok(None);
    }
    Ok(application::Entity::find_by_id(id).filter(in_open_org(Column::OrgId)).one(db).await?)
}
