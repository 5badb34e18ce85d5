//! Invites: links that offer membership. Reading one never spends it, and each use checks its issuer again.

mod accept;
mod issue;
mod issuers;
mod mailing;
mod many;
mod personal;
mod read;

use std::sync::Arc;

pub(crate) use accept::{Joiner, Through};
pub(crate) use issuers::Issuers;
pub use many::links_as_csv;
use sea_orm::ConnectionTrait;
use usher_domain::{Change, Console, Member, Offer, Scope, Timestamp, records::InviteState};

use crate::{
    core::{gate::Visit, snapshot::Snapshot},
    error::{Error, Result},
    subjects::offers::invites::Invite,
};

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
    /// What accepting gives now. A personal invite gives whatever its member has.
    fn present_offer(&self, org: &Snapshot, now: Timestamp) -> Offer {
        org.at(now).remaining(self.member(org).map_or_else(|| self.offer.clone(), Member::offer))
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
        Ok(if self.is_within_reach_of(&issuer) { Ok(issuer) } else { Err(LOST_ACCESS) })
    }

    fn is_within_reach_of(&self, issuer: &Visit) -> bool {
        let (org, offer) = (&issuer.snapshot, self.present_offer(&issuer.snapshot, issuer.now));
        issuer.require(Console::InvitesManage).is_ok()
            && (self.row.approval || issuer.require(Console::JoinsDecide).is_ok())
            && self.changes(org, &offer).into_iter().all(|change| issuer.guard().check(change).is_ok())
    }

    fn own_flaw(&self, org: &Snapshot, now: Timestamp) -> Result<Option<Dead>> {
        let roles = self.offer.role.iter().map(|key| (Scope::Org, key));
        let mut roles = roles.chain(self.offer.spaces.values().map(|key| (Scope::Space, key)));
        Ok(match self.row.ended {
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
