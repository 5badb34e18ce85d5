//! Makes the smallest change that would turn a denial around.

use std::time::Instant;

use usher_domain::{
    Bindings, Code, Console, Explanation, Member, OrgKey, Target,
    requests::{Question, Remedying},
    text,
};

use super::Decider;
use crate::{
    core::{
        admins::instance_admins,
        caller::Caller,
        gate::{Need, Visit},
        instance::Usher,
    },
    error::{Error, Result},
    subjects::members::{self, Giving},
};

/// What can be done about a denial.
pub struct Remedy {
    pub before: Member,
    pub after: Member,
    /// Whether the caller could make the change by hand.
    pub is_within_reach: bool,
}

/// The permissions that the same change would take by hand.
fn require(visit: &Visit, before: &Member, after: &Member) -> Result<()> {
    let is_restored = (before.status, before.expires_at) != (after.status, after.expires_at);
    let needs = [
        (before.grants != after.grants, Console::MembersManage),
        (is_restored, Console::MembersRemove),
        (before.bindings != after.bindings, Console::SkillsManage),
    ];
    needs.into_iter().filter(|need| need.0).try_for_each(|(_, permission)| visit.require(permission))?;
    if is_restored && visit.answers_to(before) {
        return Err(members::own_membership());
    }
    Giving::new(before, after)
        .seats
        .into_iter()
        .try_for_each(|(space, _)| visit.require(Need::InSpace(space, Console::SpaceMembers)))
}

impl Decider {
    /// The member, and as the remedy would leave them, with its steps. Nothing here enables an account.
    async fn remedied<'a>(&'a self, question: &'a Question) -> Result<Option<(&'a Member, Member, Vec<String>)>> {
        let (Some((actor, member)), Some(request)) = self.asked(question).await? else { return Ok(None) };
        if self.visit.org().decide(&actor, &request).allows() {
            return Ok(None);
        }
        let remedied =
            self.visit.org().remedied(&|id| self.knows(id), member, &request).filter(|_| !member.account_disabled);
        Ok(remedied.map(|(after, steps)| (member, after, steps)))
    }

    /// As for a change by hand. A member who is mistyped would leave the grant without its limit.
    fn check_remedy(&self, question: &Question, before: &Member, after: &Member) -> Result<()> {
        let unknown = |field, name: &str| {
            Err(Error::invalid(field, format!("There is no member {}. Check the spelling.", text::quote(name))))
        };
        if let Some(request) = self.request(&question.permission, self.resource_of(question)?) {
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
        self.visit.org().checked_grants(after.grants.clone(), &before.grants)?;
        Ok(())
    }
}

impl Usher {
    /// `None` if it is allowed already, or no change of the member would allow it.
    pub async fn remedy(&self, caller: &Caller, org: &OrgKey, question: &Question) -> Result<Option<Remedy>> {
        let decider = self.decider(caller, org).await?;
        let Some((before, after, _)) = decider.remedied(question).await? else { return Ok(None) };
        if decider.check_remedy(question, before, &after).is_err() {
            return Ok(None);
        }
        let (visit, giving) = (&decider.visit, Giving::new(before, &after));
        let is_within_reach = require(visit, before, &after).is_ok()
            && giving.changes().into_iter().all(|it| visit.guard().check(it).is_ok());
        Ok(Some(Remedy { before: before.clone(), after: after.clone(), is_within_reach }))
    }

    /// Answers with the steps that were taken.
    pub async fn apply_remedy(&self, caller: &Caller, org: &OrgKey, remedying: &Remedying) -> Result<Explanation> {
        let pending = self.change(caller, org, Need::Entry).await?;
        let admins = instance_admins(pending.db()).await?;
        let decider_for =
            |visit| Decider { instance_admins: admins.clone().into(), ..Decider::of(self, visit, Instant::now()) };
        let decider = decider_for(Visit::clone(&pending.visit()));
        let Some((before, after, steps)) = decider.remedied(&remedying.question).await? else {
            return Err(Error::new(
                Code::Conflict,
                "This is allowed already, or no change of that member would allow it. Check it again.",
            ));
        };
        require(&decider.visit, before, &after)?;
        decider.check_remedy(&remedying.question, before, &after)?;
        if remedying.remedy.as_ref().is_some_and(|seen| *seen != steps) {
            return Err(Error::new(
                Code::Stale,
                "It would now take another change. Nothing was saved. Check it again.",
            ));
        }
        let (write, events) = members::give(pending, before, &after).await?;
        let now = Visit { snapshot: write.state.clone().into(), ..decider.visit.clone() };
        let explanation = decider_for(now).explain(&remedying.question).await?;
        write.commit_all(events).await?;
        Ok(Explanation { remedy: steps, ..explanation })
    }
}
