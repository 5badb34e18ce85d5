//! Spaces, and their members' roles in them.

use std::collections::HashMap;

use async_recursion::async_recursion as boxed;
use sea_orm::{ConnectionTrait, EntityTrait};
use usher_domain::{
    Actor, Change, Code, Console, Member, MemberId, OrgKey, RoleKey, Scope, SpaceKey,
    events::{Diff, Event, Named},
    records::{Page, Seat, SpaceView},
    requests::{NewSpace, Paging, Rename},
    text,
};

use crate::{
    audit::LogEntry,
    authn::RequestContext,
    authz::{self, Need, OrgContext},
    error::{Error, Result},
    paging::Window,
    slugs,
    snapshot::Snapshot,
    store::space,
    subjects::members,
    write::{self, Effect, Exemption, Plan, requests},
};

const MAY_LIST: Need<'static> = Need::Any(&[Console::OrgView, Console::SpaceView]);

/// Those that the caller may see, by name.
#[boxed]
pub async fn list(cx: &RequestContext, org: &OrgKey, paging: &Paging) -> Result<Page<SpaceView>> {
    let org_cx = authz::enter(cx, org, Need::Admission).await?;
    let visible: Vec<_> = org_cx.snapshot.spaces.iter().filter(|(key, _)| org_cx.may_see_space(key)).collect();
    if visible.is_empty() {
        org_cx.require(MAY_LIST)?;
    }
    let sizes = sizes(&org_cx.snapshot);
    let views = visible
        .into_iter()
        .map(|(key, name)| (text::sort_key(name, key), view(&org_cx, &org_cx.snapshot, key, name, &sizes)));
    Ok(Window::of(paging)?.sorted_page(views.collect()))
}

#[boxed]
pub async fn get(cx: &RequestContext, org: &OrgKey, key: &SpaceKey) -> Result<SpaceView> {
    let org_cx = authz::enter(cx, org, Need::Admission).await?;
    let name = org_cx.snapshot.spaces.get(key).filter(|_| org_cx.may_see_space(key));
    Ok(view(&org_cx, &org_cx.snapshot, key, name.ok_or_else(|| Error::not_found("space"))?, &sizes(&org_cx.snapshot)))
}

/// The key that a space of this name would get.
#[boxed]
pub async fn key_for(cx: &RequestContext, org: &OrgKey, name: &str) -> Result<SpaceKey> {
    made_key(&cx.db.reader, &authz::enter(cx, org, Console::SpacesCreate).await?.snapshot, name).await
}

/// The creator, if a member, gets the highest space role.
#[boxed]
pub async fn create(cx: &RequestContext, org: &OrgKey, new: &NewSpace) -> Result<SpaceView> {
    write::change(cx, org, Console::SpacesCreate, async |draft| {
        let org_cx = draft.org_cx();
        let name = text::name("name", &new.name)?;
        let key = match new.key.clone() {
            Some(key) => key,
            None => made_key(draft.db(), &org_cx.snapshot, &name).await?,
        };
        text::key("key", &key)?;
        if space::Entity::find_by_id(row_id(&org_cx.snapshot, &key)).one(draft.db()).await?.is_some() {
            let detail = format!("The key `{key}` is in use, or was before. Choose another.");
            return Err(Error::new(Code::Taken, detail).at("key"));
        }
        let mut effect = draft.pass(&[Change::NewSpace])?;
        text::require_own_name(&name, org_cx.snapshot.spaces.values(), &noun(org_cx))?;
        put_space(&mut effect, &key, &name, false)?;
        let summary = format!("created the {} {name}", noun(org_cx));
        let event =
            LogEntry::new(Event::SpaceCreated(Diff::created(Named { name: name.clone() })), &key, &name, summary);
        let mut events = Vec::new();
        if let Some((creator, role)) = org_cx.own_member().zip(org_cx.snapshot.policy.highest_built_in(Scope::Space)) {
            events.push(members::put_seat(&mut effect, creator, &key, &name, Some(&role.key))?);
        }
        events.push(event);
        let created = view(org_cx, &effect.after, &key, &name, &sizes(&effect.after));
        effect.logged(events, created)
    })
    .await
}

