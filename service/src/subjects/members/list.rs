//! Reads members.

use std::collections::HashMap;

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QuerySelect};
use usher_domain::{
    AccountId, Bindings, Console, Held, Member, MemberId, OrgKey, Scope, SpaceKey, Timestamp,
    records::{MemberName, MemberView, Page, Twin},
    requests::{AccessQuery, MemberQuery},
};

use super::{linked, listing::Listing};
use crate::{
    authn::RequestContext,
    authz::{self, Need, OrgContext, as_actor, instance_admins},
    error::{Error, Result},
    node::last_seen,
    paging::{MAX_LIMIT, Window},
    snapshot::MemberSearch,
    store::{self, Lookups, account},
};

const MOST_SUGGESTIONS: usize = 8;

fn about(id: &MemberId, about_others: Console) -> Need<'_> {
    Need::OwnOr(id, Console::Profile, about_others)
}

#[boxed]
pub async fn list(cx: &RequestContext, org: &OrgKey, query: &MemberQuery) -> Result<Page<MemberView>> {
    let org_cx = authz::enter(cx, org, Console::MembersView).await?;
    let listing = Listing::new(&org_cx, &cx.db.reader, query)?;
    let page = listing.page().await?;
    Ok(Page { items: member_views(&org_cx, &cx.db.reader, &page.items).await?, next_cursor: page.next_cursor })
}

#[boxed]
pub async fn get(cx: &RequestContext, org: &OrgKey, id: &MemberId) -> Result<MemberView> {
    let org_cx = authz::enter(cx, org, about(id, Console::MembersView)).await?;
    member_view(&org_cx, &cx.db.reader, org_cx.member(id)?).await
}

/// Others' access shows their grants, so it takes more than seeing the list.
#[boxed]
pub async fn access(cx: &RequestContext, org: &OrgKey, id: &MemberId, query: &AccessQuery) -> Result<Page<Held>> {
    let space = query.space.as_ref();
    let org_cx = authz::enter(cx, org, Need::Admission).await?;
    if !org_cx.may(Console::DecisionsAsk) {
        org_cx.require(about(id, Console::MembersManage))?;
        if space.is_some_and(|space| !org_cx.may_see_space(space)) {
            return Err(Error::not_found("space"));
        }
    }
    if space.is_some_and(|space| !org_cx.snapshot.spaces.contains_key(space)) {
        return Err(Error::not_found("space"));
    }
    let actor = as_actor(org_cx.member(id)?, Some(&instance_admins(&cx.db.reader).await?), org_cx.now);
    let held = org_cx.org().access(&actor, space.map(SpaceKey::as_str));
    let window = Window::new(query.limit.or(Some(MAX_LIMIT)), query.cursor.as_deref())?;
    Ok(window.sorted_page(held.into_iter().enumerate().map(|(place, it)| (format!("{place:08}"), it)).collect()))
}

/// The skills and tools of the member's next run. An allow-list only ever narrows the tools.
#[boxed]
pub async fn runtime(cx: &RequestContext, org: &OrgKey, id: &MemberId, allowed: Option<&str>) -> Result<Bindings> {
    let org_cx = authz::enter(cx, org, Need::Admission).await?;
    if !org_cx.may(Console::DecisionsAsk) {
        org_cx.require(about(id, Console::MembersView))?;
    }
    let mut runtime = org_cx.org().runtime(org_cx.member(id)?);
    runtime.tools.retain(|tool| allowed.is_none_or(|list| list.split(',').any(|name| name.trim() == tool)));
    Ok(runtime)
}

/// For pickers: members by words of their name, the exact matches alone if there are any.
/// Managing the members of `space` is enough, and then shows only active members and no emails.
#[boxed]
pub async fn find(cx: &RequestContext, org: &OrgKey, space: Option<&SpaceKey>, typed: &str) -> Result<Vec<MemberName>> {
    let need = space.map_or(Console::MembersView.into(), |space| Need::InSpace(space, Console::SpaceMembers));
    let org_cx = authz::enter(cx, org, need).await?;
    let sees_list = org_cx.may(Console::MembersView);
    let is_shown = |member: &&Member| if sees_list { !member.is_archived() } else { member.is_active(org_cx.now) };
    Ok(suggest(&org_cx, typed, is_shown))
}

/// The member with exactly this id, external id or confirmed email, for a field that must not guess.
#[boxed]
pub async fn find_exactly(cx: &RequestContext, org: &OrgKey, typed: &str) -> Result<Option<MemberName>> {
    let org_cx = authz::enter(cx, org, Console::OrgView).await?;
    let found = org_cx.snapshot.members.find(typed.trim()).or(org_cx.snapshot.members.get(typed.trim()));
    Ok(found.filter(|_| org_cx.may(Console::MembersView)).map(|member| member_name(&org_cx, member)))
}

/// For a picker that asks about the past, so with archived members too.
#[boxed]
pub async fn find_past(cx: &RequestContext, org: &OrgKey, typed: &str) -> Result<Vec<MemberName>> {
    Ok(suggest(&authz::enter(cx, org, Console::MembersView).await?, typed, |_| true))
}

