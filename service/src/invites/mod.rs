//! Invites: links that offer membership. Reading one never spends it, and each use checks its issuer again.

mod accept;
mod issue;
mod personal;
mod read;

use std::sync::Arc;

pub(crate) use read::in_words;
use sea_orm::{ColumnTrait, Condition, ConnectionTrait, EntityTrait, ExprTrait, QueryFilter, sea_query::Expr};
use usher_domain::{Change, Console, Kind, Member, Offer, Scope, Timestamp, records::InviteState};

use crate::{
    Error, Result,
    delegation::Origin,
    gate::Visit,
    snapshot::Snapshot,
    store::{self, invite},
    tokens::Token,
    write::Write,
};

pub(crate) struct Invite {
    pub row: invite::Model,
    pub offer: Offer,
    pub kinds: Vec<Kind>,
    pub origin: Origin,
}

/// Why an invite no longer works.
pub(crate) struct Dead(InviteState, &'static str);

const LOST_ACCESS: Dead =
    Dead(InviteState::IssuerLostAccess, "Whoever made this invite can no longer give what it offers.");

impl Dead {
    fn into_error(self, invite: &Invite, org: &Snapshot) -> Error {
        let Self(state, why) = self;
        let whom = match state {
            InviteState::IssuerLostAccess => format!("an admin of {}", org.row.name),
            _ => format!("{} of {}", invite.row.issuer_name, org.row.name),
        };
        Error::new(state.code().unwrap_or(usher_domain::Code::Revoked), format!("{why} Ask {whom} for a new link."))
    }
}

impl Invite {
    fn from_row(row: invite::Model) -> Result<Self> {
        let (offer, kinds) = (store::from_json(&row.offer)?, store::from_json(&row.kinds)?);
        Ok(Self { offer, kinds, origin: Origin::read(&row.origin)?, row })
    }

    fn member<'a>(&self, org: &'a Snapshot) -> Option<&'a Member> {
        org.members.get(self.row.member_id.as_deref()?)
    }

    /// What accepting gives now. A personal invite gives whatever its member has.
    fn present_offer(&self, org: &Snapshot, now: Timestamp) -> Offer {
        org.at(now).remaining(self.member(org).map_or_else(|| self.offer.clone(), Member::offer))
    }

    /// The state that this invite ends in when the member is archived, if it is theirs or for them.
    pub fn ends_with(&self, leaver: &Leaver<'_>) -> Option<InviteState> {
        let Leaver { member, tokens, emails } = leaver;
        let is_by_them =
            self.origin.is_of(member) || tokens.iter().any(|it| self.origin.token.as_ref() == Some(&it.row.id));
        let is_for_them = self.row.member_id.as_deref() == Some(member.id.as_str())
            || self.row.email.as_ref().is_some_and(|email| emails.contains(email));
        is_by_them.then_some(InviteState::IssuerLostAccess).or(is_for_them.then_some(InviteState::Revoked))
    }

    /// The changes that the issuer must be able to make.
    fn changes<'a>(&self, org: &'a Snapshot, offer: &'a Offer) -> Vec<Change<'a>> {
        match self.member(org) {
            Some(member) => vec![Change::HandOver(member)],
            None => self.kinds.iter().map(|&kind| Change::Admit { offer, kind }).collect(),
        }
    }

    /// The issuer as they are now, if the invite still works.
    async fn check(
        &self,
        db: &impl ConnectionTrait,
        org: &Arc<Snapshot>,
        now: Timestamp,
    ) -> Result<Result<Visit, Dead>> {
        if let Some(dead) = self.own_flaw(org, now)? {
            return Ok(Err(dead));
        }
        let Some(issuer) = self.origin.maker(db, org, now).await? else { return Ok(Err(LOST_ACCESS)) };
        let offer = self.present_offer(org, now);
        let may_give = issuer.require(Console::InvitesManage).is_ok()
            && (self.row.approval || issuer.require(Console::JoinsDecide).is_ok())
            && self.changes(org, &offer).into_iter().all(|change| issuer.guard().check(change).is_ok());
        Ok(if may_give { Ok(issuer) } else { Err(LOST_ACCESS) })
    }

    fn own_flaw(&self, org: &Snapshot, now: Timestamp) -> Result<Option<Dead>> {
        let roles = self.offer.role.iter().map(|key| (Scope::Org, key));
        let mut roles = roles.chain(self.offer.spaces.values().map(|key| (Scope::Space, key)));
        Ok(match self.row.ended.as_deref().map(store::from_word).transpose()? {
            Some(InviteState::IssuerLostAccess) => Some(LOST_ACCESS),
            Some(_) => Some(Dead(InviteState::Revoked, "This invite was revoked.")),
            None if self.row.uses >= self.row.max_uses || self.member(org).is_some_and(|it| it.account.is_some()) => {
                Some(Dead(InviteState::Used, "This invite has been used."))
            }
            None if self.row.expires_at <= now.millis() => Some(Dead(InviteState::Expired, "This invite has expired.")),
            None if roles.any(|(scope, key)| org.policy.is_archived(scope, key)) => {
                Some(Dead(InviteState::Revoked, "A role that this invite offers has been archived."))
            }
            None => None,
        })
    }
}

/// The invites that could still be used, if their issuer has or regains the access.
pub(crate) async fn open(db: &impl ConnectionTrait, org_id: &str, now: Timestamp) -> Result<Vec<Invite>> {
    invite::Entity::find().filter(is_open(org_id, now)).all(db).await?.into_iter().map(Invite::from_row).collect()
}

fn is_open(org_id: &str, now: Timestamp) -> Condition {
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
    /// The member's, and their account's.
    emails: Vec<String>,
}

impl<'a> Leaver<'a> {
    pub async fn find(db: &impl ConnectionTrait, org_id: &str, member: &'a Member, now: Timestamp) -> Result<Self> {
        let account = match &member.account {
            Some(id) => store::account::Entity::find_by_id(id.as_str()).one(db).await?,
            None => None,
        };
        let emails = member.email.clone().into_iter().chain(account.map(|account| account.email)).collect();
        Ok(Self { member, tokens: crate::tokens::of_member(db, org_id, member, now).await?, emails })
    }
}

impl Write {
    /// Someone who has joined needs no other invite, and one that was kept must not outlast them.
    pub async fn end_invites_for(&self, emails: impl IntoIterator<Item = &String>) -> Result<()> {
        invite::Entity::update_many()
            .col_expr(invite::Column::Ended, Expr::val(store::word(InviteState::Revoked)))
            .filter(is_open(self.state.id(), self.tx.now))
            .filter(invite::Column::Email.is_in(emails))
            .exec(self.db())
            .await?;
        Ok(())
    }

    /// Ends each open invite for which `end` names a state.
    pub async fn end_invites(&self, end: impl Fn(&Invite) -> Option<InviteState>) -> Result<()> {
        let invites = open(self.db(), self.state.id(), self.tx.now).await?;
        let ended = |it: Invite| Some(invite::Model { ended: Some(store::word(end(&it)?)), ..it.row });
        store::save(self.db(), invites.into_iter().filter_map(ended).collect()).await
    }
}
