//! Creating and revoking invites.

use std::{collections::HashSet, time::Duration};

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, sea_query::Expr};
use usher_domain::{
    Code, Console, InviteId, Kind, MemberId, Offer, OrgKey, Owners, Scope, Status,
    events::{Diff, Event, InviteFacts},
    owners,
    records::{CreatedInvite, InviteState, Link},
    requests::NewInvite,
    text,
};

use super::{guarded_changes, mailing, read};
use crate::{
    audit::LogEntry,
    authn::RequestContext,
    authz::OrgContext,
    error::{Error, Result},
    node::Usher,
    secret,
    snapshot::Snapshot,
    store::{self, Transaction, invite},
    subjects::{
        members::offered_role,
        offers::invites::{self, Invite},
    },
    write::{self, Draft, Effect, Exemption, Plan},
};

const DEFAULT_LIFETIME: Duration = Duration::from_secs(72 * 3600);
const MOST_USES: u32 = 100_000;

#[boxed]
pub async fn create(cx: &RequestContext, org: &OrgKey, new: NewInvite) -> Result<CreatedInvite> {
    write::change(cx, org, Console::InvitesManage, async |draft| {
        let org_cx = draft.org_cx();
        let (invite, link) = draft_invite(cx, org_cx, &org_cx.snapshot, new)?;
        let mut effect = pass_guard(&invite, draft)?;
        let mut events = replace_invites_for(
            &mut effect,
            draft.db(),
            invite.row.email.as_slice(),
            invite.row.member_id.as_ref(),
            None,
        )
        .await?;
        events.push(put_invite(&mut effect, &invite));
        let link = mailing::deliver(&mut effect, org_cx, &invite, link);
        effect.logged(
            events,
            CreatedInvite { url: link.url, token: link.token, invite: read::invite_view(&invite, org_cx, None) },
        )
    })
    .await
}

/// Checks a new invite against `org`, which may be ahead of the caller's snapshot. Nothing is stored yet.
pub(crate) fn draft_invite(
    usher: &Usher,
    org_cx: &OrgContext,
    org: &Snapshot,
    new: NewInvite,
) -> Result<(Invite, Link)> {
    let mut kinds = new.kinds.clone().unwrap_or_else(|| vec![Kind::Human]);
    kinds.sort();
    kinds.dedup();
    let email = new.email.as_deref().map(|email| text::email("email", email)).transpose()?;
    let is_bound = email.is_some() || new.member.is_some();
    if kinds.is_empty() || (is_bound && kinds != [Kind::Human]) {
        return Err(Error::invalid(
            "kinds",
            "Choose who may use it. An invite for one email or member is for a person.",
        ));
    }
    let max_uses = new.max_uses.unwrap_or(1);
    if !(1..=MOST_USES).contains(&max_uses) {
        return Err(Error::invalid("max_uses", format!("Allow 1 to {MOST_USES} uses.")));
    }
    org.at(org_cx.now).check_end_date("expires_at", new.expires_at)?;
    let approval = new.approval.unwrap_or_else(|| !(is_bound && org_cx.require(Console::JoinsDecide).is_ok()));
    if !approval {
        org_cx.require(Console::JoinsDecide).map_err(|error| error.at("approval"))?;
    }
    let offer = checked_offer(org_cx, org, &new, email.as_deref())?;
    let mailed_to =
        new.send.then(|| mailing::recipient_of(usher, org, email.as_deref(), new.member.as_ref())).transpose()?;
    let link = usher.link("invite", secret::new_secret()?);
    let origin = org_cx.origin();
    let row = invite::Model {
        id: secret::new_id("inv", org_cx.now)?,
        org_id: org.id().to_owned(),
        hash: secret::hash(&link.token),
        offer: store::to_json(&offer)?,
        kinds: store::to_json(&kinds)?,
        email,
        member_id: new.member,
        max_uses: max_uses.into(),
        uses: 0,
        approval,
        message: text::note("message", new.message.as_deref().unwrap_or_default())?,
        issuer_name: org_cx.event_actor().name,
        origin: store::to_json(&origin)?,
        created_at: org_cx.now.millis(),
        expires_at: new.expires_at.unwrap_or(org_cx.now + DEFAULT_LIFETIME).millis(),
        ended: None,
        mailed_to,
        mail_sent: false,
        mail_error: None,
        is_replaced: false,
    };
    Ok((Invite { row, offer, kinds, origin }, link))
}

