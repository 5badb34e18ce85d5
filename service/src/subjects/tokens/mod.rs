//! Tokens: personal, of an organization, an agent's key, and instance-wide. A secret is shown once and stored hashed.

mod keys;
pub mod manage;
mod mint;

use sea_orm::{ColumnTrait, Condition, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder, sea_query::Expr};
use usher_domain::{Member, OrgId, Timestamp, TokenId, records::TokenKind};

use crate::{
    core::{locks::Tx, snapshot::Snapshot, token::Token, write::Write},
    error::Result,
    store::{
        self,
        token::{self, Column},
    },
};

const EVERYTHING: &str = "*";

impl Token {
    pub fn label(&self, org: &Snapshot) -> String {
        let (name, former) =
            (&self.row.name, if self.row.replaced_by.is_some() { "the former secret of " } else { "" });
        former.to_owned()
            + &match (self.row.kind, &self.row.member_id) {
                (TokenKind::AgentKey, Some(agent)) => format!("{}'s key “{name}”", org.name_of(&agent.as_str().into())),
                (TokenKind::Organization, _) => format!("the organization token “{name}”"),
                _ => format!("the personal token “{name}”"),
            }
    }
}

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

impl Tx {
    /// Revokes the tokens, and the personal ones that were made with them. No snapshot holds one of the latter.
    async fn revoke(&self, mut ids: Vec<TokenId>, revision: i64) -> Result<()> {
        let mut revision = Expr::val(revision);
        while !ids.is_empty() {
            let mut children = Vec::new();
            for ids in ids.chunks(store::BATCH) {
                let revoke = token::Entity::update_many().col_expr(Column::Revoked, Expr::val(true));
                revoke
                    .col_expr(Column::Revision, revision.clone())
                    .filter(Column::Id.is_in(ids))
                    .exec(&self.db)
                    .await?;
                children.extend(find(&self.db, Condition::all().add(Column::ParentId.is_in(ids))).await?);
            }
            (ids, revision) = (children.into_iter().map(|token| token.row.id).collect(), Expr::col(Column::Revision));
        }
        Ok(())
    }

    /// A later promotion must not bring these back.
    pub async fn revoke_instance_tokens(&self, account: &str) -> Result<()> {
        let own =
            find(&self.db, Condition::all().add(Column::OrgId.is_null()).add(Column::AccountId.eq(account))).await?;
        self.revoke(own.into_iter().map(|token| token.row.id).collect(), 0).await
    }
}

impl Write {
    pub async fn revoke_tokens(&self, tokens: Vec<Token>) -> Result<()> {
        self.tx.revoke(tokens.into_iter().map(|token| token.row.id).collect(), self.revision()).await
    }
}
