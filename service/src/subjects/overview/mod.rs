//! An organization at a glance: what needs attention, who has which role, and how much has changed.

mod changes;
mod idle;

use std::{cmp::Reverse, collections::HashMap};

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use usher_domain::{
    Console, OrgKey, Owners, RoleKey, Scope, owners,
    records::{Ending, Notifications, Overview, ProviderLink, RoleCount, TokenKind, Unsponsored, WebhookState},
};

use crate::{
    authn::{Audiences, RequestContext},
    authz::{self, OrgContext, delegation},
    error::Result,
    node::Usher,
    snapshot::Token,
    store::{self, application},
    subjects::{
        applications,
        connections::{Integration, Provider},
        directory, notifications,
        tokens::{self, Sponsorship},
        webhooks,
    },
    write::secrets,
};

const MOST_SHOWN: usize = 20;

/// For every member. Each part is for those who could act on it, or see it elsewhere.
#[boxed]
pub async fn get(cx: &RequestContext, org: &OrgKey) -> Result<Overview> {
    let org_cx = authz::enter(cx, org, Console::OrgView).await?;
    let Notifications { waiting_requests, waiting_access_requests, mut ending, review_is_due, .. } =
        notifications::counts(cx, &org_cx).await?;
    ending.extend(deadlines(cx, &org_cx).await?);
    ending.sort_by_key(|it| it.at);
    ending.truncate(MOST_SHOWN);
    let org = &org_cx.snapshot;
    let sees_members = org_cx.may(Console::MembersView);
    let could_sign_in = org.members.owners().into_iter().filter(|owner| owners::is_usable(owner)).count();
    let may_have_more = org.policy.definition().owners == Owners::Many && org.members.count() > 1;
    let looks_after = sees_members
        && [Console::MembersManage, Console::MembersRemove, Console::AuditView].into_iter().any(|it| org_cx.may(it));
    let listens = org.row.has_integrations && org_cx.may(Console::IntegrationsManage);
    let webhooks = if listens { webhooks::list(cx, Some(&org.key())).await.unwrap_or_default() } else { Vec::new() };
    let confirms = org.row.has_integrations && org_cx.is_owner();
    Ok(Overview {
        troubled_webhooks: webhooks
            .iter()
            .filter(|it| matches!(it.state, WebhookState::Failing | WebhookState::Off))
            .count(),
        waiting_matches: if confirms { directory::count_matches(&cx.db.reader, org).await? } else { 0 },
        applications: applications::links_for(cx, &org_cx).await?,
        waiting_requests,
        waiting_access_requests: waiting_access_requests.unwrap_or(0),
        ending,
        review_is_due,
        idle_members: if looks_after { idle::count_idle(cx, &org_cx).await? } else { 0 },
        without_sponsor: without_sponsor(cx, &org_cx).await?,
        inherited_providers: inherited_providers(cx, &org_cx).await?,
        has_single_owner: may_have_more && could_sign_in == 1 && org_cx.may(Console::OrgTransfer),
        roles: sees_members.then(|| role_counts(&org_cx)),
        changes: if org_cx.may(Console::AuditView) { Some(changes::changes_by_day(cx, &org_cx).await?) } else { None },
    })
}

/// The soonest to end first.
async fn without_sponsor(usher: &Usher, org_cx: &OrgContext) -> Result<Vec<Unsponsored>> {
    let org = &org_cx.snapshot;
    let mut sponsors = HashMap::new();
    let mut all = Vec::new();
    if org_cx.may(Console::OrgEdit) || org_cx.may(Console::IntegrationsManage) {
        let orphans = Integration::without_sponsor(&usher.db.reader, org_cx).await?.into_iter();
        all.extend(orphans.filter(|it| it.requirement.require_of(org_cx).is_ok()).map(|it| Unsponsored {
            what: it.label,
            agent: None,
            page: Some(it.page),
            holds_less: false,
            expires_at: it.lapses_at.map(store::moment),
        }));
    }
    for token in managed_tokens(org_cx) {
        if !sponsors.contains_key(&token.origin) {
            sponsors
                .insert(&token.origin, delegation::sponsor_of(&token.origin, &usher.db.reader, org, org_cx.now).await?);
        }
        let sponsorship =
            sponsors.get(&token.origin).map(|sponsor| tokens::sponsorship_of(token, sponsor, org, org_cx.now));
        if sponsorship != Some(Sponsorship::Sound) {
            all.push(Unsponsored {
                what: org.token_label(token),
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

async fn inherited_providers(usher: &Usher, org_cx: &OrgContext) -> Result<Vec<ProviderLink>> {
    if !org_cx.is_owner() {
        return Ok(Vec::new());
    }
    let all = Provider::of_org(&usher.db.reader, &org_cx.snapshot).await?.into_iter().filter(|it| it.row.is_inherited);
    let page = |key: &str| format!("{}/orgs/{}/sign-in/{key}", usher.public_url(), org_cx.snapshot.row.key);
    Ok(all.map(|it| ProviderLink { url: page(&it.row.key), name: it.row.name }).collect())
}

/// What someone must act on by a day that nobody chose. The bell tells of a token's end only in its last week.
async fn deadlines(usher: &Usher, org_cx: &OrgContext) -> Result<Vec<Ending>> {
    let org = &org_cx.snapshot;
    let mut all = Vec::new();
    for token in managed_tokens(org_cx).into_iter().filter(|token| token.row.replaced_by.is_some()) {
        let end = token.end().map(store::moment).filter(|end| !Ending::is_soon(*end, org_cx.now));
        all.extend(end.map(|at| Ending {
            what: org.token_label(token),
            member: token.agent().map(Into::into),
            at,
            page: None,
        }));
    }
    if org_cx.may(Console::OrgTokensManage) && !org.tokens.is_empty() {
        let audiences = Audiences::of(&usher.db.reader, Some(org.id())).await?;
        all.extend(tokens::to_be_named(org, &audiences, org_cx.now).into_iter().map(|(token, at)| Ending {
            what: format!("the time to choose an application for {}", org.token_label(token)),
            member: None,
            at,
            page: None,
        }));
    }
    if org_cx.may(Console::IntegrationsManage) && org.row.has_integrations {
        let own = application::Entity::find().filter(application::Column::OrgId.eq(org.id()));
        for row in own.all(&usher.db.reader).await? {
            all.extend(secrets::former_secret_end(&row, org_cx.now)?.map(|at| Ending {
                what: format!("the former secret of {}", row.label()),
                member: None,
                at,
                page: Some(format!("/applications/{}", row.id)),
            }));
        }
    }
    Ok(all)
}

/// The organization tokens and keys that work, and that the visitor manages.
fn managed_tokens(org_cx: &OrgContext) -> Vec<&Token> {
    let [manages_keys, manages_tokens] = [Console::AgentsManage, Console::OrgTokensManage].map(|it| org_cx.may(it));
    let live = org_cx.snapshot.tokens.values().map(AsRef::as_ref).filter(|token: &&Token| token.is_live(org_cx.now));
    live.filter(|token| if token.row.kind == TokenKind::AgentKey { manages_keys } else { manages_tokens }).collect()
}

fn role_counts(org_cx: &OrgContext) -> Vec<RoleCount> {
    let policy = &org_cx.snapshot.policy;
    let groups = org_cx.snapshot.members.groups();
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
