//! An organization at a glance: what needs attention, who has which role, and how much has changed.

mod changes;
mod idle;

use std::{cmp::Reverse, collections::HashMap};

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use usher_domain::{
    Console, OrgKey, Owners, RoleKey, Scope, owners,
    records::{Ending, Notifications, Overview, RoleCount, TokenKind, Unsponsored},
};

use crate::{
    core::{audience::Audiences, caller::Caller, gate::Visit, instance::Usher, integration::Integration, token::Token},
    error::Result,
    store::{self, application},
    subjects::tokens::{self, Sponsorship},
};

const MOST_SHOWN: usize = 20;

impl Usher {
    /// For every member. Each part is for those who could act on it, or see it elsewhere.
    pub async fn overview(&self, caller: &Caller, org: &OrgKey) -> Result<Overview> {
        let visit = self.visit(caller, org, Console::OrgView).await?;
        let Notifications { waiting_requests, waiting_access_requests, mut ending, review_is_due, .. } =
            self.notifications_of(&visit).await?;
        ending.extend(self.deadlines(&visit).await?);
        ending.sort_by_key(|it| it.at);
        ending.truncate(MOST_SHOWN);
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

    /// The soonest to end first.
    async fn without_sponsor(&self, visit: &Visit) -> Result<Vec<Unsponsored>> {
        let org = &visit.snapshot;
        let (mut sponsors, mut all) = (HashMap::new(), Vec::new());
        if visit.may(Console::OrgEdit) || visit.may(Console::IntegrationsManage) {
            let orphans = Integration::without_sponsor(&self.db.reader, visit).await?.into_iter();
            all.extend(orphans.filter(|it| it.duty.require_of(visit).is_ok()).map(|it| Unsponsored {
                what: it.label,
                agent: None,
                page: Some(it.page),
                holds_less: false,
                expires_at: it.lapses_at.map(store::moment),
            }));
        }
        for token in managed_tokens(visit) {
            if !sponsors.contains_key(&token.origin) {
                sponsors.insert(&token.origin, token.origin.sponsor(&self.db.reader, org, visit.now).await?);
            }
            let sponsorship = sponsors.get(&token.origin).map(|sponsor| token.sponsorship(sponsor, org, visit.now));
            if sponsorship != Some(Sponsorship::Sound) {
                all.push(Unsponsored {
                    what: token.label(org),
                    agent: token.agent().map(Into::into),
                    page: None,
                    holds_less: sponsorship == Some(Sponsorship::HoldsLess),
                    expires_at: token.row.lapses_at.and(token.end()).map(store::moment),
                });
            }
        }
        all.sort_by_key(|it| (it.expires_at.is_none(), it.expires_at));
        all.truncate(MOST_SHOWN);
        Ok(all)
    }

    /// What someone must act on by a day that nobody chose. The bell tells of a token's end only in its last week.
    async fn deadlines(&self, visit: &Visit) -> Result<Vec<Ending>> {
        let org = &visit.snapshot;
        let mut all = Vec::new();
        for token in managed_tokens(visit).into_iter().filter(|token| token.row.replaced_by.is_some()) {
            let end = token.end().map(store::moment).filter(|end| !Ending::is_soon(*end, visit.now));
            all.extend(end.map(|at| Ending {
                what: token.label(org),
                member: token.agent().map(Into::into),
                at,
                page: None,
            }));
        }
        if visit.may(Console::OrgTokensManage) && !org.tokens.is_empty() {
            let audiences = Audiences::of(&self.db.reader, Some(org.id())).await?;
            all.extend(tokens::to_be_named(org, &audiences, visit.now).into_iter().map(|(token, at)| Ending {
                what: format!("the time to choose an application for {}", token.label(org)),
                member: None,
                at,
                page: None,
            }));
        }
        if visit.may(Console::IntegrationsManage) && org.row.has_integrations {
            let own = application::Entity::find().filter(application::Column::OrgId.eq(org.id()));
            for row in own.all(&self.db.reader).await? {
                all.extend(row.former_secret_end(visit.now)?.map(|at| Ending {
                    what: format!("the former secret of {}", row.label()),
                    member: None,
                    at,
                    page: Some(format!("/applications/{}", row.id)),
                }));
            }
        }
        Ok(all)
    }
}

/// The organization tokens and keys that work, and that the visitor manages.
fn managed_tokens(visit: &Visit) -> Vec<&Token> {
    let [manages_keys, manages_tokens] = [Console::AgentsManage, Console::OrgTokensManage].map(|it| visit.may(it));
    let live = visit.snapshot.tokens.values().map(AsRef::as_ref).filter(|token: &&Token| token.is_live(visit.now));
    live.filter(|token| if token.row.kind == TokenKind::AgentKey { manages_keys } else { manages_tokens }).collect()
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
