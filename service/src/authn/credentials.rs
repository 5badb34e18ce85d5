//! What signs an account in beside its password: an app's seed, recovery codes, passkeys and providers' identities.

use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder};
use usher_domain::{AccountId, Timestamp};

use crate::{
    error::Result,
    secret,
    store::{
        CredentialKind,
        credential::{Column, Entity, Model},
    },
};

pub const FACTORS: [CredentialKind; 2] = [CredentialKind::Totp, CredentialKind::Passkey];

/// `handle` is what the credential is looked up by.
pub fn id_of(kind: CredentialKind, handle: &str) -> String {
    secret::hash(&format!("{}/{handle}", sea_orm::ActiveEnum::to_value(&kind)))
}

pub fn new(kind: CredentialKind, handle: &str, account: &AccountId, now: Timestamp) -> Model {
    Model { id: id_of(kind, handle), account_id: account.clone(), kind, created_at: now.millis(), ..Model::default() }
}

pub async fn find(db: &impl ConnectionTrait, kind: CredentialKind, handle: &str) -> Result<Option<Model>> {
    Ok(Entity::find_by_id(id_of(kind, handle)).filter(Column::Kind.eq(kind)).one(db).await?)
}

/// Oldest first.
pub async fn of_account(db: &impl ConnectionTrait, account: &AccountId) -> Result<Vec<Model>> {
    Ok(Entity::find().filter(Column::AccountId.eq(account)).order_by_asc(Column::CreatedAt).all(db).await?)
}

pub async fn delete(db: &impl ConnectionTrait, account: &AccountId, kinds: &[CredentialKind]) -> Result<()> {
    Entity::delete_many()
        .filter(Column::AccountId.eq(account))
        .filter(Column::Kind.is_in(kinds.iter().copied()))
        .exec(db)
        .await?;
    Ok(())
}

/// Whether it signs in by itself, as a code does not.
pub fn is_way_in(credential: &Model) -> bool {
    matches!(credential.kind, CredentialKind::Passkey | CredentialKind::Identity)
}
