//! Looks up the person behind a session or an account's id.

use std::sync::Arc;

use sea_orm::{ConnectionTrait, EntityTrait};

use super::{principal::Principal, signed_in::Proof};
use crate::{
    error::Result,
    store::{self, CredentialKind, Lookups, account, credential},
};

pub async fn enabled_account(db: &impl ConnectionTrait, id: &str) -> Result<Option<account::Model>> {
    Ok(account::Entity::find_by_id(id).one(db).await?.filter(|account| !account.disabled))
}

/// A session ends with a new password, and with the provider's identity that it came through.
pub async fn of_session(
    db: &impl Lookups,
    id: &str,
    password_version: i64,
    proof: &Arc<Proof>,
) -> Result<Option<Principal>> {
    if let Some(identity) = &proof.provider {
        let row = credential::Entity::find_by_id(identity).one(db).await?;
        if !row.is_some_and(|row| {
            row.kind == CredentialKind::Identity
                && *row.account_id == *id
                && row.created_at <= proof.at
                && row.generation == proof.generation
        }) {
            return Ok(None);
        }
    }
    let account = store::row_by::<account::Entity>(db, "id = $1", id).await?;
    let account = account.filter(|account| !account.disabled && account.password_version == password_version);
    Ok(account.map(|account| Principal::Session { account, proof: proof.clone() }))
}
