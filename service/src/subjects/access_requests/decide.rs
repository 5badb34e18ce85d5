//! Approving and rejecting.

use std::time::Duration;

use async_recursion::async_recursion as boxed;
use usher_domain::{
    AccessRequestId, Code, Console, Grant, Member, OrgKey, Problem, Scope, Timestamp,
    events::Event,
    records::{AccessRequestView, AccessStatus},
    requests::{AccessApproval, AccessRejection},
    text,
};

use super::{ask::check_seconds, stored};
use crate::{
    authn::RequestContext,
    authz::{Need, OrgContext},
    error::{Error, Result},
    store::access_request::Model,
    subjects::members,
    write::{self, Draft, Exemption, requests},
};

/// A permission's time counts from now.
#[boxed]
pub async fn approve(
    cx: &RequestContext,
    org: &OrgKey,
    id: &AccessRequestId,
    approval: AccessApproval,
) -> Result<AccessRequestView> {
    write::change(cx, org, Need::Admission, async |draft| {
        let row = to_decide(draft, id).await?;
        let org_cx = draft.org_cx();
        check_seconds(approval.seconds)?;
        let seconds = approval.seconds.map(i64::from).or(row.seconds);
        if row.seconds.is_some_and(|asked| seconds > Some(asked)) || seconds.is_some() && row.permission.is_none() {
            let most = row
                .seconds
                .map_or("A role in a space has no end".to_owned(), |it| format!("They asked for {}", text::span(it)));
            return Err(Error::invalid("seconds", format!("{most}. Leave the time out, or give less.")));
        }
        let ends_at = seconds.map(|seconds| org_cx.now + Duration::from_secs(seconds.unsigned_abs()));
        let member = org_cx.present_member(&row.member_id)?;
        let (mut effect, mut events) = members::give(draft, member, &with_access(org_cx, member, &row, ends_at)?)?;
        effect.ends_count_from_now = true;
        let row = Model { ends_at: ends_at.map(Timestamp::millis), ..decided(org_cx, row, AccessStatus::Approved) };
        let time = seconds.map_or_else(String::new, |seconds| format!(", for {}", text::span(seconds)));
        let summary = format!(
            "approved {}'s request for {}{time}",
            member.name,
            requests::wanted_in_words(&row, &org_cx.snapshot, true)
        );
        events.push(requests::request_event(&row, Event::AccessApproved, member, summary));
        stored::plan(effect, org_cx, row, events)
    })
    .await
}

#[boxed]
pub async fn reject(
    cx: &RequestContext,
    org: &OrgKey,
    id: &AccessRequestId,
    rejection: AccessRejection,
) -> Result<AccessRequestView> {
    write::change(cx, org, Need::Admission, async |draft| {
        let row = to_decide(draft, id).await?;
        let org_cx = draft.org_cx();
        let note = text::note("note", &rejection.note.unwrap_or_default())?;
        let member = org_cx.member(&row.member_id)?;
        let row = Model { note, ..decided(org_cx, row, AccessStatus::Rejected) };
        let effect = draft.exempt(Exemption::Ends)?;
        let summary = format!(
            "rejected {}'s request for {}",
            member.name,
            requests::wanted_in_words(&row, &org_cx.snapshot, false)
        );
        let entry = requests::request_event(&row, Event::AccessRejected, member, summary);
        stored::plan(effect, org_cx, row, vec![entry])
    })
    .await
}

/// The request, if it waits and the caller may decide it.
async fn to_decide(draft: &Draft, id: &AccessRequestId) -> Result<Model> {
    let org_cx = draft.org_cx();
    let row = stored::find(draft.db(), org_cx, id).await?;
    match &row.space {
        Some(space) if org_cx.may_see_space(space) => org_cx.require(Need::InSpace(space, Console::SpaceMembers))?,
        // A space that is hidden, deleted or never was gets one answer.
        Some(_)
            if requests::status_at(&row, org_cx.now) == AccessStatus::Pending
                || !org_cx.may(Console::MembersManage) =>
        {
            let problem =
                Problem::new(Code::Forbidden, "Only someone who manages the members of that space can decide this.");
            return Err(Problem { missing: Some(vec![Console::SpaceMembers.into()]), ..problem }.into());
        }
        _ => org_cx.require(Console::MembersManage)?,
    }
    stored::require_pending(&row, org_cx.now)?;
    if stored::is_own_cause(draft.db(), org_cx, &row).await? {
        let detail = "Nobody decides their own request, or that of an agent they sponsor. Ask another admin.";
        return Err(Error::new(Code::Forbidden, detail));
    }
    Ok(row)
}

fn decided(org_cx: &OrgContext, row: Model, status: AccessStatus) -> Model {
    Model { status, decided_by: Some(org_cx.event_actor().name), decided_at: Some(org_cx.now.millis()), ..row }
}

/// A grant that ends sooner is replaced. Nothing else that they were given since they asked is.
fn with_access(org_cx: &OrgContext, member: &Member, row: &Model, expires_at: Option<Timestamp>) -> Result<Member> {
    let org = org_cx.org();
    let mut after = member.clone();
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
