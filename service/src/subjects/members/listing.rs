//! Finds one page of the list of members, in each of its orders and under its filters.

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, sea_query::ExprTrait};
use usher_domain::{
    Console, Kind, Member, MemberState, RoleKey, Scope, Status, Timestamp,
    records::{Ending, Page},
    requests::{MemberOrder, MemberQuery, UNSET},
    text,
};

use crate::{
    authz::OrgContext,
    error::Result,
    node::{is_idle, last_seen},
    paging::{Window, bad_cursor},
    snapshot::MemberSearch,
    store::{self, Lookups, activity},
};

/// Up to this many matches are sorted. More are close enough together to be met in the index.
const FEW: usize = 2_000;
/// Starts the place of someone who was never seen, which is after all who were.
const NEVER: &str = "~";
/// Starts the place of someone who was seen after the first page.
const MOVED: &str = "+";
const END_OF_TIME: i64 = 999_999_999_999_999;

/// Each with their place, which a cursor resumes after.
type Found<'a> = Vec<(String, &'a Member)>;

pub(super) struct Listing<'a, Db> {
    org_cx: &'a OrgContext,
    db: &'a Db,
    query: &'a MemberQuery,
    role: Option<Option<&'a RoleKey>>,
    search: MemberSearch<'a>,
    window: Window,
    sees_grants: bool,
}

/// The latest sorts first.
fn place_at(moment: Timestamp, member: &Member) -> String {
    format!("{:015}{}", END_OF_TIME - moment.millis(), member.id)
}

fn moment_and_id(place: &str) -> Result<(i64, &str)> {
    let (moment, id) = place.split_at_checked(15).unwrap_or(("0", ""));
    Ok((END_OF_TIME - moment.parse::<u64>().map_err(|_| bad_cursor())? as i64, id))
}

impl<'a, Db: Lookups> Listing<'a, Db> {
    pub fn new(org_cx: &'a OrgContext, db: &'a Db, query: &'a MemberQuery) -> Result<Self> {
        let role = match query.role.as_ref().map(|key| key.as_str()) {
            None => None,
            Some(UNSET) => Some(None),
            Some(key) => Some(Some(&org_cx.snapshot.policy.find_role("role", Scope::Org, key)?.key)),
        };
        if query.has_grants.is_some() {
            org_cx.require(Console::MembersManage)?;
        }
        let search = org_cx.snapshot.members.search(query.q.as_deref().unwrap_or_default());
        let window = Window::new(query.limit, query.cursor.as_deref())?;
        Ok(Self { org_cx, db, query, role, search, window, sees_grants: org_cx.may(Console::MembersManage) })
    }

    fn wants_archived(&self) -> bool {
        self.query.status == Some(Status::Archived) || self.query.state == Some(MemberState::Archived)
    }

    /// By all filters but the search and `idle`.
    fn keeps(&self, member: &Member) -> bool {
        let query = self.query;
        let now = self.org_cx.now;
        let ends_soon = || {
            let of_grants = member.grants.iter().filter(|_| self.sees_grants).filter_map(|grant| grant.expires_at);
            of_grants.chain(member.expires_at).any(|end| Ending::is_soon(end, now))
        };
        (!member.is_archived() || self.wants_archived() || query.with_archived == Some(true))
            && query.status.is_none_or(|status| member.status == status)
            && query.state.is_none_or(|state| member.state(now) == state)
            && query.kind.is_none_or(|kind| member.kind == kind)
            && self.role.is_none_or(|role| member.role.as_ref() == role)
            && query.reports_to.as_ref().is_none_or(|manager| member.reports_to.as_ref() == Some(manager))
            && query.has_grants.is_none_or(|wanted| member.live_grants(now).next().is_some() == wanted)
            && query.has_account.is_none_or(|wanted| member.kind == Kind::Human && member.account.is_some() == wanted)
            && query.ending_soon.is_none_or(|wanted| ends_soon() == wanted)
    }

    fn keeps_seen(&self, member: &Member, seen: Option<Timestamp>) -> bool {
        let now = self.org_cx.now;
        self.query.idle.is_none_or(|wanted| (member.is_active(now) && is_idle(member, seen, now)) == wanted)
    }

