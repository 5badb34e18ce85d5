//! Approving and rejecting.

use std::time::Duration;

use usher_domain::{
    AccessRequestId, Code, Console, Grant, Member, OrgKey, Problem, Scope, Timestamp,
    events::Event,
    records::{AccessRequestView, AccessStatus},
    requests::{AccessApproval, AccessRejection},
    text,
};

use super::{ask::check_seconds, stored};
use crate::{
    core::{
        caller::Caller,
        gate::{Need, Visit},
        instance::Usher,
        write::{Exemption, Pending},
    },
    error::{Error, Result},
    store::access_request::Model,
    subjects::members,
};

impl Usher {
    /// A permission's time counts from now.
    pub async fn approve_access(
        &self,
        caller: &Caller,
        org: &OrgKey,
        id: &AccessRequestId,
        approval: AccessApproval,
    ) -> Result<AccessRequestView> {
        let (pending, row) = self.begin_decision(caller, org, id).await?;
        let visit = pending.visit();
        check_seconds(approval.seconds)?;
        let seconds = approval.seconds.map(i64::from).or(row.seconds);
        if row.seconds.is_some_and(|asked| seconds > Some(asked)) || seconds.is_some() && row.permission.is_none() {
            let most = row
                .seconds
                .map_or("A role in a space has no end".to_owned(), |it| format!("They asked for {}", text::span(it)));
            return Err(Error::invalid("seconds", format!("{most}. Leave the time out, or give less.")));
        }
        let ends_at = seconds.map(|seconds| visit.now + Duration::from_secs(seconds.unsigned_abs()));
        let member = visit.present_member(&row.member_id)?;
        let (write, mut events) = members::give(pending, member, &with_access(&visit, member, &row, ends_at)?).await?;
        let row = Model { ends_at: ends_at.map(Timestamp::millis), ..decided(&visit, row, AccessStatus::Approved) };
        let time = seconds.map_or_else(String::new, |seconds| format!(", for {}", text::span(seconds)));
        let summary = format!("approved {}'s request for {}{time}", member.name, row.wanted(&visit.snapshot, true));
        events.push(row.event(Event::AccessApproved, member, summary));
        stored::commit(write, &visit, row, events).await
    }

    pub async fn reject_access(
        &self,
        caller: &Caller,
        org: &OrgKey,
        id: &AccessRequestId,
        rejection: AccessRejection,
    ) -> Result<AccessRequestView> {
        let (pending, row) = self.begin_decision(caller, org, id).await?;
        let visit = pending.visit();
        let note = text::note("note", &rejection.note.unwrap_or_default())?;
        let (member, row) =
            (visit.member(&row.member_id)?, Model { note, ..decided(&visit, row, AccessStatus::Rejected) });
        let write = pending.exempt(Exemption::Ends).await?;
        let summary = format!("rejected {}'s request for {}", member.name, row.wanted(&visit.snapshot, false));
        let entry = row.event(Event::AccessRejected, member, summary);
        stored::commit(write, &visit, row, vec![entry]).await
    }

    async fn begin_decision(&self, caller: &Caller, org: &OrgKey, id: &AccessRequestId) -> Result<(Pending, Model)> {
        let pending = self.change(caller, org, Need::Entry).await?;
        let visit = pending.visit();
        let row = stored::find(pending.db(), &visit, id).await?;
        match &row.space {
            Some(space) if visit.may_see_space(space) => visit.require(Need::InSpace(space, Console::SpaceMembers))?,
            // A space that is hidden, deleted or never was gets one answer.
            Some(_) if row.status_at(visit.now) == AccessStatus::Pending || !visit.may(Console::MembersManage) => {
                let problem = Problem::new(
                    Code::Forbidden,
                    "Only someone who manages the members of that space can decide this.",
                );
                return Err(Problem { missing: Some(vec![Console::SpaceMembers.into()]), ..problem }.into());
            }
            _ => visit.require(Console::MembersManage)?,
        }
        stored::require_pending(&row, visit.now)?;
        if stored::is_own_cause(pending.db(), &visit, &row).await? {
            let detail = "Nobody decides their own request, or that of an agent they sponsor. Ask another admin.";
            return Err(Error::new(Code::Forbidden, detail));
        }
        Ok((pending, row))
    }
}

fn decided(visit: &Visit, row: Model, status: AccessStatus) -> Model {
    Model { status, decided_by: Some(visit.event_actor().name), decided_at: Some(visit.now.millis()), ..row }
}

/// A grant that ends sooner is replaced. Nothing else that they were given since they asked is.
fn with_access(visit: &Visit, member: &Member, row: &Model, expires_at: Option<Timestamp>) -> Result<Member> {
    let (org, mut after) = (visit.org(), member.clone());
    if let Some((space, role)) = row.space.as_ref().zip(row.role.as_ref()) {
        org.check_space("space", space)?;
        if member.spaces.get(space) != row.held_role.as_ref() {
            let detail = "Their role in that space has changed since they asked. Reject this: they can ask again.";
            return Err(Error::new(Code::Stale, detail));
        }
        after.spaces.insert(space.clone(), org.policy.givable_role("role", Scope::Space, role)?.key.clone());
    }
    let Some(permission) = &row.permission else { return Ok(after) };
    let is_alike = |grant: &Grant| grant.permission == *permission && grant.limit.is_none();
    let outlasts = |grant: &Grant| grant.expires_at.is_none_or(|end| expires_at.is_some_and(|new| end >= new));
    if member.grants.iter().any(|grant| is_alike(grant) && outlasts(grant)) {
        return Err(Error::new(Code::Conflict, "They have this for that long already. Give more time, or reject it."));
    }
    after.grants.retain(|grant| !is_alike(grant));
    after.grants.push(Grant { expires_at, ..Grant::of(permission) });
    after.grants = org.checked_grants(after.grants, &member.grants)?;
    Ok(after)
}
