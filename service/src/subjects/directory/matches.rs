//! Whether a member's account is the person whom the directory means. Anyone can type an address.

use std::collections::HashSet;

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QuerySelect, sea_query::Expr};
use usher_domain::{
    AccountId, Member, MemberId, OrgKey,
    events::Event,
    records::{DirectoryMatch, Page},
    requests::{Matches, Paging},
    text,
};

use super::{
    claimants,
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
    store::{
        BATCH, CredentialKind, EntryKind, account, credential,
        entry::{self, Column},
    },
    subjects::connections::{self, Provider, Requirement},
    write::Write,
};

/// Marks those whose account has proven the directory's address, or has signed in with it at the organization's
/// provider. Returns their places.
pub async fn find_confirmed(
    db: &impl ConnectionTrait,
    org: &Snapshot,
    users: &mut [DirectoryEntry],
) -> Result<Vec<usize>> {
    let accounts: Vec<_> = users.iter().filter(|it| !it.is_confirmed(org)).filter_map(|it| it.account(org)).collect();
    let mut known = HashSet::new();
    for ids in accounts.chunks(BATCH) {
        let proven = account::Entity::find().filter(account::Column::Id.is_in(ids.iter().copied())).all(db).await?;
        known.extend(proven.into_iter().filter(|it| it.email_proven).map(|it| (it.id, text::fold_email(&it.email))));
        let providers = Provider::of_org(db, org).await?;
        let is_own = |it: &credential::Model| {
            it.kind == CredentialKind::Identity && providers.iter().any(|own| own.row.id == it.scope)
        };
        let credentials =
            credential::Entity::find().filter(credential::Column::AccountId.is_in(ids.iter().copied())).all(db).await?;
        known.extend(credentials.into_iter().filter(is_own).map(|it| (it.account_id, it.data)));
    }
    let mut places = Vec::new();
    for (place, user) in users.iter_mut().enumerate().filter(|(_, it)| !it.is_confirmed(org)) {
        if let Some(pair) = user.account(org).cloned().zip(user.document.email()).filter(|pair| known.contains(pair)) {
            user.row.confirmed_for = Some(pair.0);
            places.push(place);
        }
    }
    Ok(places)
}

/// The same, and stores it, so that it outlasts a change of their address in the directory.
pub async fn note_confirmed(write: &Write, users: &mut [DirectoryEntry]) -> Result<()> {
    for user in find_confirmed(write.db(), &write.state, users).await?.into_iter().filter_map(|place| users.get(place))
    {
        keep(write, user).await?;
    }
    Ok(())
}

async fn keep(write: &Write, user: &DirectoryEntry) -> Result<()> {
    let confirm = entry::Entity::update_many()
        .col_expr(Column::ConfirmedFor, Expr::val(user.account(&write.state).map(|it| it.to_string())));
    Ok(confirm.filter(Column::Id.eq(&user.row.id)).exec(write.db()).await.map(drop)?)
}

fn confirmation(member: &Member, user: &DirectoryEntry) -> LogEntry {
    let summary = format!("confirmed that {} is {} in the directory", member.name, user.name());
    LogEntry::new(Event::MatchConfirmed, &member.id, &member.name, summary)
}

/// By name.
#[boxed]
pub async fn list_matches(cx: &RequestContext, org: &OrgKey, paging: &Paging) -> Result<Page<DirectoryMatch>> {
    let (org, db) = (connections::require_in_org(cx, org, Requirement::SignIn).await?, &cx.db.reader);
    let rows = entries::all_of(&org, EntryKind::User).select_only().columns([Column::MemberId, Column::ConfirmedFor]);
    let rows: Vec<(String, Option<AccountId>)> = rows.into_tuple().all(db).await?;
    let is_open = |(id, known): &&(String, Option<AccountId>)| {
        org.members.get(id).is_some_and(|it| !it.is_archived() && it.account.is_some() && it.account != *known)
    };
    let mut users =
        entries::of_members(db, &org, &Vec::from_iter(rows.iter().filter(is_open).map(|row| row.0.as_str()))).await?;
    find_confirmed(db, &org, &mut users).await?;
    let unconfirmed = users.into_iter().filter(|user| !user.is_confirmed(&org));
    let mut matches: Vec<_> = unconfirmed.filter_map(|user| Some((user.member(&org)?.clone(), user))).collect();
    matches.extend(claimants::all(db, &org).await?);
    let view = |(member, user): (Member, DirectoryEntry)| {
        let place = text::sort_key(&member.name, &member.id);
        let listed = DirectoryMatch {
            member: member.id,
            name: member.name,
            email: member.email,
            user_name: user.name().to_owned(),
            joined_at: member.created_at,
        };
        (place, listed)
    };
    Ok(Window::of(paging)?.sorted_page(matches.into_iter().map(view).collect()))
}

/// They get what their groups give at once.
#[boxed]
pub async fn confirm_matches(cx: &RequestContext, org: &OrgKey, Matches { members }: Matches) -> Result<()> {
    let mut syncing = Syncing::by_hand(cx, org).await?;
    let (org, ids): (_, HashSet<&MemberId>) = (syncing.org().clone(), members.iter().collect());
    let users =
        entries::of_members(syncing.write.db(), &org, &Vec::from_iter(ids.iter().map(|id| id.as_str()))).await?;
    let mut claimants = claimants::all(syncing.write.db(), &org).await?;
    claimants.retain(|(member, _)| ids.contains(&member.id));
    if ids.is_empty() || users.len() + claimants.len() != ids.len() {
        return Err(Error::invalid(
            "members",
            "Choose members whom the directory has sent, or whom it lists as matches.",
        ));
    }
    for (member, user) in claimants {
        syncing.events.push(confirmation(&member, &user));
        claimants::confirm_claimant(&mut syncing, &member, user).await?;
    }
    for (user, member) in users.iter().filter(|it| !it.is_confirmed(&org)).filter_map(|it| Some((it, it.member(&org)?)))
    {
        keep(&syncing.write, user).await?;
        syncing.events.push(confirmation(member, user));
    }
    regroup::regroup(&mut syncing, &Vec::from_iter(ids.into_iter().cloned())).await?;
    syncing.commit().await
}
