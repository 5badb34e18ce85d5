//! Questions that people ask: "why can't X do Y?" and "who can do Y here?". Unlike an application, a person is told
//! when they mistype.

use usher_domain::{
    Actor, Code, Console, Explanation, Kind, Member, OrgKey, Reason, Request, TOOL_INVOKE,
    records::{MemberName, Page},
    requests::{Question, UNSET, WhoQuery},
    text,
};

use super::{Decider, Entity, Resource};
use crate::{
    core::{caller::Caller, instance::Usher, paging::Window},
    error::{Error, Result},
};

impl Usher {
    pub async fn check(&self, caller: &Caller, org: &OrgKey, question: &Question) -> Result<Explanation> {
        self.decider(caller, org).await?.explain(question).await
    }

    /// People and agents, by name.
    pub async fn who_can(&self, caller: &Caller, org: &OrgKey, query: WhoQuery) -> Result<Page<MemberName>> {
        let decider = self.decider(caller, org).await?;
        decider.visit.require(Console::DecisionsAsk)?;
        let WhoQuery { permission, resource, space, owner, limit, cursor } = query;
        let window = Window::new(limit, cursor.as_deref())?;
        let question = &Question { subject: String::new(), permission, resource, space, owner };
        let everyone = decider.visit.snapshot.members.after(window.start());
        let allowed = decider.allowed_members(&question.permission, decider.resource_of(question)?, everyone).await?;
        let org = decider.visit.org();
        Ok(window.page(allowed.map(|(place, member)| {
            let name = org.name_for(&|id| decider.knows(id), &member.id);
            (place, MemberName { name, ..decider.visit.member_name(member) })
        })))
    }
}

impl Decider {
    /// Whom a question is about, and what it asks. The caller must be allowed to ask it.
    pub(super) async fn asked<'a>(
        &'a self,
        question: &'a Question,
    ) -> Result<(Option<(Actor, &'a Member)>, Option<Request<'a>>)> {
        let member = self.visit.snapshot.members.find(&question.subject);
        let kind = if member.is_some_and(|member| member.kind == Kind::Agent) { "agent" } else { "user" };
        let subject = self.subject(Entity { kind, id: &question.subject }, &question.permission).await?;
        Ok((subject.map(|it| it.actor).zip(member), self.request(&question.permission, self.resource_of(question)?)))
    }

    pub(super) async fn explain(&self, question: &Question) -> Result<Explanation> {
        Ok(match self.asked(question).await? {
            (Some((actor, member)), Some(request)) => {
                self.visit.org().explain_to(&|id| self.knows(id), &actor, member, &request)
            }
            (None, _) => Explanation::of(Reason::UnknownSubject, &question.permission),
            (_, None) => Explanation::of(Reason::UnknownOrg, &question.permission),
        })
    }

    pub(super) fn resource_of<'a>(&'a self, question: &'a Question) -> Result<Resource<'a>> {
        let org = &self.visit.snapshot;
        if question.permission != TOOL_INVOKE {
            org.policy.catalog().require("permission", &question.permission)?;
        }
        let space = question.space.as_deref().map(|space| (space != UNSET).then_some(space));
        let (kind, id) = match (&question.resource, space.flatten()) {
            (Some(resource), _) => resource.split_once(':').ok_or_else(|| {
                Error::invalid("resource", format!("Write {} as TYPE:ID, such as `note:42`.", text::quote(resource)))
            })?,
            (None, Some(space)) => ("space", space),
            (None, None) => ("org", org.row.key.as_str()),
        };
        let resource = Resource { kind, id, audience: None, owner: question.owner.as_deref(), space };
        // The chain would name a space that the console hides from this caller.
        let decided_in = self.request(&question.permission, resource).and_then(|request| request.space);
        let mut spaces = decided_in.into_iter().chain(resource.named_space());
        if !self.asks_about_anyone && spaces.any(|space| !self.visit.may_see_space(&space.into())) {
            return Err(Error::new(Code::NotFound, "There is no such space, or you have no role in it.").at("space"));
        }
        Ok(resource)
    }
}
