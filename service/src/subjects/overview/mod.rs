//! An organization at a glance: what needs attention, who has which role, and how much has changed.

mod changes;
mod idle;

use std::{cmp::Reverse, collections::HashMap};

use usher_domain::{
    Console, OrgKey, Owners, RoleKey, Scope, owners,
    records::{Notifications, Overview, RoleCount, TokenKind, Unsponsored},
};

use crate::{
    core::{caller::Caller, gate::Visit, instance::Usher, integration::Integration},
    error::Result,
};

const MOST_SHOWN: usize = 20;

impl Usher {
    /// For every member. Each part is for those who could act on it, or see it elsewhere.
    pub async fn overview(&self, caller: &Caller, org: &OrgKey) -> Result<Overview> {
        let visit = self.visit(caller, org, Console::OrgView).await?;
        let Notifications { waiting_requests, waiting_access_requests, ending, review_is_due, .. } =
            self.notifications_of(&visit).await?;
        let (org, sees_members) = (&visit.snapshot, visit.may(Console::MembersView));
        let could_sign_in = org.members.owners().into_iter().filter(|owner| owners::is_usable(owner)).count();
        let may_have_more = org.policy.definition().owners == Owners::Many && org.members.count() > 1;
        let looks_after = sees_members
            && [Console::MembersManage, Console::MembersRemove, Console::AuditView].into_iter().any(|it| visit.may(it));
        Ok(Overview {
            applications: self.applications_for(&visit).await?,
            waiting_requests,
            waiting_access_requests: waiting_access_requests.unwrap_or(0),
            ending,
            review_is_due,
            idle_members: if looks_after { self.count_idle(&visit).await? } else { 0 },
            without_sponsor: self.without_sponsor(&visit).await?,
            has_single_owner: may_have_more && could_sign_in == 1 && visit.may(Console::OrgTransfer),
            roles: sees_members.then(|| role_counts(&visit)),
            changes: if visit.may(Console::AuditView) { Some(self.changes_by_day(&visit).await?) } else { None },
        })
    }

    async fn without_sponsor(&self, visit: &Visit) -> Result<Vec<Unsponsored>> {
        let (org, mut known, mut all) = (&visit.snapshot, HashMap::new(), Vec::new());
        let [manages_keys, manages_tokens] = [Console::AgentsManage, Console::OrgTokensManage].map(|it| visit.may(it));
        for token in org.tokens.values().filter(|token| token.is_live(visit.now)).collect::<Vec<_>>() {
            let is_key = token.row.kind == TokenKind::AgentKey;
            if all.len() == MOST_SHOWN || !if is_key { manages_keys } else { manages_tokens } {
                continue;
            }
            if !known.contains_key(&token.origin) {
                known.insert(&token.origin, token.is_sponsored(&self.db.reader, org, visit.now).await?);
            }
            if known.get(&token.origin) == Some(&false) {
                all.push(Unsponsored {
                    what: token.label(org),
                    agent: token.row.member_id.clone().filter(|_| is_key),
                    page: None,
                });
            }
        }
        if visit.may(Console::OrgEdit) || visit.may(Console::IntegrationsManage) {
            let orphans = Integration::without_sponsor(&self.db.reader, visit).await?.into_iter();
            let to_take_over = orphans.filter(|it| it.duty.require_of(visit).is_ok());
            all.splice(..0, to_take_over.map(|it| Unsponsored { what: it.label, agent: None, page: Some(it.page) }));
        }
        Ok(all)
    }
}

fn role_counts(visit: &Visit) -> Vec<RoleCount> {
    let (policy, groups) = (&visit.snapshot.policy, visit.snapshot.members.groups());
    let mut counts: Vec<_> = groups.roles(false).map(|(role, group)| (role, group.size())).collect();
    counts.sort_by_key(|(role, size)| {
        Reverse((*size, role.and_then(|key| policy.role(Scope::Org, key)).map(|it| it.level)))
    });
    let count = |(role, members): (Option<&RoleKey>, _)| RoleCount {
        role: role.cloned(),
        name: policy.role_name(Scope::Org, role).to_owned(),
        members,
    };
    counts.into_iter().map(count).collect()
}
