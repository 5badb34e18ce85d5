//! Creating and revoking invites.

use std::time::Duration;

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use usher_domain::{
    Code, Console, InviteId, Kind, MemberId, Offer, OrgKey, Owners, Scope,
    events::{Diff, Event, InviteFacts},
    owners,
    records::{CreatedInvite, InviteState, Link},
    requests::NewInvite,
    text,
};

use crate::{
    core::{
        caller::Caller,
        gate::Visit,
        instance::Usher,
        log_entry::LogEntry,
        snapshot::Snapshot,
        write::{Exemption, Pending, Write},
    },
    error::{Error, Result},
    secret,
    store::{self, invite},
    subjects::{members::offered_role, offers::invites::Invite},
};

const DEFAULT_LIFETIME: Duration = Duration::from_secs(72 * 3600);
const MOST_USES: u32 = 100_000;

impl Usher {
    pub async fn create_invite(&self, caller: &Caller, org: &OrgKey, new: NewInvite) -> Result<CreatedInvite> {
        let pending = self.change(caller, org, Console::InvitesManage).await?;
        let visit = pending.visit();
        let (invite, link) = self.draft_invite(&visit, &visit.snapshot, new)?;
        let write = invite.pass(pending).await?;
        let mut events = write.replace_invites_for(&invite.row.email, invite.row.member_id.as_ref()).await?;
        events.push(write.put_invite(&invite).await?);
        let link = write.deliver(&visit, &invite, link).await?;
        write.commit_all(events).await?;
        Ok(CreatedInvite { url: link.url, token: link.token, invite: invite.view(&visit, None) })
    }

    /// Checks a new invite against `org`, which may be ahead of the visit's snapshot. Nothing is stored yet.
    pub(crate) fn draft_invite(&self, visit: &Visit, org: &Snapshot, new: NewInvite) -> Result<(Invite, Link)> {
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
        org.at(visit.now).check_end_date("expires_at", new.expires_at)?;
        let approval = new.approval.unwrap_or_else(|| !(is_bound && visit.require(Console::JoinsDecide).is_ok()));
        if !approval {
            visit.require(Console::JoinsDecide).map_err(|error| error.at("approval"))?;
        }
        let offer = checked_offer(visit, org, &new, email.as_deref())?;
        let mailed_to = new.send.then(|| self.recipient(org, email.as_deref(), new.member.as_ref())).transpose()?;
        let (link, origin) = (self.link("invite", secret::new_secret()?), visit.origin());
        let row = invite::Model {
            id: secret::new_id("inv", visit.now)?,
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
            issuer_name: visit.event_actor().name,
            origin: store::to_json(&origin)?,
            created_at: visit.now.millis(),
            expires_at: new.expires_at.unwrap_or(visit.now + DEFAULT_LIFETIME).millis(),
            ended: None,
            mailed_to,
            mail_sent: false,
            mail_error: None,
        };
        Ok((Invite { row, offer, kinds, origin }, link))
    }

    /// A new link with what remains of the offer, for as long and for the uses that are left. The old one stops
    /// working, and the caller answers for the new one.
    pub async fn renew_invite(&self, caller: &Caller, org: &OrgKey, id: &InviteId) -> Result<CreatedInvite> {
        let pending = self.change(caller, org, Console::InvitesManage).await?;
        let visit = pending.visit();
        let old = find(&pending, id).await?;
        if old.row.ended == Some(InviteState::Revoked) || old.row.uses >= old.row.max_uses {
            return Err(Error::new(Code::Conflict, "This invite was used, revoked or renewed. Create a new one."));
        }
        let (Offer { role, grants, spaces }, row) = (visit.org().remaining(old.offer.clone()), old.row.clone());
        let new = NewInvite {
            role: Some(role),
            grants,
            spaces,
            kinds: Some(old.kinds.clone()),
            email: row.email,
            member: row.member_id,
            max_uses: (row.max_uses - row.uses).try_into().ok(),
            expires_at: Some(store::moment(visit.now.millis() + row.expires_at - row.created_at)),
            approval: Some(row.approval || visit.require(Console::JoinsDecide).is_err()),
            message: Some(row.message),
            send: false,
        };
        let (invite, link) = self.draft_invite(&visit, &visit.snapshot, new)?;
        let (write, label) = (invite.pass(pending).await?, old.label(&visit.snapshot));
        store::save(write.db(), vec![invite::Model { ended: Some(InviteState::Revoked), ..old.row }]).await?;
        let revoked = LogEntry::new(Event::InviteRevoked, id, &label, format!("replaced {label} with a new link"));
        let mut events = vec![revoked];
        events.extend(write.replace_invites_for(&invite.row.email, invite.row.member_id.as_ref()).await?);
        events.push(write.put_invite(&invite).await?);
        write.commit_all(events).await?;
        Ok(CreatedInvite { url: link.url, token: link.token, invite: invite.view(&visit, None) })
    }

