//! Lists the members whose account is not known to be the directory's person, and lets an owner confirm them.

use std::collections::HashSet;

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, Condition, ConnectionTrait, EntityTrait, QueryFilter, QuerySelect, QueryTrait};
use usher_domain::{
    Member, MemberId, OrgKey,
    events::Event,
    records::{DirectoryMatch, Page},
    requests::{Matches, Paging},
    text,
};

use super::{
    claimants,
    confirmed::find_confirmed,
    doubts,
    entries::{self, DirectoryEntry},
    regroup,
    syncing::Syncing,
};
use crate::{
    audit::LogEntry,
    authn::RequestContext,
    error::{Error, Result},
    paging::Window,
    snapshot::Snapshot,
    store::{self, Doubt, EntryKind, entry::Column, member},
    subjects::connections::{self, Requirement},
};

fn confirmation(member: &Member, user: &DirectoryEntry) -> LogEntry {
    let summary = format!("confirmed that {} is {} in the directory", member.name, user.name());
    LogEntry::new(Event::MatchConfirmed, &member.id, &member.name, summary)
}

fn is_open(user: &DirectoryEntry, org: &Snapshot) -> bool {
    let has_former_account = matches!(user.doubt(), Some(Doubt::Former(_))) && user.account(org).is_none();
    user.member(org).is_some_and(|member| !member.is_archived()) && (has_former_account || !user.is_confirmed(org))
}

/// By name.
#[boxed]
pub async fn list_matches(cx: &RequestContext, org: &OrgKey, paging: &Paging) -> Result<Page<DirectoryMatch>> {
    let org = connections::require_in_org(cx, org, Requirement::SignIn).await?;
    let db = &cx.db.reader;
    let rows =
        entries::all_of(&org, EntryKind::User).select_only().column(Column::Id).into_tuple::<String>().all(db).await?;
    let mut users = Vec::new();
    for ids in rows.chunks(store::BATCH) {
        let some = entries::by(db, &org, Column::Id, &Vec::from_iter(ids.iter().map(String::as_str))).await?;
        users.extend(some.into_iter().filter(|user| is_open(user, &org)));
    }
    find_confirmed(db, &org, &mut users).await?;
    let unconfirmed = users.into_iter().filter(|user| is_open(user, &org));
    let mut matches: Vec<_> = unconfirmed.filter_map(|user| Some((user.member(&org)?.clone(), user))).collect();
    matches.extend(claimants::all(db, &org).await?);
    let view = |(member, user): (Member, DirectoryEntry)| {
        let place = text::sort_key(&member.name, &member.id);
        let listed = DirectoryMatch {
            member: member.id,
            name: member.name,
            email: member.email,
            user_name: user.name().to_owned(),
            is_shut_out: user.doubt().is_some(),
            joined_at: member.created_at,
        };
        (place, listed)
    };
    Ok(Window::of(paging)?.sorted_page(matches.into_iter().map(view).collect()))
}

/// They get what their groups give at once.
#[boxed]
pub async fn confirm_matches(cx: &RequestContext, org: &OrgKey, Matches { members }: Matches) -> Result<()> {
    let mut syncing =
        if cx.is_previewing() { Syncing::to_preview(cx, org).await? } else { Syncing::by_hand(cx, org).await? };
    let (org, ids): (_, HashSet<&MemberId>) = (syncing.org().clone(), members.iter().collect());
    let users = entries::of_members(syncing.db(), &org, &Vec::from_iter(ids.iter().map(|id| id.as_str()))).await?;
    let mut claimants = claimants::all(syncing.db(), &org).await?;
    claimants.retain(|(member, _)| ids.contains(&member.id));
    if ids.is_empty() || users.len() + claimants.len() != ids.len() {
        return Err(Error::invalid(
            "members",
            "Choose members whom the directory has sent, or whom it lists as matches.",
        ));
    }
    syncing.effect.notes.push(format!("This confirms {}.", text::count(ids.len(), "account")));
    for (member, user) in claimants {
        syncing.events.push(confirmation(&member, &user));
        claimants::confirm_claimant(&mut syncing, &member, user).await?;
    }
    for mut user in users.into_iter().filter(|user| is_open(user, &org)) {
        syncing.events.extend(user.member(&org).map(|member| confirmation(member, &user)));
        doubts::settle(&mut syncing, &mut user).await?;
    }
    regroup::regroup(&mut syncing, &Vec::from_iter(ids.into_iter().cloned())).await?;
    syncing.commit().await
}

/// For Home, so it looks at a bounded number of the users who could be among them.
pub(crate) async fn count_matches(db: &impl ConnectionTrait, org: &Snapshot) -> Result<usize> {
    let linked = member::Entity::find()
        .filter(member::Column::OrgId.eq(org.id()))
        .filter(member::Column::AccountId.is_not_null());
    let linked = linked.select_only().column(member::Column::Id).into_query();
    let unconfirmed = Condition::all().add(Column::ConfirmedFor.is_null()).add(Column::MemberId.in_subquery(linked));
    let rows = entries::all_of(org, EntryKind::User)
        .filter(Condition::any().add(Column::Doubt.is_not_null()).add(unconfirmed));
    let ids = rows.select_only().column(Column::Id).limit(store::BATCH as u64).into_tuple::<String>().all(db).await?;
    let mut users = entries::by(db, org, Column::Id, &Vec::from_iter(ids.iter().map(String::as_str))).await?;
    find_confirmed(db, org, &mut users).await?;
    Ok(users.iter().filter(|user| is_open(user, org)).count() + claimants::all(db, org).await?.len())
}
