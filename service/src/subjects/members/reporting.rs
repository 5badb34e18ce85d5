//! Reporting lines as a chart, and whom the limits that follow them cover.

use std::collections::BTreeSet;

use async_recursion::async_recursion as boxed;
use usher_domain::{
    Console, Limit, Member, MemberId, OrgKey, PermissionKey, Scope,
    records::{Branch, Page, SubtreeLimit},
    requests::{BranchQuery, Paging},
};

use crate::{
    authn::RequestContext,
    authz,
    error::Result,
    paging::Window,
    snapshot::{Group, Snapshot},
};

fn branch(org: &Snapshot, member: &Member) -> Branch {
    Branch {
        id: member.id.clone(),
        kind: member.kind,
        name: member.name.clone(),
        avatar: member.avatar.clone(),
        role_name: org.policy.role_name(Scope::Org, member.role.as_ref()).to_owned(),
        reports: org.members.groups().reports(&member.id).map_or(0, Group::size),
    }
}

/// By name: those who report to one member, or without one those at the top of each line.
#[boxed]
pub async fn branches(cx: &RequestContext, org: &OrgKey, query: &BranchQuery) -> Result<Page<Branch>> {
    let org_cx = authz::enter(cx, org, Console::MembersView).await?;
    let org = &org_cx.snapshot;
    let window = Window::new(query.limit, query.cursor.as_deref())?;
    let group = match &query.under {
        Some(manager) => org.members.groups().reports(&org_cx.member(manager)?.id),
        None => Some(&org.members.groups().heads),
    };
    let members = group.into_iter().flat_map(|group| group.after(window.start()));
    Ok(window.page(members.map(|(place, member)| (place, branch(org, member)))))
}

/// How many members neither have a manager nor are one.
#[boxed]
pub async fn outside_the_lines(cx: &RequestContext, org: &OrgKey) -> Result<usize> {
    let org_cx = authz::enter(cx, org, Console::MembersView).await?;
    let members = &org_cx.snapshot.members;
    Ok(members.count() - members.groups().managed - members.groups().heads.size())
}

/// Those of roles, and then for a caller who may see grants those of members.
#[boxed]
pub async fn subtree_limits(cx: &RequestContext, org: &OrgKey, paging: &Paging) -> Result<Page<SubtreeLimit>> {
    let org_cx = authz::enter(cx, org, Console::MembersView).await?;
    let org = &org_cx.snapshot;
    let window = Window::of(paging)?;
    let view = |id: String, holder: &str, permission: &PermissionKey, limit: &Limit| {
        let roots: &BTreeSet<MemberId> = limit.subtree.as_ref()?;
        let roots = roots.iter().filter_map(|id| org.members.get(id)).filter(|it| !it.is_archived());
        Some(SubtreeLimit {
            id,
            holder: holder.to_owned(),
            role: None,
            member: None,
            permission: permission.clone(),
            description: org.policy.catalog().describe(permission).to_owned(),
            roots: roots.map(|root| branch(org, root)).collect(),
        })
    };
    let mut all = Vec::new();
    for scope in Scope::BOTH {
        for (key, entry) in org.policy.definition().roles_of(scope) {
            for (permission, limit) in &entry.spec.limits {
                let id = format!("{}/{key}/{permission}", if scope == Scope::Org { "role" } else { "space-role" });
                let limit = view(id.clone(), &entry.spec.name, permission, limit);
                all.extend(limit.map(|it| (format!("1{id}"), SubtreeLimit { role: Some(key.clone()), ..it })));
            }
        }
    }
    let last_member = window.start().strip_prefix('2').and_then(|place| place.rsplit_once('\0')).map_or("", |it| it.0);
    // The member whom the last page ended in may have more.
    let holders = org
        .members
        .groups()
        .with_subtrees
        .after(last_member.get(..last_member.len().saturating_sub(1)).unwrap_or_default());
    let enough = all.len() + window.rows() as usize;
    let holders = holders.filter(|_| org_cx.may(Console::MembersManage));
    let of_members = holders.flat_map(|(key, member)| {
        member.grants.iter().enumerate().filter(|(_, grant)| grant.is_live(org_cx.now)).filter_map(
            move |(place, grant)| {
                let limit =
                    view(format!("{}/{place}", member.id), &member.name, &grant.permission, grant.limit.as_ref()?)?;
                Some((format!("2{key}\0{place:03}"), SubtreeLimit { member: Some(member.id.clone()), ..limit }))
            },
        )
    });
    all.extend(of_members.filter(|(place, _)| place.as_str() > window.start()).take(enough));
    Ok(window.sorted_page(all))
}
