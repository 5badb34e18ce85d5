//! Makes the smallest change that would turn a denial around.

use std::time::Instant;

use async_recursion::async_recursion as boxed;
use usher_domain::{
    Bindings, Code, Console, Explanation, Member, OrgKey, Target,
    requests::{Question, Remedying},
    text,
};

use super::{
    check,
    decider::{self, Decider},
};
use crate::{
    authn::RequestContext,
    authz::{Need, OrgContext, instance_admins},
    error::{Error, Result},
    subjects::members::{self, Giving},
    write,
};

/// What can be done about a denial.
pub struct Remedy {
    pub before: Member,
    pub after: Member,
    /// Whether the caller could make the change by hand.
    pub is_within_reach: bool,
}

/// The permissions that the same change would take by hand.
fn require(org_cx: &OrgContext, before: &Member, after: &Member) -> Result<()> {
    let is_restored = (before.status, before.expires_at) != (after.status, after.expires_at);
    let needs = [
        (before.grants != after.grants, Console::MembersManage),
        (is_restored, Console::MembersRemove),
        (before.bindings != after.bindings, Console::SkillsManage),
    ];
    needs.into_iter().filter(|need| need.0).try_for_each(|(_, permission)| org_cx.require(permission))?;
    if is_restored && org_cx.answers_to(before) {
        return Err(members::own_membership());
    }
    Giving::new(before, after)
        .seats
        .into_iter()
        .try_for_each(|(space, _)| org_cx.require(Need::InSpace(space, Console::SpaceMembers)))
}

/// The member, and as the remedy would leave them, with its steps. Nothing here enables an account.
async fn remedied_member<'a>(
    decider: &'a Decider,
    question: &'a Question,
) -> Result<Option<(&'a Member, Member, Vec<String>)>> {
    let (Some((actor, member)), Some(request)) = check::asked(decider, question).await? else { return Ok(None) };
    if decider.org_cx.org().decide(&actor, &request).allows() {
        return Ok(None);
    }
    let remedied =
        decider.org_cx.org().remedied(&|id| decider.knows(id), member, &request).filter(|_| !member.account_disabled);
    Ok(remedied.map(|(after, steps)| (member, after, steps)))
}

/// As for a change by hand. A member who is mistyped would leave the grant without its limit.
fn check_remedy(decider: &Decider, question: &Question, before: &Member, after: &Member) -> Result<()> {
    let unknown = |field, name: &str| {
        Err(Error::invalid(field, format!("There is no member {}. Check the spelling.", text::quote(name))))
    };
    if let Some(request) = decider.request(&question.permission, check::resource_of(decider, question)?) {
        if matches!(request.target, Target::UnknownMember) {
            return unknown("resource", question.resource.as_deref().unwrap_or_default());
        }
        if let (Some(owner), None) = (&question.owner, request.owner) {
            return unknown("owner", owner);
        }
    }
    if after.bindings != before.bindings {
        Bindings::check_names("tools", &after.bindings.tools)?;
    }
    decider.org_cx.org().checked_grants(after.grants.clone(), &before.grants)?;
    Ok(())
}

/// `None` if it is allowed already, or no change of the member would allow it.
#[boxed]
pub async fn remedy(cx: &RequestContext, org: &OrgKey, question: &Question) -> Result<Option<Remedy>> {
    let decider = decider::decider(cx, org).await?;
    let Some((before, after, _)) = remedied_member(&decider, question).await? else { return Ok(None) };
    if check_remedy(&decider, question, before, &after).is_err() {
        return Ok(None);
    }
    let org_cx = &decider.org_cx;
    let giving = Giving::new(before, &after);
    let is_within_reach = require(org_cx, before, &after).is_ok()
        && giving.changes().into_iter().all(|it| org_cx.guard().check(it).is_ok());
    Ok(Some(Remedy { before: before.clone(), after: after.clone(), is_within_reach }))
}

/// Answers with the steps that were taken.
#[boxed]
pub async fn apply_remedy(cx: &RequestContext, org: &OrgKey, remedying: &Remedying) -> Result<Explanation> {
    write::change(cx, org, Need::Admission, async |draft| {
        let admins = instance_admins(draft.db()).await?;
        let decider_for =
            |org_cx| Decider { instance_admins: admins.clone().into(), ..Decider::of(cx, org_cx, Instant::now()) };
        let decider = decider_for(OrgContext::clone(draft.org_cx()));
        let Some((before, after, steps)) = remedied_member(&decider, &remedying.question).await? else {
            return Err(Error::new(
                Code::Conflict,
                "This is allowed already, or no change of that member would allow it. Check it again.",
            ));
        };
        require(&decider.org_cx, before, &after)?;
        check_remedy(&decider, &remedying.question, before, &after)?;
        if remedying.remedy.as_ref().is_some_and(|seen| *seen != steps) {
            return Err(Error::new(
                Code::Stale,
                "It would now take another change. Nothing was saved. Check it again.",
            ));
        }
        let (effect, events) = members::give(draft, before, &after)?;
        let now = OrgContext { snapshot: effect.after.clone().into(), ..decider.org_cx.clone() };
        let explanation = check::explain(&decider_for(now), &remedying.question).await?;
        effect.logged(events, Explanation { remedy: steps, ..explanation })
    })
    .await
}
