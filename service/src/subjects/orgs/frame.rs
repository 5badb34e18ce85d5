//! What the console needs around and inside its pages.

use std::collections::BTreeMap;

use async_recursion::async_recursion as boxed;
use usher_domain::{
    Change, Console, Member, MemberId, OrgKey, Roster, Scope,
    records::{GuardData, OrgFrame},
};

use crate::{
    authn::RequestContext,
    authz::{self, OrgContext},
    error::Result,
    subjects::{members, notifications},
};

#[boxed]
pub async fn frame(cx: &RequestContext, org: &OrgKey) -> Result<OrgFrame> {
    let org_cx = authz::enter(cx, org, Console::OrgView).await?;
    let org = &org_cx.snapshot;
    let notifications = notifications::counts(cx, &org_cx).await?;
    Ok(OrgFrame {
        org: org.view(),
        member: org_cx.actor.member_id().cloned(),
        held: Console::ALL.iter().copied().filter(|&permission| org_cx.may(permission)).collect(),
        has_spaces: org.spaces.keys().any(|space| org_cx.may_see_space(space)),
        decides_sign_in: org_cx.may(Console::OrgEdit) && org_cx.guard().check(Change::SignIn).is_ok(),
        waiting_requests: notifications.waiting_requests,
        waiting_access_requests: notifications.waiting_access_requests,
        notifications: notifications.count(),
        role_names: org.policy.roles(Scope::Org).map(|role| (role.key.clone(), role.name.clone())).collect(),
    })
}

/// The policy, the visitor, and as much of the members `about` as the visitor may see.
#[boxed]
pub async fn guard_data(cx: &RequestContext, org: &OrgKey, about: &[MemberId]) -> Result<GuardData> {
    let org_cx = authz::enter(cx, org, Console::OrgView).await?;
    let org = org_cx.org();
    let policy = &org_cx.snapshot.policy;
    let sees_list = org_cx.may(Console::MembersView);
    let others = about.iter().filter(|_| sees_list).filter_map(|id| org_cx.member(id).ok());
    let shown: Vec<Member> = others.chain(org_cx.own_member()).map(|member| as_shown(&org_cx, member)).collect();

    // Limits are shown by name, and comparing them follows reporting lines.
    let entries = Scope::BOTH.into_iter().flat_map(|scope| policy.definition().roles_of(scope).values());
    let of_roles = entries.flat_map(|entry| entry.spec.limits.values()).filter(|_| sees_list);
    let limits =
        shown.iter().flat_map(|member| &member.grants).filter_map(|grant| grant.limit.as_ref()).chain(of_roles);
    let named = limits.flat_map(|limit| limit.named_members()).chain(shown.iter().map(|member| &member.id));
    let lines = named.flat_map(|id| org.reporting_line(id).take(if sees_list { usize::MAX } else { 1 }));
    let mut members: BTreeMap<_, _> = lines.map(|member| (member.id.clone(), outline(member))).collect();
    members.extend(shown.into_iter().map(|member| (member.id.clone(), member)));

    let spaces = org_cx.snapshot.spaces.clone().into_iter().filter(|(key, _)| org_cx.may_see_space(key)).collect();
    let roster = Roster { members: members.into_values().collect(), spaces };
    Ok(GuardData { policy: policy.clone(), roster, actor: org_cx.actor.clone(), now: org_cx.now })
}

fn outline(member: &Member) -> Member {
    Member {
        id: member.id.clone(),
        name: member.name.clone(),
        reports_to: member.reports_to.clone(),
        ..Member::default()
    }
}

fn as_shown(org_cx: &OrgContext, member: &Member) -> Member {
    let mut shown = Member { account: None, admitted_by: None, ..members::in_sight(org_cx, member) };
    if !org_cx.is(&member.id) && !org_cx.may(Console::MembersManage) {
        shown.grants.clear();
    }
    shown
}