    /// Revoking one that is revoked already changes nothing.
    pub async fn revoke_invite(&self, caller: &Caller, org: &OrgKey, id: &InviteId) -> Result<()> {
        let pending = self.change(caller, org, Console::InvitesManage).await?;
        let visit = pending.visit();
        let invite = find(&pending, id).await?;
        if invite.row.ended.is_some() {
            return Ok(());
        }
        let label = invite.label(&visit.snapshot);
        let write = pending.exempt(Exemption::Ends).await?;
        let row = invite::Model { ended: Some(InviteState::Revoked), ..invite.row };
        store::save(write.db(), vec![row]).await?;
        write.commit(LogEntry::new(Event::InviteRevoked, id, &label, format!("revoked {label}"))).await
    }
}

async fn find(pending: &Pending, id: &InviteId) -> Result<Invite> {
    let own = invite::Entity::find_by_id(id.as_str()).filter(invite::Column::OrgId.eq(pending.visit().snapshot.id()));
    Invite::from_row(own.one(pending.db()).await?.ok_or_else(|| Error::not_found("invite"))?)
}

fn checked_offer(visit: &Visit, org: &Snapshot, new: &NewInvite, email: Option<&str>) -> Result<Offer> {
    let Some(id) = &new.member else {
        if let Some(member) = email.and_then(|email| org.members.with_form(email).next()) {
            let detail = match member.account {
                Some(_) => "Someone with this email is a member already.",
                None => "A member without an account has this email. Send them a personal invite from their page.",
            };
            return Err(Error::new(Code::AlreadyMember, detail).at("email"));
        }
        let role = offered_role(&org.policy, new.role.clone());
        return Ok(org.at(visit.now).checked_offer(Offer {
            role,
            grants: new.grants.clone(),
            spaces: new.spaces.clone(),
        })?);
    };
    let member = org.at(visit.now).named_member("member", id)?;
    if member.kind == Kind::Agent {
        return Err(Error::invalid("member", "An agent has no account. Give it a key instead."));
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

impl Invite {
    /// Passes the guard, and the rules about owners.
    pub(super) async fn pass(&self, pending: Pending) -> Result<Write> {
        let visit = pending.visit();
        let write = pending.pass(&self.changes(&visit.snapshot, &self.offer)).await?;
        if self.offer.role.as_ref().is_some_and(|role| role.is_owner()) {
            self.kinds.iter().try_for_each(|&kind| owners::check_kind(kind))?;
            if visit.snapshot.policy.definition().owners == Owners::One {
                return Err(owners::single_owner(&visit.snapshot.row.name).at("role").into());
            }
        }
        Ok(write)
    }

    fn label(&self, org: &Snapshot) -> String {
        let role = org.policy.role_name(Scope::Org, self.offer.role.as_ref());
        match (self.member(org), &self.row.email) {
            (Some(member), _) => format!("a personal invite for {}", member.name),
            (None, Some(email)) => format!("an invite for {email} as {role}"),
            (None, None) => format!("an invite as {role}"),
        }
    }
}

impl Write {
    /// Before new invites for these addresses, or a personal one for this member, are stored.
    pub(super) async fn replace_invites_for(
        &self,
        emails: impl IntoIterator<Item = &String>,
        member: Option<&MemberId>,
    ) -> Result<Vec<LogEntry>> {
        let mut ended = self.end_invites_for(emails).await?;
        if let Some(id) = member {
            ended.extend(self.revoke_invites(invite::Column::MemberId.eq(id)).await?);
        }
        let event = |former: &Invite| {
            let label = former.label(&self.state);
            LogEntry::new(Event::InviteRevoked, &former.row.id, &label, format!("replaced {label} with a new invite"))
        };
        Ok(ended.iter().map(event).collect())
    }

    pub async fn put_invite(&self, invite: &Invite) -> Result<LogEntry> {
        store::save(self.db(), vec![invite.row.clone()]).await?;
        Ok(invite.creation_event(&self.state))
    }
}

impl Invite {
    pub fn creation_event(&self, org: &Snapshot) -> LogEntry {
        let (Self { row, offer, kinds, .. }, label) = (self, self.label(org));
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
}
