//! Reads members.

use std::collections::HashSet;

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use usher_domain::{
    Bindings, Console, Held, Member, MemberId, OrgKey, Scope, SpaceKey, Timestamp,
    records::{MemberName, MemberView, Page, Twin},
    requests::{AccessQuery, MemberQuery},
};

use super::listing::Listing;
use crate::{
    core::{
        activity::last_seen,
        admins::{as_actor, instance_admins},
        caller::Caller,
        gate::{Need, Visit},
        instance::Usher,
        member_search::MemberSearch,
        paging::{MAX_LIMIT, Window},
    },
    error::{Error, Result},
    store::{self, Lookups, account},
};

const MOST_SUGGESTIONS: usize = 8;

fn about(id: &MemberId, about_others: Console) -> Need<'_> {
    Need::OwnOr(id, Console::Profile, about_others)
}

impl Usher {
    pub async fn members(&self, caller: &Caller, org: &OrgKey, query: &MemberQuery) -> Result<Page<MemberView>> {
        let visit = self.visit(caller, org, Console::MembersView).await?;
        let listing = Listing::new(&visit, &self.db.reader, query)?;
        let page = listing.page().await?;
        Ok(Page { items: visit.member_views(&self.db.reader, &page.items).await?, next_cursor: page.next_cursor })
    }

    pub async fn member(&self, caller: &Caller, org: &OrgKey, id: &MemberId) -> Result<MemberView> {
        let visit = self.visit(caller, org, about(id, Console::MembersView)).await?;
        visit.member_view(&self.db.reader, visit.member(id)?).await
    }

    /// Others' access shows their grants, so it takes more than seeing the list.
    pub async fn access(
        &self,
        caller: &Caller,
        org: &OrgKey,
        id: &MemberId,
        query: &AccessQuery,
    ) -> Result<Page<Held>> {
        let space = query.space.as_ref();
        let visit = self.visit(caller, org, Need::Entry).await?;
        if !visit.may(Console::DecisionsAsk) {
            visit.require(about(id, Console::MembersManage))?;
            if space.is_some_and(|space| !visit.may_see_space(space)) {
                return Err(Error::not_found("space"));
            }
        }
        if space.is_some_and(|space| !visit.snapshot.spaces.contains_key(space)) {
            return Err(Error::not_found("space"));
        }
        let actor = as_actor(visit.member(id)?, Some(&instance_admins(&self.db.reader).await?), visit.now);
        let held = visit.org().access(&actor, space.map(SpaceKey::as_str));
        let window = Window::new(query.limit.or(Some(MAX_LIMIT)), query.cursor.as_deref())?;
        Ok(window.sorted_page(held.into_iter().enumerate().map(|(place, it)| (format!("{place:08}"), it)).collect()))
    }

    /// The skills and tools of the member's next run. An allow-list only ever narrows the tools.
    pub async fn runtime(
        &self,
        caller: &Caller,
        org: &OrgKey,
        id: &MemberId,
        allowed: Option<&str>,
    ) -> Result<Bindings> {
        let visit = self.visit(caller, org, Need::Entry).await?;
        if !visit.may(Console::DecisionsAsk) {
            visit.require(about(id, Console::MembersView))?;
        }
        let mut runtime = visit.org().runtime(visit.member(id)?);
        runtime.tools.retain(|tool| allowed.is_none_or(|list| list.split(',').any(|name| name.trim() == tool)));
        Ok(runtime)
    }

    /// For pickers: members by words of their name, the exact matches alone if there are any.
    /// Managing the members of `space` is enough, and then shows only active members and no emails.
    pub async fn find_members(
        &self,
        caller: &Caller,
        org: &OrgKey,
        space: Option<&SpaceKey>,
        typed: &str,
    ) -> Result<Vec<MemberName>> {
        let need = space.map_or(Console::MembersView.into(), |space| Need::InSpace(space, Console::SpaceMembers));
        let visit = self.visit(caller, org, need).await?;
        let sees_list = visit.may(Console::MembersView);
        let is_shown = |member: &&Member| if sees_list { !member.is_archived() } else { member.is_active(visit.now) };
        Ok(visit.suggest(typed, is_shown))
    }