#[boxed]
pub async fn rename(cx: &RequestContext, org: &OrgKey, key: &SpaceKey, rename: &Rename) -> Result<SpaceView> {
    write::change(cx, org, Need::InSpace(key, Console::SpaceEdit), async |draft| {
        let org_cx = draft.org_cx();
        let old = name_of(org_cx, key)?;
        let name = text::name("name", rename.name.as_deref().unwrap_or(old))?;
        let renamed = view(org_cx, &org_cx.snapshot, key, &name, &sizes(&org_cx.snapshot));
        if name == old {
            return Ok(Plan::nothing(renamed));
        }
        let others = org_cx.snapshot.spaces.iter().filter(|(other, _)| *other != key).map(|(_, name)| name);
        text::require_own_name(&name, others, &noun(org_cx))?;
        let mut effect = draft.exempt(Exemption::Renames)?;
        put_space(&mut effect, key, &name, false)?;
        let event = Event::SpaceUpdated(Diff::changed(Named { name: old.to_owned() }, Named { name: name.clone() }));
        let summary = format!("renamed the {} {old} to {name}", noun(org_cx));
        effect.logged([LogEntry::new(event, key, &name, summary)], renamed)
    })
    .await
}

#[boxed]
pub async fn delete(cx: &RequestContext, org: &OrgKey, key: &SpaceKey) -> Result<()> {
    write::change(cx, org, Need::InSpace(key, Console::SpaceDelete), async |draft| {
        let org_cx = draft.org_cx();
        let name = name_of(org_cx, key)?;
        let mut effect = draft.exempt(Exemption::Ends)?;
        put_space(&mut effect, key, name, true)?;
        let superseded = requests::supersede_requests_in(&mut effect, draft.db(), key).await?;
        let seated = org_cx.snapshot.members.present().filter(|member| member.spaces.contains_key(key));
        let mut events =
            seated.map(|member| members::put_seat(&mut effect, member, key, name, None)).collect::<Result<Vec<_>>>()?;
        events.extend(superseded);
        events.push(LogEntry::new(Event::SpaceDeleted, key, name, format!("deleted the {} {name}", noun(org_cx))));
        effect.logged(events, ())
    })
    .await
}

/// Fails if the member has a role there, for a form that means to add them.
#[boxed]
pub async fn require_unseated(cx: &RequestContext, org: &OrgKey, key: &SpaceKey, member: &MemberId) -> Result<()> {
    let org_cx = authz::enter(cx, org, Need::InSpace(key, Console::SpaceMembers)).await?;
    let Some((member, role)) = org_cx.snapshot.members.get(member).and_then(|it| Some((it, it.spaces.get(key)?)))
    else {
        return Ok(());
    };
    let role = org_cx.snapshot.policy.role_name(Scope::Space, Some(role));
    Err(Error::new(
        Code::AlreadyMember,
        format!("{} is here already, as {role}. Change that in their row.", member.name),
    )
    .at("member"))
}

/// The members who were given a role there, by name.
#[boxed]
pub async fn seats(cx: &RequestContext, org: &OrgKey, key: &SpaceKey, paging: &Paging) -> Result<Page<Seat>> {
    let org_cx = authz::enter(cx, org, Need::InSpace(key, Console::SpaceView)).await?;
    let window = Window::of(paging)?;
    let members = org_cx.snapshot.members.after(window.start());
    Ok(window.page(members.filter_map(|(place, member)| Some((place, seat(&org_cx.snapshot, &org_cx, member, key)?)))))
}