fn suggest(org_cx: &OrgContext, typed: &str, is_shown: impl Fn(&&Member) -> bool) -> Vec<MemberName> {
    let members = &org_cx.snapshot.members;
    let sees_list = org_cx.may(Console::MembersView);
    let by_handle = members.find(typed.trim()).filter(|_| sees_list);
    let mut found: Vec<_> =
        by_handle.into_iter().chain(members.called(typed)).filter(&is_shown).take(MOST_SUGGESTIONS).collect();
    found.dedup_by_key(|member| &member.id);
    let search = if sees_list { members.search(typed) } else { MemberSearch::of_names(typed) };
    if found.is_empty() {
        found = members.found_after("", &search).map(|(_, it)| it).filter(is_shown).take(MOST_SUGGESTIONS).collect();
    }
    found.into_iter().map(|member| member_name(org_cx, member)).collect()
}

pub(crate) async fn member_views(
    org_cx: &OrgContext,
    db: &impl Lookups,
    members: &[&Member],
) -> Result<Vec<MemberView>> {
    let seen = last_seen(db, members.iter().map(|member| member.id.to_string()).collect()).await?;
    let manages = org_cx.may(Console::MembersManage);
    let is_shown = |member: &Member| manages || org_cx.is(&member.id);
    let accounts: Vec<_> = members.iter().filter(|it| is_shown(it)).filter_map(|it| it.account.as_ref()).collect();
    let mut known = HashMap::new();
    for ids in accounts.chunks(store::BATCH) {
        let rows = account::Entity::find().filter(account::Column::Id.is_in(ids.iter().copied())).select_only();
        let rows = rows.columns([account::Column::Id, account::Column::Email, account::Column::HasFactor]);
        let rows = rows.into_tuple::<(AccountId, String, bool)>().all(db).await?;
        known.extend(rows.into_iter().map(|(id, email, has_factor)| (id, (email, has_factor))));
    }
    let whole = |member: &&Member| {
        let account = member.account.as_ref().and_then(|id| known.get(id));
        MemberView {
            has_second_factor: is_shown(member).then(|| account.is_some_and(|(_, has_factor)| *has_factor)),
            account_email: account.map(|(email, _)| email).filter(|it| Some(*it) != member.email.as_ref()).cloned(),
            ..view(org_cx, member, manages, seen.get(member.id.as_str()).copied())
        }
    };
    Ok(members.iter().map(whole).collect())
}

pub(crate) async fn member_view(org_cx: &OrgContext, db: &impl Lookups, member: &Member) -> Result<MemberView> {
    member_views(org_cx, db, &[member]).await?.pop().ok_or_else(|| Error::not_found("member"))
}

/// Without the spaces that the caller may not see.
pub(crate) fn in_sight(org_cx: &OrgContext, member: &Member) -> Member {
    let mut shown = member.clone();
    shown.spaces.retain(|space, _| org_cx.may_see_space(space));
    shown.mark(|_| {});
    shown
}

pub(crate) fn member_name(org_cx: &OrgContext, member: &Member) -> MemberName {
    let email = member.email.clone().filter(|_| org_cx.may(Console::MembersView));
    MemberName { id: member.id.clone(), kind: member.kind, name: member.name.clone(), email }
}

fn view(org_cx: &OrgContext, member: &Member, manages: bool, last_active_at: Option<Timestamp>) -> MemberView {
    let Member {
        id,
        kind,
        name,
        email,
        email_confirmed,
        external_id,
        avatar,
        status,
        role,
        spaces,
        bindings,
        managed,
        ..
    } = in_sight(org_cx, member);
    let twin = org_cx.snapshot.members.twin_of(member).filter(|_| org_cx.may(Console::MembersView));
    let typed =
        email.as_deref().filter(|_| manages && !email_confirmed && member.account.is_some() && !member.is_archived());
    MemberView {
        account_email: None,
        listed: typed.and_then(|typed| linked::listed_under(&org_cx.snapshot, typed)).map(|it| member_name(org_cx, it)),
        twin: twin.map(|it| Twin {
            id: it.id.to_string(),
            name: it.name.clone(),
            email: it.email.clone().unwrap_or_default(),
        }),
        grants: (manages || org_cx.is(&id)).then(|| member.grants.clone()),
        role_name: org_cx.snapshot.policy.role_name(Scope::Org, role.as_ref()).to_owned(),
        has_account: member.account.is_some(),
        has_second_factor: None,
        account_disabled: member.account_disabled,
        managed: managed.map(|it| *it),
        skills: bindings.skills,
        tools: bindings.tools,
        reports_to: member.reports_to.clone(),
        expires_at: member.expires_at,
        created_at: member.created_at,
        version: member.version,
        state: member.state(org_cx.now),
        id,
        kind,
        name,
        email,
        email_confirmed,
        external_id,
        avatar,
        status,
        role,
        spaces,
        last_active_at,
    }
}