    /// The same for a filter of the log, so with archived members too.
    pub async fn find_past_members(&self, caller: &Caller, org: &OrgKey, typed: &str) -> Result<Vec<MemberName>> {
        Ok(self.visit(caller, org, Console::MembersView).await?.suggest(typed, |_| true))
    }
}

impl Visit {
    fn suggest(&self, typed: &str, is_shown: impl Fn(&&Member) -> bool) -> Vec<MemberName> {
        let (members, sees_list) = (&self.snapshot.members, self.may(Console::MembersView));
        let by_handle = members.find(typed.trim()).filter(|_| sees_list);
        let mut found: Vec<_> =
            by_handle.into_iter().chain(members.called(typed)).filter(&is_shown).take(MOST_SUGGESTIONS).collect();
        found.dedup_by_key(|member| &member.id);
        let search = if sees_list { members.search(typed) } else { MemberSearch::of_names(typed) };
        if found.is_empty() {
            found =
                members.found_after("", &search).map(|(_, it)| it).filter(is_shown).take(MOST_SUGGESTIONS).collect();
        }
        found.into_iter().map(|member| self.member_name(member)).collect()
    }

    pub async fn member_views(&self, db: &impl Lookups, members: &[&Member]) -> Result<Vec<MemberView>> {
        let seen = last_seen(db, members.iter().map(|member| member.id.to_string()).collect()).await?;
        let manages = self.may(Console::MembersManage);
        let is_shown = |member: &Member| manages || self.is(&member.id);
        let accounts: Vec<_> = members.iter().filter(|it| is_shown(it)).filter_map(|it| it.account.as_ref()).collect();
        let mut with_factor = HashSet::new();
        for ids in accounts.chunks(store::BATCH) {
            let rows = account::Entity::find()
                .filter(account::Column::Id.is_in(ids.iter().copied()))
                .filter(account::Column::HasFactor.eq(true));
            with_factor.extend(rows.all(db).await?.into_iter().map(|row| row.id));
        }
        let whole = |member: &&Member| MemberView {
            has_second_factor: is_shown(member)
                .then(|| member.account.as_ref().is_some_and(|id| with_factor.contains(id))),
            ..view(self, member, manages, seen.get(member.id.as_str()).copied())
        };
        Ok(members.iter().map(whole).collect())
    }

    pub async fn member_view(&self, db: &impl Lookups, member: &Member) -> Result<MemberView> {
        self.member_views(db, &[member]).await?.pop().ok_or_else(|| Error::not_found("member"))
    }

    /// Without the spaces that the caller may not see.
    pub fn in_sight(&self, member: &Member) -> Member {
        let mut shown = member.clone();
        shown.spaces.retain(|space, _| self.may_see_space(space));
        shown.mark(|_| {});
        shown
    }

    pub fn member_name(&self, member: &Member) -> MemberName {
        let email = member.email.clone().filter(|_| self.may(Console::MembersView));
        MemberName { id: member.id.clone(), kind: member.kind, name: member.name.clone(), email }
    }
}

fn view(visit: &Visit, member: &Member, manages: bool, last_active_at: Option<Timestamp>) -> MemberView {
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
    } = visit.in_sight(member);
    let twin = visit.snapshot.members.twin_of(member).filter(|_| visit.may(Console::MembersView));
    MemberView {
        twin: twin.map(|it| Twin {
            id: it.id.to_string(),
            name: it.name.clone(),
            email: it.email.clone().unwrap_or_default(),
        }),
        grants: (manages || visit.is(&id)).then(|| member.grants.clone()),
        role_name: visit.snapshot.policy.role_name(Scope::Org, role.as_ref()).to_owned(),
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
