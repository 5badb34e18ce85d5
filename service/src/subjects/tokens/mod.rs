//! Tokens: personal, of an organization, an agent's key, and instance-wide. A secret is shown once and stored hashed.

mod application;
mod keys;
mod manage;
mod mint;
mod owner;
mod sponsors;
mod upgrade;
mod view;

use sea_orm::{ColumnTrait, Condition, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder, sea_query::Expr};
use usher_domain::{Member, OrgId, Timestamp};

use crate::{
    error::Result,
    node::Tx,
    snapshot::Token,
    store::{
        self, Transaction,
        token::{self, Column},
    },
    write::Effect,
};

pub use application::{application_names, update, update_instance_token};
pub use keys::{claim_key, create_key};
pub use manage::{instance_tokens, list, revoke, revoke_instance_token, take_over};
pub(crate) use mint::{Purpose, mint_for_instance, mint_personal};
pub use mint::{create_instance_token, create_org_token, create_personal};
pub use owner::TokenOwner;
pub(crate) use sponsors::{follow_sponsor, revoke_sponsored};
pub(crate) use upgrade::{announce_upgrade, to_be_named};
pub(crate) use view::{Sponsorship, is_sponsored, sponsorship_of};

const EVERYTHING: &str = "*";

/// Those that are not revoked, newest first. Those past their end date are included.
async fn find(db: &impl ConnectionTrait, condition: Condition) -> Result<Vec<Token>> {
    let rows = token::Entity::find().filter(condition).filter(Column::Revoked.eq(false)).order_by_desc(Column::Id);
    rows.all(db).await?.into_iter().map(Token::from_row).collect()
}

fn in_org(org_id: &OrgId) -> Condition {
    Condition::all().add(Column::OrgId.eq(org_id))
}

pub(crate) async fn of_org(db: &impl ConnectionTrait, org_id: &OrgId, now: Timestamp) -> Result<Vec<Token>> {
    Ok(find(db, in_org(org_id)).await?.into_iter().filter(|token| token.is_live(now)).collect())
}

/// The member's live personal tokens and keys.
pub(crate) async fn of_member(
    db: &impl ConnectionTrait,
    org_id: &OrgId,
    member: &Member,
    now: Timestamp,
) -> Result<Vec<Token>> {
    let account = member.account.as_ref().map(|account| Column::AccountId.eq(account.as_str()));
    let held = Condition::any().add(Column::MemberId.eq(member.id.as_str())).add_option(account);
    Ok(find(db, in_org(org_id).add(held)).await?.into_iter().filter(|token| token.is_live(now)).collect())
}

/// The tokens, and the personal ones that were made with them.
async fn with_descendants(db: &Transaction, mut tokens: Vec<Token>) -> Result<Vec<Token>> {
    let mut done = 0;
    while done < tokens.len() {
        let parents: Vec<_> = tokens.iter().skip(done).take(store::BATCH).map(|token| token.row.id.clone()).collect();
        done += parents.len();
        tokens.extend(find(db, Condition::all().add(Column::ParentId.is_in(parents))).await?);
    }
    Ok(tokens)
}

/// For instance tokens. No snapshot holds one of those, or a token that was made with one.
async fn revoke_in_instance(tx: &Tx, tokens: Vec<Token>) -> Result<()> {
    for batch in with_descendants(&tx.db, tokens).await?.chunks(store::BATCH) {
        let update = token::Entity::update_many().col_expr(Column::Revoked, Expr::val(true));
        update.filter(Column::Id.is_in(batch.iter().map(|token| &token.row.id))).exec(&tx.db).await?;
    }
    Ok(())
}

/// Its personal tokens in every organization, and its instance tokens. Returns how many still worked.
pub(crate) async fn revoke_tokens_of(tx: &Tx, account: &str) -> Result<usize> {
    let update = token::Entity::update_many()
        .col_expr(Column::Revoked, Expr::val(true))
        .filter(Column::AccountId.eq(account))
        .filter(Column::Revoked.eq(false));
    let rows = update.exec_with_returning(&tx.db).await?;
    Ok(rows.iter().filter(|row| row.expires_at.is_none_or(|end| tx.now.millis() < end)).count())
}

/// A later promotion must not bring these back.
pub(crate) async fn revoke_instance_tokens(tx: &Tx, account: &str) -> Result<()> {
    let own = find(&tx.db, Condition::all().add(Column::OrgId.is_null()).add(Column::AccountId.eq(account))).await?;
    revoke_in_instance(tx, own).await
}

pub(crate) async fn revoke_tokens(effect: &mut Effect, db: &Transaction, tokens: Vec<Token>) -> Result<()> {
    effect.revoke_tokens(&with_descendants(db, tokens).await?);
    Ok(())
}
