//! Edits members: role, grants, status and details.

use std::{collections::BTreeSet, sync::Arc};

use async_recursion::async_recursion as boxed;
use usher_domain::{
    Bindings, Change, Code, Console, Member, MemberId, OrgKey, Problem, Scope, Status,
    events::Event,
    records::MemberView,
    requests::{BulkChange, MemberPatch},
    text,
};

use super::{describe::describe_edit, list};
use crate::{
    audit::{self, LogEntry},
    authn::RequestContext,
    authz::{Need, OrgContext, Refusals},
    error::{Error, Result},
    snapshot::CachedMember,
    write::{self, Draft, Plan},
};

const MOST_AT_ONCE: usize = 500;

/// Each field that is sent brings its permission.
fn needs(patch: &MemberPatch) -> Vec<Console> {
    let removes = patch.status.is_some() || patch.expires_at.is_some();
    let binds = patch.skills.is_some() || patch.tools.is_some();
    let manages = patch.role.is_some()
        || patch.grants.is_some()
        || patch.name.is_some()
        || patch.reports_to.is_some()
        || patch.email.is_some()
        || patch.email_confirmed.is_some()
        || patch.external_id.is_some()
        || !(removes || binds);
    let all = [(manages, Console::MembersManage), (removes, Console::MembersRemove), (binds, Console::SkillsManage)];
    all.into_iter().filter_map(|(applies, permission)| applies.then_some(permission)).collect()
}

#[boxed]
pub async fn update(cx: &RequestContext, org: &OrgKey, id: &MemberId, patch: MemberPatch) -> Result<MemberView> {
    write::change(cx, org, Need::All(&needs(&patch)), async |draft| {
        let org_cx = draft.org_cx();
        let before = org_cx.present_member(id)?;
        if patch.version.is_some_and(|version| version != before.version) {
            let may_know = org_cx.may(Console::MembersManage);
            return Err(audit::stale(draft.db(), org_cx.snapshot.id(), "member", id.as_str(), may_know).await?);
        }
        let after = patched_by_hand(org_cx, before, patch)?;
        plan_edit(draft, before, after).await
    })
    .await
}

#[boxed]
pub async fn update_many(cx: &RequestContext, org: &OrgKey, change: BulkChange) -> Result<Vec<MemberView>> {
    let patch = MemberPatch { role: change.role, status: change.status, ..MemberPatch::default() };
    write::change(cx, org, Need::All(&needs(&patch)), async |draft| {
        let org_cx = draft.org_cx();
        let ids = BTreeSet::from_iter(change.members);
        if !(1..=MOST_AT_ONCE).contains(&ids.len()) {
            return Err(Error::invalid("members", format!("Choose 1 to {MOST_AT_ONCE} members.")));
        }
        let mut edits = Vec::new();
        let mut refusals = Refusals::default();
        for id in &ids {
            let before = org_cx.org().named_member("members", id).map_err(Error::from);
            let edit = before.and_then(|before| Ok((before, patched_by_hand(org_cx, before, patch.clone())?)));
            edits.extend(refusals.take(&org_cx.snapshot.name_of(id), edit));
        }
        // If it is only the guard that refuses, passing it also records that.
        if !refusals.is_empty() {
            refusals
                .check(org_cx, &edits.iter().map(|(before, after)| Change::Edit { before, after }).collect::<Vec<_>>());
        }
        refusals.into_result()?;
        let owners = text::list(edits.iter().filter(|(before, _)| before.is_owner()).map(|(before, _)| &before.name));
        plan_edits(draft, edits).await.map_err(|Error(problem)| match problem.code {
            Code::LastOwner | Code::SingleOwner if !owners.is_empty() => Error(Problem {
                detail: format!("Nothing was changed, for any of them. {owners}: {}", problem.detail),
                ..problem
            }),
            _ => Error(problem),
        })
    })
    .await
}

pub(crate) async fn plan_edit(draft: &Draft, before: &Member, after: Member) -> Result<Plan<MemberView>> {
    let plan = plan_edits(draft, vec![(before, after)]).await?;
    plan.try_map(|mut views| views.pop().ok_or_else(|| Error::not_found("member")))
}