    fn by_name(&self, after: &str) -> impl Iterator<Item = (&str, &Member)> + use<'_, 'a, Db> {
        self.org_cx.snapshot.members.found_after(after, &self.search).filter(|(_, member)| self.keeps(member))
    }

    pub async fn page(&self) -> Result<Page<&Member>> {
        let start = self.window.start();
        let groups = self.org_cx.snapshot.members.groups();
        let is_wanted = |member: &Member| self.keeps(member) && self.search.finds_unindexed(member);
        let found = match self.query.sort.unwrap_or_default() {
            MemberOrder::Name => self.first(self.by_name(start).map(|(key, it)| (key.to_owned(), it)), false).await?,
            MemberOrder::Role => self.first(self.by_role().filter(|(_, member)| is_wanted(member)), false).await?,
            MemberOrder::Joined => {
                let (moment, id) = moment_and_id(start)?;
                let earlier = groups.joined_before(store::moment(moment), id).filter(|member| is_wanted(member));
                self.first(earlier.map(|member| (place_at(member.created_at, member), member)), false).await?
            }
            MemberOrder::LastActive => self.by_activity().await?,
        };
        Ok(self.window.page(found))
    }

    /// A page's worth of the candidates, of those who were never seen if `are_unseen`.
    async fn first<'m>(
        &self,
        mut candidates: impl Iterator<Item = (String, &'m Member)>,
        are_unseen: bool,
    ) -> Result<Found<'m>> {
        let most = self.window.rows() as usize;
        let mut found = Vec::new();
        if self.query.idle.is_none() && !are_unseen {
            return Ok(candidates.take(most).collect());
        }
        let mut size = most;
        while found.len() < most {
            let batch: Vec<_> = candidates.by_ref().take(size).collect();
            if batch.is_empty() {
                break;
            }
            let seen = last_seen(self.db, batch.iter().map(|(_, member)| member.id.to_string()).collect()).await?;
            let is_kept = |member: &Member, seen: Option<Timestamp>| {
                self.keeps_seen(member, seen) && !(are_unseen && seen.is_some())
            };
            found
                .extend(batch.into_iter().filter(|(_, member)| is_kept(member, seen.get(member.id.as_str()).copied())));
            size = store::BATCH;
        }
        Ok(found)
    }

    /// The highest role first, and by name within each.
    fn by_role(&self) -> impl Iterator<Item = (String, &Member)> + use<'_, 'a, Db> {
        let org = &self.org_cx.snapshot;
        let start = self.window.start();
        let prefix = |role: Option<&RoleKey>| match role {
            Some(key) => format!("{:010}{key}\0", u32::MAX - org.policy.role(Scope::Org, key).map_or(0, |it| it.level)),
            None => format!("{NEVER}\0"),
        };
        let of = |are_archived: bool| {
            let all =
                org.members.groups().roles(are_archived).filter(|(role, _)| self.role.is_none_or(|it| it == *role));
            all.map(move |(role, it)| (format!("{}{}", u8::from(are_archived), prefix(role)), it))
        };
        let mut groups = Vec::from_iter(of(self.wants_archived()));
        if self.query.with_archived == Some(true) && !self.wants_archived() {
            groups.extend(of(true));
        }
        groups.sort_by(|one, other| one.0.cmp(&other.0));
        groups.retain(|(prefix, _)| prefix.as_str() > start || start.starts_with(prefix));
        groups.into_iter().flat_map(move |(prefix, group)| {
            group
                .after(start.strip_prefix(&prefix).unwrap_or_default())
                .map(move |(key, member)| (format!("{prefix}{key}"), member))
        })
    }

    /// Whoever is seen while the caller pages moves to the pages that they have had, and so comes once more at the end.
    async fn by_activity(&self) -> Result<Found<'_>> {
        let (began, start) = match self.window.start().split_once(':') {
            Some((began, start)) => (began.parse().map_err(|_| bad_cursor())?, start),
            None if self.window.start().is_empty() => (self.org_cx.now.millis(), ""),
            None => return Err(bad_cursor()),
        };
        let mut found = if start.starts_with(MOVED) { Vec::new() } else { self.latest_first(start).await? };
        if !start.is_empty() && (found.len() as u64) < self.window.rows() {
            let org = &self.org_cx.snapshot;
            let rows = activity::Entity::find()
                .filter(activity::Column::OrgId.eq(org.id()).and(activity::Column::At.gt(began)));
            let after = start.strip_prefix(MOVED).unwrap_or_default();
            let mut moved = rows.all(self.db).await?;
            moved.sort_by(|one, other| one.id.cmp(&other.id));
            found.extend(
                moved
                    .iter()
                    .filter(|row| row.id.as_str() > after)
                    .filter_map(|row| Some((format!("{MOVED}{}", row.id), self.seen_in(row)?))),
            );
        }
        Ok(found.into_iter().map(|(place, member)| (format!("{began}:{place}"), member)).collect())
    }

    /// If they pass every filter.
    fn seen_in(&self, row: &activity::Model) -> Option<&'a Member> {
        let member = self.org_cx.snapshot.members.get(&row.id)?;
        let is_kept = self.keeps(member) && self.search.finds_unindexed(member);
        (is_kept && self.keeps_seen(member, Some(store::moment(row.at)))).then_some(member)
    }

    /// And then by name those who were never seen.
    async fn latest_first(&self, start: &str) -> Result<Found<'_>> {
        let most = self.window.rows() as usize;
        let is_narrowed =
            MemberQuery { sort: None, limit: None, cursor: None, ..self.query.clone() } != MemberQuery::default();
        let few: Vec<_> =
            if is_narrowed { self.by_name("").take(FEW + 1).map(|(_, it)| it).collect() } else { Vec::new() };
        if is_narrowed && few.len() <= FEW {
            return self.sorted_by_activity(few, start).await;
        }
        let mut found = if start.starts_with(NEVER) { Vec::new() } else { self.seen_after(start).await? };
        if found.len() < most {
            let unseen = self
                .by_name(start.strip_prefix(NEVER).unwrap_or_default())
                .map(|(key, it)| (format!("{NEVER}{key}"), it));
            found.extend(self.first(unseen, true).await?);
        }
        Ok(found)
    }

    async fn sorted_by_activity<'m>(&self, members: Vec<&'m Member>, start: &str) -> Result<Found<'m>> {
        let seen = last_seen(self.db, members.iter().map(|member| member.id.to_string()).collect()).await?;
        let placed = members.into_iter().filter_map(|member| {
            let seen = seen.get(member.id.as_str()).copied();
            let place = seen.map_or_else(
                || format!("{NEVER}{}", text::sort_key(&member.name, &member.id)),
                |at| place_at(at, member),
            );
            (self.keeps_seen(member, seen) && place.as_str() > start).then_some((place, member))
        });
        let mut found: Vec<_> = placed.collect();
        found.sort_by(|one, other| one.0.cmp(&other.0));
        Ok(found)
    }

    async fn seen_after(&self, start: &str) -> Result<Found<'a>> {
        use activity::Column;
        let org = &self.org_cx.snapshot;
        let mut size = self.window.rows();
        let mut found = Vec::new();
        let (mut at, mut id) = moment_and_id(start).map(|(at, id)| (at, id.replace('\0', "")))?;
        while (found.len() as u64) < self.window.rows() {
            let is_later = Column::At.lte(at).and(Column::At.lt(at).or(Column::Id.gt(&id)));
            let rows = activity::Entity::find().filter(Column::OrgId.eq(org.id()).and(is_later));
            let rows = rows.order_by_desc(Column::At).order_by_asc(Column::Id).limit(size).all(self.db).await?;
            found.extend(
                rows.iter().filter_map(|row| self.seen_in(row).map(|it| (place_at(store::moment(row.at), it), it))),
            );
            let Some(last) = rows.last().filter(|_| rows.len() as u64 == size) else { break };
            at = last.at;
            id = last.id.clone();
            size = store::BATCH as u64;
        }
        Ok(found)
    }
}
