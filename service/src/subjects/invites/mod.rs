//! Invites: links that offer membership. Reading one never spends it, and each use checks its issuer again.

mod accept;
mod issue;
mod issuers;
mod mailing;
mod many;
mod personal;
mod read;

use std::sync::Arc;

use sea_orm::ConnectionTrait;
use usher_domain::{Change, Console, Member, Offer, Scope, Timestamp, records::InviteState};

use crate::{
    authz::{OrgContext, delegation},
    error::{Error, Result},
    snapshot::Snapshot,
    subjects::{members, offers::invites::Invite},
};

pub use accept::accept;
pub(crate) use accept::{Joiner, Through, accept_in, ask_to_join, take_in};
pub use issue::{create, renew, revoke};
pub(crate) use issue::{draft_invite, put_invite};
pub(crate) use issuers::Issuers;
pub use many::{create_many, links_as_csv};
pub use personal::{invite_all_without_account, mail_all_without_account};
pub(crate) use read::{find_by_token, waiting_anywhere, waiting_in};
pub use read::{list, read, standing};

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

/// What accepting gives now. A personal invite gives whatever its member has.
fn present_offer(invite: &Invite, org: &Snapshot, now: Timestamp) -> Offer {
    org.at(now).remaining(invite.member(org).map_or_else(|| invite.offer.clone(), Member::offer))
}

/// Someone may be imported or added after they were invited. The invite is then that member's personal one, if its
/// issuer could make that.
fn take_up_listed(invite: &mut Invite, issuer: &OrgContext) {
    let email = invite.row.email.as_deref().filter(|_| invite.row.member_id.is_none());
    let listed = email.and_then(|email| members::listed_under(&issuer.snapshot, email));
    if let Some(member) = listed.filter(|member| issuer.guard().check(Change::HandOver(member)).is_ok()) {
        invite.row.member_id = Some(member.id.clone());
    }
}

/// The changes that the issuer must be able to make.
fn guarded_changes<'a>(invite: &Invite, org: &'a Snapshot, offer: &'a Offer) -> Vec<Change<'a>> {
    match invite.member(org) {
        Some(member) => vec![Change::HandOver(member)],
        None => invite.kinds.iter().map(|&kind| Change::Admit { offer, kind }).collect(),
    }
}

/// The issuer as they are now, if the invite still works.
async fn check_usable(
    invite: &Invite,
    db: &impl ConnectionTrait,
    org: &Arc<Snapshot>,
    now: Timestamp,
) -> Result<Result<OrgContext, Dead>> {
    if let Some(dead) = own_flaw(invite, org, now)? {
        return Ok(Err(dead));
    }
    let Some(issuer) = delegation::maker_of(&invite.origin, db, org, now).await? else { return Ok(Err(LOST_ACCESS)) };
    Ok(if is_within_reach_of(invite, &issuer) { Ok(issuer) } else { Err(LOST_ACCESS) })
}

fn is_within_reach_of(invite: &Invite, issuer: &OrgContext) -> bool {
    let org = &issuer.snapshot;
    let offer = present_offer(invite, &issuer.snapshot, issuer.now);
    issuer.require(Console::InvitesManage).is_ok()
        && (invite.row.approval || issuer.require(Console::JoinsDecide).is_ok())
        && guarded_changes(invite, org, &offer).into_iter().all(|change| issuer.guard().check(change).is_ok())
}

fn own_flaw(invite: &Invite, org: &Snapshot, now: Timestamp) -> Result<Option<Dead>> {
    let roles = invite.offer.role.iter().map(|key| (Scope::Org, key));
    let mut roles = roles.chain(invite.offer.spaces.values().map(|key| (Scope::Space, key)));
    // Whoever joins through an invite for their address ends it, whatever uses it has left.
    let most = if invite.row.email.is_some() && invite.row.ended.is_some() { 1 } else { invite.row.max_uses };
    Ok(match invite.row.ended {
        Some(_) if invite.row.is_replaced => {
            Some(Dead(InviteState::Revoked, "This invite was replaced by a newer link."))
        }
        Some(_) if invite.row.uses >= most => Some(Dead(InviteState::Used, "This invite has been used.")),
        Some(InviteState::IssuerLostAccess) => Some(LOST_ACCESS),
        Some(_) => Some(Dead(InviteState::Revoked, "This invite was revoked.")),
        None if invite.row.uses >= invite.row.max_uses || invite.member(org).is_some_and(|it| it.account.is_some()) => {
            Some(Dead(InviteState::Used, "This invite has been used."))
        }
        None if invite.row.expires_at <= now.millis() => Some(Dead(InviteState::Expired, "This invite has expired.")),
        None if roles.any(|(scope, key)| org.policy.is_archived(scope, key)) => {
            Some(Dead(InviteState::Revoked, "A role that this invite offers has been archived."))
        }
        None => None,
    })
}
