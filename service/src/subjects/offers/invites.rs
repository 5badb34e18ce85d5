//! Stored invites: those that are open, and how they end.

use sea_orm::{ColumnTrait, Condition, ConnectionTrait, EntityTrait, ExprTrait, QueryFilter, sea_query::Expr};
use usher_domain::{Kind, Member, Offer, OrgId, Timestamp, records::InviteState, text};

use crate::{
    error::Result,
    snapshot::{Origin, Snapshot, Token},
    store::{self, Transaction, account, invite, spellings::other_spellings},
    subjects::tokens,
    write::Effect,
};

pub(crate) struct Invite {
    pub row: invite::Model,
    pub offer: Offer,
    pub kinds: Vec<Kind>,
    pub origin: Origin,
}

impl Invite {
    pub fn from_row(row: invite::Model) -> Result<Self> {
        let offer = store::from_json(&row.offer)?;
        let kinds = store::from_json(&row.kinds)?;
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

pub(crate) fn is_open(org_id: &OrgId, now: Timestamp) -> Condition {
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

/// The conditions for the invites that are bound to these addresses, in any spelling.
pub(crate) fn bound_to<'a>(emails: impl IntoIterator<Item = &'a String>) -> Vec<Expr> {
    let with_others = |stored: &String| other_spellings(stored).into_iter().flatten().chain([stored.clone()]);
    let spellings: Vec<_> = emails.into_iter().flat_map(with_others).collect();
    spellings.chunks(store::BATCH).map(|some| invite::Column::Email.is_in(some)).collect()
}

/// Revokes the open invites for these addresses. Someone who has joined needs no other.
pub(crate) fn end_invites_for<'a>(effect: &mut Effect, emails: impl IntoIterator<Item = &'a String>) {
    for condition in bound_to(emails) {
        end_open(effect, InviteState::Revoked, condition);
    }
}

/// Ends the invites that meet the condition, and are still open after this change's earlier writes.
pub(crate) fn end_open(effect: &mut Effect, state: InviteState, condition: Expr) {
    let end = invite::Entity::update_many()
        .col_expr(invite::Column::Ended, Expr::val(state))
        .filter(is_open(effect.after.id(), effect.now))
        .filter(condition);
    effect.writes.execute(end);
}

/// Ends each open invite for which `end` names a state.
pub(crate) async fn end_invites(
    effect: &mut Effect,
    db: &Transaction,
    end: impl Fn(&Invite) -> Option<InviteState>,
) -> Result<()> {
    for invite in open(db, effect.after.id(), effect.now).await? {
        if let Some(state) = end(&invite) {
            end_open(effect, state, invite::Column::Id.eq(&invite.row.id));
        }
    }
    Ok(())
}