/// Gives or changes a member's role in a space, or with `None` takes it.
#[boxed]
pub async fn set_seat(
    cx: &RequestContext,
    org: &OrgKey,
    key: &SpaceKey,
    id: &MemberId,
    role: Option<&RoleKey>,
) -> Result<Option<Seat>> {
    write::change(cx, org, Need::InSpace(key, Console::SpaceMembers), async |draft| {
        let org_cx = draft.org_cx();
        let member = org_cx.present_member(id)?;
        let policy = &org_cx.snapshot.policy;
        let role =
            role.map(|role| policy.find_role("role", Scope::Space, role.as_str())).transpose()?.map(|role| &role.key);
        match role {
            _ if role != member.spaces.get(key) => {}
            Some(_) => return Ok(Plan::nothing(seat(&org_cx.snapshot, org_cx, member, key))),
            None => return Err(Error::not_found("member of this space")),
        }
        role.map(|role| policy.givable_role("role", Scope::Space, role.as_str())).transpose()?;
        let mut effect = draft.pass(&[Change::Seat { member, space: key, role }])?;
        let event = members::put_seat(&mut effect, member, key, name_of(org_cx, key)?, role)?;
        let seated = seat(&effect.after, org_cx, &effect.member(id)?, key);
        effect.logged([event], seated)
    })
    .await
}

fn put_space(effect: &mut Effect, key: &SpaceKey, name: &str, deleted: bool) -> Result<()> {
    let id = row_id(&effect.after, key);
    effect.put_space(space::Model { id, key: key.clone(), name: name.to_owned(), deleted, ..Default::default() })
}

async fn made_key(db: &impl ConnectionTrait, org: &Snapshot, name: &str) -> Result<SpaceKey> {
    // A deleted space keeps its key, but not its name.
    let holder = |key: String| async move {
        let row = space::Entity::find_by_id(row_id(org, &key.into())).one(db).await?;
        Ok(row.map(|row| if row.deleted { String::new() } else { row.name }))
    };
    Ok(slugs::made_from(name, holder).await?.into())
}

fn row_id(org: &Snapshot, key: &SpaceKey) -> String {
    format!("{}/{key}", org.id())
}

fn noun(org_cx: &OrgContext) -> String {
    org_cx.snapshot.policy.definition().space_label().to_lowercase()
}

fn name_of<'a>(org_cx: &'a OrgContext, key: &SpaceKey) -> Result<&'a str> {
    org_cx.snapshot.spaces.get(key).map(String::as_str).ok_or_else(|| Error::not_found("space"))
}

fn sizes(org: &Snapshot) -> HashMap<&SpaceKey, usize> {
    let mut sizes = HashMap::new();
    org.members.present().flat_map(|member| member.spaces.keys()).for_each(|key| *sizes.entry(key).or_default() += 1);
    sizes
}

fn view(
    org_cx: &OrgContext,
    snapshot: &Snapshot,
    key: &SpaceKey,
    name: &str,
    sizes: &HashMap<&SpaceKey, usize>,
) -> SpaceView {
    let org = snapshot.at(org_cx.now);
    let own_role =
        org.active_member(&org_cx.actor).and_then(|it| org.space_roles(it, key.as_str()).max_by_key(|role| role.level));
    SpaceView {
        key: key.clone(),
        name: name.to_owned(),
        own_role: own_role.map(|role| role.key.clone()),
        members: sizes.get(key).copied().unwrap_or(0),
    }
}

fn seat(snapshot: &Snapshot, org_cx: &OrgContext, member: &Member, space: &SpaceKey) -> Option<Seat> {
    let org = snapshot.at(org_cx.now);
    let role = org.policy.role(Scope::Space, member.spaces.get(space)?.as_str())?;
    let held = org.access(&Actor::member(&member.id), Some(space.as_str()));
    let listed = org.policy.role_listing(role).into_iter().map(|listed| listed.permission);
    Some(Seat {
        id: member.id.clone(),
        kind: member.kind,
        name: member.name.clone(),
        avatar: member.avatar.clone(),
        status: member.status,
        state: member.state(org_cx.now),
        role: role.key.clone(),
        org_role: member.role.clone(),
        capped: listed
            .filter(|key| member.is_active(org.now) && !held.iter().any(|it| it.permission == *key))
            .collect(),
        every_space: org.every_space_role(member).map(|role| role.key.clone()),
    })
}