/// Passes the guard, and makes one event for each member who changes.
async fn plan_edits(draft: &Draft, edits: Vec<(&Member, Member)>) -> Result<Plan<Vec<MemberView>>> {
    let changes: Vec<_> = edits.iter().map(|(before, after)| Change::Edit { before, after }).collect();
    let mut effect = draft.pass(&changes)?;
    let mut members = Vec::new();
    let mut events = Vec::new();
    for (before, after) in edits {
        if after == *before {
            members.push(Arc::new(CachedMember::new(after)));
            continue;
        }
        let summary = describe_edit(&effect.after, before, &after);
        events.push(LogEntry::of_member(Event::MemberUpdated, Some(before), &after, summary));
        members.push(effect.put(after)?);
    }
    let members: Vec<_> = members.iter().map(|it| it.member()).collect();
    let views = list::member_views(draft.org_cx(), draft.db(), &members).await?;
    if events.is_empty() { Ok(Plan::nothing(views)) } else { effect.logged(events, views) }
}

/// Suspending someone whom the directory has suspended makes it a suspension that the directory does not lift.
fn patched_by_hand(org_cx: &OrgContext, before: &Member, patch: MemberPatch) -> Result<Member> {
    let sets_status = patch.status.is_some();
    let reactivates = patch.status == Some(Status::Active);
    let mut after = patched(org_cx, before, patch)?;
    if let Some(ended) = after.ended_on(org_cx.now).filter(|_| reactivates) {
        return Err(Error::new(Code::Conflict, ended).at("expires_at"));
    }
    after.managed.iter_mut().for_each(|managed| managed.suspended &= !sets_status);
    Ok(after)
}

/// The member as the patch would leave them. Only what changes is checked, so an old value never blocks an edit.
pub(crate) fn patched(org_cx: &OrgContext, before: &Member, patch: MemberPatch) -> Result<Member> {
    let org = org_cx.org();
    let mut after = before.clone();
    if let Some(role) = patch.role {
        let found = role.map(|key| org.policy.find_role("role", Scope::Org, key.as_str())).transpose()?;
        after.role = found.map(|role| role.key.clone());
        if let Some(key) = after.role.as_ref().filter(|_| after.role != before.role) {
            org.policy.givable_role("role", Scope::Org, key.as_str())?;
        }
    }
    if let Some(grants) = patch.grants {
        after.grants = org.checked_grants(grants, &before.grants)?;
    }
    if let Some(name) = patch.name.map(|name| text::name("name", &name)).transpose()? {
        if before.account.is_some() && name != before.name {
            return Err(Error::invalid("name", "A member with an account chooses their own name."));
        }
        after.name = name;
    }
    if let Some(manager) = patch.reports_to.filter(|manager| *manager != before.reports_to) {
        manager.iter().try_for_each(|manager| org.check_reporting_line("reports_to", &before.id, manager))?;
        after.reports_to = manager;
    }
    if let Some(email) = patch.email {
        after.email = email.map(|email| text::email_or_kept("email", &email, before.email.as_deref())).transpose()?;
    }
    // An email that a manager types is confirmed by that.
    let is_confirmed = patch.email_confirmed.unwrap_or(before.email_confirmed || after.email != before.email);
    after.email_confirmed = is_confirmed && after.email.is_some();
    if let Some(id) = patch.external_id {
        after.external_id = id.map(|id| text::name("external_id", &id)).transpose()?;
    }
    for (field, sent, bound) in
        [("skills", patch.skills, &mut after.bindings.skills), ("tools", patch.tools, &mut after.bindings.tools)]
    {
        if let Some(names) = sent {
            Bindings::check_names(field, &names)?;
            *bound = names;
        }
    }
    if patch.status == Some(Status::Archived) {
        return Err(Error::invalid(
            "status",
            "Archive a member with the archive action, which also ends their access.",
        ));
    }
    after.status = patch.status.unwrap_or(before.status);
    after.expires_at = patch.expires_at.unwrap_or(before.expires_at);
    if (after.status, after.expires_at) != (before.status, before.expires_at) {
        refuse_own_membership(org_cx, before)?;
    }
    if after.expires_at != before.expires_at {
        // Nor once it has passed, as an instance admin.
        if before.expires_at.is_some() && org_cx.answers_to(before) {
            return Err(own_membership());
        }
        org.check_end_date("expires_at", after.expires_at)?;
    }
    Ok(after)
}

pub(crate) fn refuse_own_membership(org_cx: &OrgContext, member: &Member) -> Result<()> {
    if org_cx.is(&member.id) || org_cx.is_sponsored_by(member) { Err(own_membership()) } else { Ok(()) }
}

pub(crate) fn own_membership() -> Error {
    let detail =
        "You cannot suspend or archive yourself, or change your own end date, also through a token. Ask another admin.";
    Error::new(Code::OwnMembership, detail)
}