/// A new link with what remains of the offer, for as long and for the uses that are left. The old one stops
/// working, and the caller answers for the new one.
#[boxed]
pub async fn renew(cx: &RequestContext, org: &OrgKey, id: &InviteId) -> Result<CreatedInvite> {
    write::change(cx, org, Console::InvitesManage, async |draft| {
        let org_cx = draft.org_cx();
        let old = find(draft, id).await?;
        if old.row.ended == Some(InviteState::Revoked) || old.row.uses >= old.row.max_uses {
            return Err(Error::new(Code::Conflict, "This invite was used, revoked or renewed. Create a new one."));
        }
        let Offer { role, grants, spaces } = org_cx.org().remaining(old.offer.clone());
        let row = old.row.clone();
        let new = NewInvite {
            role: Some(role),
            grants,
            spaces,
            kinds: Some(old.kinds.clone()),
            email: row.email,
            member: row.member_id,
            max_uses: (row.max_uses - row.uses).try_into().ok(),
            expires_at: Some(store::moment(org_cx.now.millis() + row.expires_at - row.created_at)),
            approval: Some(row.approval || org_cx.require(Console::JoinsDecide).is_err()),
            message: Some(row.message),
            send: false,
        };
        let (invite, link) = draft_invite(cx, org_cx, &org_cx.snapshot, new)?;
        let mut effect = pass_guard(&invite, draft)?;
        let label = invite_label(&old, &org_cx.snapshot);
        effect.writes.save([invite::Model { ended: Some(InviteState::Revoked), is_replaced: true, ..old.row }]);
        let revoked = LogEntry::new(Event::InviteRevoked, id, &label, format!("replaced {label} with a new link"));
        let mut events = vec![revoked];
        events.extend(
            replace_invites_for(
                &mut effect,
                draft.db(),
                invite.row.email.as_slice(),
                invite.row.member_id.as_ref(),
                Some(id),
            )
            .await?,
        );
        events.push(put_invite(&mut effect, &invite));
        effect.logged(
            events,
            CreatedInvite { url: link.url, token: link.token, invite: read::invite_view(&invite, org_cx, None) },
        )
    })
    .await
}

/// Revoking one that is revoked already changes nothing.
#[boxed]
pub async fn revoke(cx: &RequestContext, org: &OrgKey, id: &InviteId) -> Result<()> {
    write::change(cx, org, Console::InvitesManage, async |draft| {
        let org_cx = draft.org_cx();
        let invite = find(draft, id).await?;
        if invite.row.ended.is_some() {
            return Ok(Plan::nothing(()));
        }
        let label = invite_label(&invite, &org_cx.snapshot);
        let mut effect = draft.exempt(Exemption::Ends)?;
        let row = invite::Model { ended: Some(InviteState::Revoked), ..invite.row };
        effect.writes.save([row]);
        effect.logged([LogEntry::new(Event::InviteRevoked, id, &label, format!("revoked {label}"))], ())
    })
    .await
}

async fn find(draft: &Draft, id: &InviteId) -> Result<Invite> {
    let own = invite::Entity::find_by_id(id.as_str()).filter(invite::Column::OrgId.eq(draft.org_cx().snapshot.id()));
    Invite::from_row(own.one(draft.db()).await?.ok_or_else(|| Error::not_found("invite"))?)
}

