//! What the console needs around and inside its pages.

use std::collections::BTreeMap;

use usher_domain::{
    Change, Console, Member, MemberId, OrgKey, Roster, Scope,
    records::{Lens, OrgFrame},
};

use crate::{
    core::{caller::Caller, gate::Visit, instance::Usher},
    error::Result,
};

impl Usher {
    pub async fn org_frame(&self, caller: &Caller, org: &OrgKey) -> Result<OrgFrame> {
        let visit = self.visit(caller, org, Console::OrgView).await?;
        let org = &visit.snapshot;
        let notifications = self.notifications_of(&visit).await?;
        Ok(OrgFrame {
            org: org.view(),
            member: visit.actor.member_id().cloned(),
            held: Console::ALL.iter().copied().filter(|&permission| visit.may(permission)).collect(),
            has_spaces: org.spaces.keys().any(|space| visit.may_see_space(space)),
            decides_sign_in: visit.may(Console::OrgEdit) && visit.guard().check(Change::SignIn).is_ok(),
            waiting_requests: notifications.waiting_requests,
            waiting_access_requests: notifications.waiting_access_requests,
            notifications: notifications.count(),
            role_names: org.policy.roles(Scope::Org).map(|role| (role.key.clone(), role.name.clone())).collect(),
        })
    }

    /// The policy, the visitor, and as much of the members `about` as the visitor may see.
    pub async fn lens(&self, caller: &Caller, org: &OrgKey, about: &[MemberId]) -> Result<Lens> {
        let visit = self.visit(caller, org, Console::OrgView).await?;
        let (org, policy) = (visit.org(), &visit.snapshot.policy);
        let sees_list = visit.may(Console::MembersView);
        let others = about.iter().filter(|_| sees_list).filter_map(|id| visit.member(id).ok());
        let shown: Vec<Member> = others.chain(visit.own_member()).map(|member| as_shown(&visit, member)).collect();

        // Limits are shown by name, and comparing them follows reporting lines.
        let entries = Scope::BOTH.into_iter().flat_map(|scope| policy.definition().roles_of(scope).values());
        let of_roles = entries.flat_map(|entry| entry.spec.limits.values()).filter(|_| sees_list);
        let limits =
            shown.iter().flat_map(|member| &member.grants).filter_map(|grant| grant.limit.as_ref()).chain(of_roles);
        let named = limits.flat_map(|limit| limit.named_members()).chain(shown.iter().map(|member| &member.id));
        let lines = named.flat_map(|id| org.reporting_line(id).take(if sees_list { usize::MAX } else { 1 }));
        let mut members: BTreeMap<_, _> = lines.map(|member| (member.id.clone(), outline(member))).collect();
        members.extend(shown.into_iter().map(|member| (member.id.clone(), member)));

        let spaces = visit.snapshot.spaces.clone().into_iter().filter(|(key, _)| visit.may_see_space(key)).collect();
        let roster = Roster { members: members.into_values().collect(), spaces };
        Ok(Lens { policy: policy.clone(), roster, actor: visit.actor.clone(), now: visit.now })
    }
}

fn outline(member: &Member) -> Member {
    Member {
        id: member.id.clone(),
        name: member.name.clone(),
        reports_to: member.reports_to.clone(),
        ..Member::default()
    }
}

fn as_shown(visit: &Visit, member: &Member) -> Member {
    let mut shown = Member { account: None, admitted_by: None, ..visit.in_sight(member) };
    if !visit.is(&member.id) && !visit.may(Console::MembersManage) {
        shown.grants.clear();
    }
    shown
}
