//! The one lookup of tokens: from a secret of any kind to the [`Principal`] that it stands for.

use std::{sync::Arc, time::Instant};

use quick_cache::sync::Cache;
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};
use usher_domain::{Timestamp, records::TokenKind};

use super::{
    access_tokens::{ACCESS_PREFIX, find_access_token},
    people::enabled_account,
    principal::Principal,
};
use crate::{
    error::Result,
    node::Usher,
    secret,
    snapshot::{Snapshot, Token},
    store::{self, Lookups, directory, token},
};

pub const DIRECTORY_PREFIX: &str = "usher_dir_";
const MOST_REMEMBERED: usize = 50_000;
/// A deleted organization's tokens are kept for a restore, and identify nobody meanwhile.
const USABLE_TOKEN: &str = "hash = $1
    AND NOT EXISTS (SELECT 1 FROM orgs WHERE orgs.id = tokens.org_id AND orgs.deleted_at IS NOT NULL)";

#[derive(Clone, Copy)]
enum TokenTable {
    Tokens,
    AccessTokens,
    Directories,
}

/// The hash of a token's secret, and the table that the secret's prefix points to.
#[derive(Clone)]
pub struct TokenHash {
    hash: String,
    table: TokenTable,
}

impl TokenHash {
    pub fn of(secret: &str) -> Self {
        let table = if secret.starts_with(ACCESS_PREFIX) {
            TokenTable::AccessTokens
        } else if secret.starts_with(DIRECTORY_PREFIX) {
            TokenTable::Directories
        } else {
            TokenTable::Tokens
        };
        Self { hash: secret::hash(secret), table }
    }
}

/// The instance tokens and access tokens that this node has looked up, by hash. Each is kept with the instance's nonce,
/// which changes with whatever could end one.
struct KnownTokens(Cache<String, (i64, Principal)>);

impl Default for KnownTokens {
    fn default() -> Self {
        Self(Cache::new(MOST_REMEMBERED))
    }
}

/// Looks in the organization's snapshot, then in this node's memory, and only then in the database. The snapshot was
/// confirmed after the request `arrived`, and the same read told the instance's nonce.
pub async fn find_token(
    usher: &Usher,
    token: &TokenHash,
    org: &Snapshot,
    now: Timestamp,
    arrived: Instant,
) -> Result<Option<Principal>> {
    if let Some(own) = org.tokens.get(&token.hash) {
        return Ok(own.is_live(now).then(|| Principal::sponsored(own.clone())));
    }
    let known = usher.state::<KnownTokens>();
    let nonce = usher.db.nonces.of_instance_since(arrived);
    if let Some((_, principal)) = known.0.get(&token.hash).filter(|(then, _)| Some(*then) == nonce) {
        return Ok(principal.token().is_none_or(|token| token.is_live(now)).then_some(principal));
    }
    // Boxed, or this rare path would size the future of every decision.
    let found = Box::pin(look_up_token(&usher.db.lookup, token, now)).await?;
    if let Some(nonce) = nonce
        && let Some(principal @ (Principal::InstanceToken { .. } | Principal::AccessToken(_))) = &found
    {
        known.0.insert(token.hash.clone(), (nonce, principal.clone()));
    }
    Ok(found)
}

/// Looks in the database.
pub async fn look_up_token(db: &impl Lookups, token: &TokenHash, now: Timestamp) -> Result<Option<Principal>> {
    match token.table {
        TokenTable::Tokens => {
            of_token(db, store::row_by::<token::Entity>(db, USABLE_TOKEN, &token.hash).await?, now).await
        }
        TokenTable::AccessTokens => {
            let Some((presented, application)) = find_access_token(db, &token.hash).await? else { return Ok(None) };
            let found = presented.access_token(db, &application).await?;
            Ok(found.map(|token| Principal::AccessToken(Arc::new(token))))
        }
        TokenTable::Directories => {
            let row = directory::Entity::find().filter(directory::Column::TokenHash.eq(&token.hash)).one(db).await?;
            Ok(row.map(|row| Principal::Directory(Arc::new(row))))
        }
    }
}

/// Whom a stored token stands for, if it works.
pub async fn of_token(
    db: &impl ConnectionTrait,
    row: Option<token::Model>,
    now: Timestamp,
) -> Result<Option<Principal>> {
    let Some(token) = row.map(Token::from_row).transpose()?.filter(|token| token.is_live(now)) else { return Ok(None) };
    let token = Arc::new(token);
    let Some(holder) = &token.row.account_id else {
        let works = token.belongs_to_org() || has_live_parents(db, &token, now).await?;
        return Ok(works.then(|| Principal::sponsored(token)));
    };
    let Some(account) = enabled_account(db, holder).await? else { return Ok(None) };
    if token.row.kind == TokenKind::Instance {
        return Ok(account.instance_admin.then_some(Principal::InstanceToken { account, token }));
    }
    Ok(Some(Principal::PersonalToken { account, token }))
}

/// An agent's personal token ends with the key behind it, whose end can come sooner than was known at the time.
async fn has_live_parents(db: &impl ConnectionTrait, token: &Token, now: Timestamp) -> Result<bool> {
    let mut next = token.row.parent_id.clone();
    while let Some(id) = next {
        let parent = token::Entity::find_by_id(id).one(db).await?.map(Token::from_row).transpose()?;
        let Some(parent) = parent.filter(|parent| parent.is_live(now)) else { return Ok(false) };
        next = parent.row.parent_id;
    }
    Ok(true)
}
