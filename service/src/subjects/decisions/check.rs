//! Questions that people ask: "why can't X do Y?" and "who can do Y here?". Unlike an application, a person is told
//! when they mistype.

use async_recursion::async_recursion as boxed;
use usher_domain::{
    Actor, Code, Console, Explanation, Kind, Member, OrgKey, Reason, Request, TOOL_INVOKE,
    records::{MemberName, Page},
    requests::{Question, UNSET, WhoQuery},
    text,
};

use super::{
    decider::{self, Decider},
    entities::{Entity, Resource},
    search,
};
use crate::{
    authn::RequestContext,
    error::{Error, Result},
    paging::Window,
    subjects::members,
};

#[boxed]
pub async fn check(cx: &RequestContext, org: &OrgKey, question: &Question) -> Result<Explanation> {
    explain(&decider::decider(cx, org).await?, question).await
}

/// People and agents, by name.
#[boxed]
pub async fn who_can(cx: &RequestContext, org: &OrgKey, query: WhoQuery) -> Result<Page<MemberName>> {
    let decider = decider::decider(cx, org).await?;
    decider.org_cx.require(Console::DecisionsAsk)?;
    let WhoQuery { permission, resource, space, owner, limit, cursor } = query;
    let window = Window::new(limit, cursor.as_deref())?;
    let question = &Question { subject: String::new(), permission, resource, space, owner };
    let everyone = decider.org_cx.snapshot.members.after(window.start());
    let allowed =
        search::allowed_members(&decider, &question.permission, resource_of(&decider, question)?, everyone).await?;
    let org = decider.org_cx.org();
    Ok(window.page(allowed.map(|(place, member)| {
        let name = org.name_for(&|id| decider.knows(id), &member.id);
        (place, MemberName { name, ..members::member_name(&decider.org_cx, member) })
    })))
}

/// Whom a question is about, and what it asks. The caller must be allowed to ask it.
pub(super) async fn asked<'a>(
    decider: &'a Decider,
    question: &'a Question,
) -> Result<(Option<(Actor, &'a Member)>, Option<Request<'a>>)> {
    let member = decider.org_cx.snapshot.members.find(&question.subject);
    let kind = if member.is_some_and(|member| member.kind == Kind::Agent) { "agent" } else { "user" };
    let subject = decider.subject(Entity { kind, id: &question.subject }, &question.permission).await?;
    Ok((subject.map(|it| it.actor).zip(member), decider.request(&question.permission, resource_of(decider, question)?)))
}

pub(super) async fn explain(decider: &Decider, question: &Question) -> Result<Explanation> {
    Ok(match asked(decider, question).await? {
        (Some((actor, member)), Some(request)) => {
            decider.org_cx.org().explain(&|id| decider.knows(id), &actor, member, &request)
        }
        (None, _) => Explanation::of(Reason::UnknownSubject, &question.permission),
        (_, None) => Explanation::of(Reason::UnknownOrg, &question.permission),
    })
}

pub(super) fn resource_of<'a>(decider: &'a Decider, question: &'a Question) -> Result<Resource<'a>> {
    let org = &decider.org_cx.snapshot;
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
    let decided_in = decider.request(&question.permission, resource).and_then(|request| request.space);
    let mut spaces = decided_in.into_iter().chain(resource.named_space());
    if !decider.asks_about_anyone && spaces.any(|space| !decider.org_cx.may_see_space(&space.into())) {
        return Err(Error::new(Code::NotFound, "There is no such space, or you have no role in it.").at("space"));
    }
    Ok(resource)
}