fn checked_offer(org_cx: &OrgContext, org: &Snapshot, new: &NewInvite, email: Option<&str>) -> Result<Offer> {
    let Some(id) = &new.member else {
        if let Some(member) = email.and_then(|email| org.members.with_form(email).next()) {
            let ended = member.ended_on(org_cx.now);
            let detail = match member.account {
                Some(_) if member.status == Status::Suspended => {
                    "Someone with this email is a member already, and is suspended."
                }
                Some(_) => "Someone with this email is a member already.",
                None => "A member without an account has this email. Send them a personal invite from their page.",
            };
            return Err(Error::new(Code::AlreadyMember, ended.as_deref().unwrap_or(detail)).at("email"));
        }
        let role = offered_role(&org.policy, new.role.clone());
        return Ok(org.at(org_cx.now).checked_offer(Offer {
            role,
            grants: new.grants.clone(),
            spaces: new.spaces.clone(),
        })?);
    };
    let member = org.at(org_cx.now).named_member("member", id)?;
    if member.kind == Kind::Agent {
        return Err(Error::invalid("member", "An agent has no account. Give it a key instead."));
    }
    if let Some(ended) = member.ended_on(org_cx.now) {
        return Err(Error::new(Code::Conflict, ended).at("member"));
    }
    if member.account.is_some() {
        return Err(Error::new(Code::AlreadyMember, "This member has an account already.").at("member"));
    }
    let has_own_offer = matches!(new.role, Some(Some(_))) || !new.grants.is_empty() || !new.spaces.is_empty();
    if has_own_offer || new.max_uses.is_some_and(|uses| uses != 1) {
        return Err(Error::invalid(
            "member",
            "A personal invite is used once and has no role, grants or spaces of its own.",
        ));
    }
    Ok(Offer::default())
}

/// Passes the guard, and the rules about owners.
pub(super) fn pass_guard(invite: &Invite, draft: &Draft) -> Result<Effect> {
    let org_cx = draft.org_cx();
    let effect = draft.pass(&guarded_changes(invite, &org_cx.snapshot, &invite.offer))?;
    if invite.offer.role.as_ref().is_some_and(|role| role.is_owner()) {
        invite.kinds.iter().try_for_each(|&kind| owners::check_kind(kind))?;
        if org_cx.snapshot.policy.definition().owners == Owners::One {
            return Err(owners::single_owner(&org_cx.snapshot.row.name).at("role").into());
        }
    }
    Ok(effect)
}

fn invite_label(invite: &Invite, org: &Snapshot) -> String {
    let role = org.policy.role_name(Scope::Org, invite.offer.role.as_ref());
    match (invite.member(org), &invite.row.email) {
        (Some(member), _) => format!("a personal invite for {}", member.name),
        (None, Some(email)) => format!("an invite for {email} as {role}"),
        (None, None) => format!("an invite as {role}"),
    }
}

/// Revokes the open invites that new ones replace: those for these addresses, and this member's personal ones. The
/// one that is `renewed` has an event of its own.
pub(super) async fn replace_invites_for(
    effect: &mut Effect,
    db: &Transaction,
    emails: &[String],
    member: Option<&MemberId>,
    renewed: Option<&InviteId>,
) -> Result<Vec<LogEntry>> {
    let mut conditions = invites::bound_to(emails);
    conditions.extend(member.map(|id| invite::Column::MemberId.eq(id)));
    let mut seen = HashSet::new();
    let mut events = Vec::new();
    for condition in conditions {
        let open = invite::Entity::find().filter(invites::is_open(effect.after.id(), effect.now));
        for row in open.filter(condition.clone()).all(db).await? {
            if Some(&row.id) != renewed && seen.insert(row.id.clone()) {
                let former = Invite::from_row(row)?;
                let label = invite_label(&former, &effect.after);
                let summary = format!("replaced {label} with a new invite");
                events.push(LogEntry::new(Event::InviteRevoked, &former.row.id, &label, summary));
            }
        }
        let open = invite::Entity::update_many().filter(invites::is_open(effect.after.id(), effect.now));
        effect.writes.execute(open.filter(condition.clone()).col_expr(invite::Column::IsReplaced, Expr::val(true)));
        invites::end_open(effect, InviteState::Revoked, condition);
    }
    Ok(events)
}

pub(crate) fn put_invite(effect: &mut Effect, invite: &Invite) -> LogEntry {
    effect.writes.save([invite.row.clone()]);
    creation_event(invite, &effect.after)
}

pub(crate) fn creation_event(invite: &Invite, org: &Snapshot) -> LogEntry {
    let Invite { row, offer, kinds, .. } = invite;
    let label = invite_label(invite, org);
    let facts = InviteFacts {
        offer: offer.clone(),
        kinds: kinds.clone(),
        email: row.email.clone(),
        member: row.member_id.clone(),
        max_uses: row.max_uses,
        approval: row.approval,
        expires_at: store::moment(row.expires_at),
    };
    LogEntry::new(Event::InviteCreated(Diff::created(facts)), &row.id, &label, format!("created {label}"))
}
