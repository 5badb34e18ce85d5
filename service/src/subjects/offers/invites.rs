//! Stored invites: those that are open, and how they end.

use sea_orm::{ColumnTrait, Condition, ConnectionTrait, EntityTrait, ExprTrait, QueryFilter, sea_query::Expr};
use usher_domain::{Kind, Member, Offer, OrgId, Timestamp, records::InviteState, text};

use crate::{
    error::Result,
    snapshot::{Origin, Snapshot, Token},
    store::{self, account, invite, spellings::other_spellings},
    subjects::tokens,
    write::Write,
};

pub(crate) struct Invite {
    pub row: invite::Model,
    pub offer: Offer,
    pub kinds: Vec<Kind>,
    pub origin: Origin,
}

impl Invite {
    pub fn from_row(row: invite::Model) -> Result<Self> {
        let (offer, kinds) = (store::from_json(&row.offer)?, store::from_json(&row.kinds)?);
        Ok(Self { offer, kinds, origin: Origin::read(&row.origin)?, row })
    }

    pub fn member<'a>(&self, org: &'a Snapshot) -> Option<&'a Member> {
        org.members.get(self.row.member_id.as_deref()?)
    }

    /// The state that this invite ends in when the member is archived, if it is theirs or for them.
    pub fn ends_with(&self, leaver: &Leaver<'_>) -> Option<InviteState> {
        let Leaver { member, tokens, emails } = leaver;
        let is_by_them =
            self.origin.is_of(member) || tokens.iter().any(|it| self.origin.token.as_ref() == Some(&it.row.id));
        let is_for_them = self.row.member_id.as_deref() == Some(member.id.as_str())
            || self.row.email.as_ref().is_some_and(|email| emails.contains(&text::fold_email(email)));
        is_by_them.then_some(InviteState::IssuerLostAccess).or(is_for_them.then_some(InviteState::Revoked))
    }
}

/// The invites that could still be used, if their issuer has or regains the access.
pub(crate) async fn open(db: &impl ConnectionTrait, org_id: &OrgId, now: Timestamp) -> Result<Vec<Invite>> {
    invite::Entity::find().filter(is_open(org_id, now)).all(db).await?.into_iter().map(Invite::from_row).collect()
}

fn is_open(org_id: &OrgId, now: Timestamp) -> Condition {
    Condition::all()
        .add(invite::Column::OrgId.eq(org_id))
        .add(invite::Column::Ended.is_null())
        .add(invite::Column::ExpiresAt.gt(now.millis()))
        .add(Expr::col(invite::Column::Uses).lt(Expr::col(invite::Column::MaxUses)))
}

/// A member who is being archived, with all that ties an invite to them.
pub(crate) struct Leaver<'a> {
    pub member: &'a Member,
    /// Their personal tokens and keys.
    pub tokens: Vec<Token>,
    /// The forms of the member's, and of their account's.
    emails: Vec<String>,
}

impl<'a> Leaver<'a> {
    pub async fn find(db: &impl ConnectionTrait, org_id: &OrgId, member: &'a Member, now: Timestamp) -> Result<Self> {
        let account = match &member.account {
            Some(id) => account::Entity::find_by_id(id.as_str()).one(db).await?,
            None => None,
        };
        let emails = member.email.clone().into_iter().chain(account.map(|account| account.email));
        let emails = emails.map(|email| text::fold_email(&email)).collect();
        Ok(Self { member, tokens: tokens::of_member(db, org_id, member, now).await?, emails })
    }
}

/// Ends the open invites that are bound to these addresses, and returns them. Someone who has joined needs no other
/// invite, and a new one replaces the former.
pub(crate) async fn end_invites_for(write: &Write, emails: impl IntoIterator<Item = &String>) -> Result<Vec<Invite>> {
    let with_others = |stored: &String| other_spellings(stored).into_iter().flatten().chain([stored.clone()]);
    let spellings: Vec<_> = emails.into_iter().flat_map(with_others).collect();
    let mut ended = Vec::new();
    for some in spellings.chunks(store::BATCH) {
        ended.extend(revoke_invites(write, invite::Column::Email.is_in(some)).await?);
    }
    Ok(ended)
}

/// Those of the open ones that meet the condition. Returns them.
pub(crate) async fn revoke_invites(write: &Write, condition: Expr) -> Result<Vec<Invite>> {
    let end = invite::Entity::update_many()
        .col_expr(invite::Column::Ended, Expr::val(InviteState::Revoked))
        .filter(is_open(write.state.id(), write.tx.now))
        .filter(condition);
    end.exec_with_returning(write.db()).await?.into_iter().map(Invite::from_row).collect()
}

/// Ends each open invite for which `end` names a state.
pub(crate) async fn end_invites(write: &Write, end: impl Fn(&Invite) -> Option<InviteState>) -> Result<()> {
    let invites = open(write.db(), write.state.id(), write.tx.now).await?;
    let ended = |it: Invite| Some(invite::Model { ended: Some(end(&it)?), ..it.row });
    store::save(write.db(), invites.into_iter().filter_map(ended).collect()).await
}
