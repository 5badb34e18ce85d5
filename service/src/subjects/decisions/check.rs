//! Questions that people ask: "why can't X do Y?" and "who can do Y here?". Unlike an application, a person is told
//! when they mistype.

use usher_domain::{
    Code, Console, Explanation, Kind, OrgKey, Reason, TOOL_INVOKE,
    records::{MemberName, Page},
    requests::{Question, WhoQuery},
    text,
};

use super::{Decider, Entity, Resource};
use crate::{
    core::{caller::Caller, instance::Usher, paging::Window},
    error::{Error, Result},
};

impl Usher {
    pub async fn check(&self, caller: &Caller, org: &OrgKey, question: &Question) -> Result<Explanation> {
        let decider = self.decider(caller, org).await?;
        let (visit, permission) = (&decider.visit, question.permission.as_str());
        let member = visit.snapshot.members.find(&question.subject);
        let kind = if member.is_some_and(|member| member.kind == Kind::Agent) { "agent" } else { "user" };
        let subject = decider.subject(Entity { kind, id: &question.subject }, permission).await?;
        let request = decider.request(permission, decider.resource_of(question)?);
        Ok(match (subject.zip(member), request) {
            (Some((subject, member)), Some(request)) => {
                visit.org().explain_to(&|id| decider.knows(id), &subject.actor, member, &request)
            }
            (None, _) => Explanation::of(Reason::UnknownSubject, permission),
            (_, None) => Explanation::of(Reason::UnknownOrg, permission),
        })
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
    fn resource_of<'a>(&'a self, question: &'a Question) -> Result<Resource<'a>> {
        let org = &self.visit.snapshot;
        if question.permission != TOOL_INVOKE {
            org.policy.catalog().require("permission", &question.permission)?;
        }
        let (kind, id) = match (&question.resource, &question.space) {
            (Some(resource), _) => resource.split_once(':').ok_or_else(|| {
                Error::invalid("resource", format!("Write {} as TYPE:ID, such as `note:42`.", text::quote(resource)))
            })?,
            (None, Some(space)) => ("space", space.as_str()),
            (None, None) => ("org", org.row.key.as_str()),
        };
        let resource = Resource { kind, id, owner: question.owner.as_deref(), space: question.space.as_deref() };
        // The chain would name a space that the console hides from this caller.
        let space = self.request(&question.permission, resource).and_then(|request| request.space);
        if !self.asks_about_anyone && space.is_some_and(|space| !self.visit.may_see_space(&space.into())) {
            return Err(Error::new(Code::NotFound, "There is no such space, or you have no role in it.").at("space"));
        }
        Ok(resource)
    }
}
