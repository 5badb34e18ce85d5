//! Tokens: personal, of an organization, an agent's key, and instance-wide. A secret is shown once and stored hashed.

mod application;
mod keys;
mod manage;
mod mint;
mod sponsors;
mod upgrade;
mod view;

use sea_orm::{ColumnTrait, Condition, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder, sea_query::Expr};
use usher_domain::{Member, OrgId, Timestamp, TokenId};

use crate::{
    error::Result,
    node::Tx,
    snapshot::Token,
    store::{
        self,
        token::{self, Column},
    },
    write::Write,
};

pub use application::{application_names, update, update_instance_token};
pub use keys::{claim_key, create_key};
pub use manage::{TokenOwner, instance_tokens, list, revoke, revoke_instance_token, take_over};
pub(crate) use mint::{Purpose, mint_for_instance, mint_personal};
pub use mint::{create_instance_token, create_org_token, create_personal};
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

/// Revokes the tokens, and the personal ones that were made with them. No snapshot holds one of the latter.
async fn revoke_in(tx: &Tx, mut ids: Vec<TokenId>, revision: i64) -> Result<()> {
    let mut revision = Expr::val(revision);
    while !ids.is_empty() {
        let mut children = Vec::new();
        for ids in ids.chunks(store::BATCH) {
            let revoke = token::Entity::update_many().col_expr(Column::Revoked, Expr::val(true));
            revoke.col_expr(Column::Revision, revision.clone()).filter(Column::Id.is_in(ids)).exec(&tx.db).await?;
            children.extend(find(&tx.db, Condition::all().add(Column::ParentId.is_in(ids))).await?);
        }
        (ids, revision) = (children.into_iter().map(|token| token.row.id).collect(), Expr::col(Column::Revision));
    }
    Ok(())
}

/// Its personal tokens in every organization, and its instance tokens. Returns how many still worked.
pub(crate) async fn revoke_tokens_of(tx: &Tx, account: &str) -> Result<usize> {
    let revoke = token::Entity::update_many()
        .col_expr(Column::Revoked, Expr::val(true))
        .filter(Column::AccountId.eq(account))
        .filter(Column::Revoked.eq(false));
    let rows = revoke.exec_with_returning(&tx.db).await?;
    Ok(rows.iter().filter(|row| row.expires_at.is_none_or(|end| tx.now.millis() < end)).count())
}

/// A later promotion must not bring these back.
pub(crate) async fn revoke_instance_tokens(tx: &Tx, account: &str) -> Result<()> {
    let own = find(&tx.db, Condition::all().add(Column::OrgId.is_null()).add(Column::AccountId.eq(account))).await?;
    revoke_in(tx, own.into_iter().map(|token| token.row.id).collect(), 0).await
}

pub(crate) async fn revoke_tokens(write: &Write, tokens: Vec<Token>) -> Result<()> {
    revoke_in(&write.tx, tokens.into_iter().map(|token| token.row.id).collect(), write.revision()).await
}
