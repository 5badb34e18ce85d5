//! What signs an account in beside its password: an app's seed, recovery codes, passkeys and providers' identities.

use sea_orm::{
    ColumnTrait, ConnectionTrait, DbBackend, EntityTrait, ExprTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait,
    Select, Statement, UpdateMany, sea_query::Expr,
};
use usher_domain::{AccountId, Timestamp, records::TokenKind};

use crate::{
    error::Result,
    secret,
    store::{
        CredentialKind, account,
        credential::{Column, Entity, Model},
        provider, token,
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

/// The identities with this email, at a provider or dropped from a realm's.
pub fn with_email(scope: &str, email: &str) -> Select<Entity> {
    // Written out, as the partial index has it.
    let identities = Entity::find().filter(Expr::cust("kind IN ('identity', 'former_identity')"));
    identities.filter(Column::Scope.eq(scope)).filter(Column::Data.eq(email))
}

/// The statements that end what these identities' sign-ins have made: personal tokens are revoked, and an instance token
/// no longer counts as coming from a provider. They must run while the identities are there.
pub fn ending_tokens(identities: Expr) -> [UpdateMany<token::Entity>; 2] {
    let ids = Entity::find().select_only().column(Column::Id).filter(identities).into_query();
    let theirs = token::Entity::update_many().filter(token::Column::IdentityId.in_subquery(ids));
    [
        theirs.clone().col_expr(token::Column::ProviderUntil, Expr::val(0_i64)),
        theirs.col_expr(token::Column::Revoked, Expr::val(true)).filter(token::Column::Kind.eq(TokenKind::Personal)),
    ]
}

/// The same, and their sessions and sign-ins to applications end too. The identities stay.
pub fn ending_sign_ins(identities: Expr, backend: DbBackend) -> Vec<Statement> {
    let raise = Entity::update_many().col_expr(Column::Generation, Expr::col(Column::Generation).add(1));
    let tokens = ending_tokens(identities.clone()).map(|update| update.build(backend));
    tokens.into_iter().chain([raise.filter(identities).build(backend)]).collect()
}

/// The providers at which an account has an identity, and whether it has a passkey.
pub struct Ways {
    pub providers: Vec<provider::Model>,
    pub has_passkey: bool,
}

impl Ways {
    /// As if the credentials for which `is_lost` holds were gone.
    pub async fn of(db: &impl ConnectionTrait, account: &AccountId, is_lost: impl Fn(&Model) -> bool) -> Result<Self> {
        let mut all = of_account(db, account).await?;
        all.retain(|row| !is_lost(row));
        let scopes = all.iter().filter(|row| row.kind == CredentialKind::Identity).map(|row| &row.scope);
        Ok(Self {
            providers: provider::Entity::find().filter(provider::Column::Id.is_in(scopes)).all(db).await?,
            has_passkey: all.iter().any(|row| row.kind == CredentialKind::Passkey),
        })
    }

    /// Whether something opens the whole account. An organization's provider does not.
    pub fn open_all_of(&self, account: &account::Model) -> bool {
        !account.password_hash.is_empty() || self.has_passkey || self.providers.iter().any(|it| it.org_id.is_none())
    }
}
