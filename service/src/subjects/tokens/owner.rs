//! Whose tokens an operation is about, and how one of them is found.

use sea_orm::{ColumnTrait, Condition, ConnectionTrait};
use usher_domain::{Console, MemberId, TokenId, records::TokenKind};

use super::{find, in_org};
use crate::{
    authz::OrgContext,
    error::{Error, Result},
    snapshot::Token,
    store::token::Column,
};

/// Which of an organization's tokens an operation is about.
#[derive(Clone, Debug)]
pub enum TokenOwner {
    /// The caller's personal ones.
    Own,
    Organization,
    KeysOf(MemberId),
}

impl TokenOwner {
    pub(super) fn permission(&self, own: Console) -> Console {
        match self {
            Self::Own => own,
            Self::Organization => Console::OrgTokensManage,
            Self::KeysOf(_) => Console::AgentsManage,
        }
    }

    pub(super) fn condition(&self, org_cx: &OrgContext) -> Result<Condition> {
        let of_kind = |kind| in_org(org_cx.snapshot.id()).add(Column::Kind.eq(kind));
        Ok(match (self, org_cx.principal.account()) {
            (Self::Own, Some(account)) => of_kind(TokenKind::Personal).add(Column::AccountId.eq(&account.id)),
            (Self::Own, None) => of_kind(TokenKind::Personal)
                .add(Column::MemberId.eq(org_cx.actor.member_id().map_or("", MemberId::as_str))),
            (Self::Organization, _) => of_kind(TokenKind::Organization),
            (Self::KeysOf(id), _) => {
                of_kind(TokenKind::AgentKey).add(Column::MemberId.eq(org_cx.member(id)?.id.as_str()))
            }
        })
    }
}

pub(super) async fn one(db: &impl ConnectionTrait, among: Condition, id: &TokenId) -> Result<Token> {
    find(db, among.add(Column::Id.eq(id.as_str()))).await?.pop().ok_or_else(|| Error::not_found("token"))
}

pub(super) fn instance_wide() -> Condition {
    Condition::all().add(Column::OrgId.is_null())
}
