//! Spaces, and their members' roles in them.

use std::collections::HashMap;

use sea_orm::{ConnectionTrait, EntityTrait};
use usher_domain::{
    Actor, Change, Code, Console, Member, MemberId, OrgKey, RoleKey, Scope, SpaceKey,
    events::{Diff, Event, Named},
    records::{Page, Seat, SpaceView},
    requests::{NewSpace, Paging, Rename},
    text,
};

use crate::{
    core::{
        caller::Caller,
        gate::{Need, Visit},
        instance::Usher,
        keys,
        log_entry::LogEntry,
        paging::Window,
        snapshot::Snapshot,
        write::{Exemption, Write},
    },
    error::{Error, Result},
    store::{self, space},
};

const MAY_LIST: Need<'static> = Need::Any(&[Console::OrgView, Console::SpaceView]);

impl Usher {
    /// Those that the caller may see, by name.
    pub async fn spaces(&self, caller: &Caller, org: &OrgKey, paging: &Paging) -> Result<Page<SpaceView>> {
        let visit = self.visit(caller, org, Need::Entry).await?;
        let visible: Vec<_> = visit.snapshot.spaces.iter().filter(|(key, _)| visit.may_see_space(key)).collect();
        if visible.is_empty() {
            visit.require(MAY_LIST)?;
        }
        let sizes = sizes(&visit.snapshot);
        let views = visible
            .into_iter()
            .map(|(key, name)| (text::sort_key(name, key), view(&visit, &visit.snapshot, key, name, &sizes)));
        Ok(Window::of(paging)?.sorted_page(views.collect()))
    }

    pub async fn space(&self, caller: &Caller, org: &OrgKey, key: &SpaceKey) -> Result<SpaceView> {
        let visit = self.visit(caller, org, Need::Entry).await?;
        let name = visit.snapshot.spaces.get(key).filter(|_| visit.may_see_space(key));
        Ok(view(&visit, &visit.snapshot, key, name.ok_or_else(|| Error::not_found("space"))?, &sizes(&visit.snapshot)))
    }

    /// The key that a space of this name would get.
    pub async fn space_key_for(&self, caller: &Caller, org: &OrgKey, name: &str) -> Result<SpaceKey> {
        made_key(&self.db.reader, &self.visit(caller, org, Console::SpacesCreate).await?.snapshot, name).await
    }

    /// The creator, if a member, gets the highest space role.
    pub async fn create_space(&self, caller: &Caller, org: &OrgKey, new: &NewSpace) -> Result<SpaceView> {
        let pending = self.change(caller, org, Console::SpacesCreate).await?;
        let visit = pending.visit();
        let name = text::name("name", &new.name)?;
        let key =
            if new.key.is_empty() { made_key(pending.db(), &visit.snapshot, &name).await? } else { new.key.clone() };
        text::key("key", &key)?;
        if space::Entity::find_by_id(row_id(&visit.snapshot, &key)).one(pending.db()).await?.is_some() {
            let detail = format!("The key `{key}` is in use, or was before. Choose another.");
            return Err(Error::new(Code::Taken, detail).at("key"));
        }
        let mut write = pending.pass(&[Change::NewSpace]).await?;
        write.put_space(&key, &name, false).await?;
        let summary = format!("created the {} {name}", noun(&visit));
        let event =
            LogEntry::new(Event::SpaceCreated(Diff::created(Named { name: name.clone() })), &key, &name, summary);
        let mut events = Vec::new();
        if let Some((creator, role)) = visit.own_member().zip(visit.snapshot.policy.highest_built_in(Scope::Space)) {
            events.push(write.seat(creator, &key, &name, Some(&role.key))?);
        }
        events.push(event);
        let created = view(&visit, &write.state, &key, &name, &sizes(&write.state));
        write.commit_all(events).await?;
        Ok(created)
    }

    pub async fn rename_space(
        &self,
        caller: &Caller,
        org: &OrgKey,
        key: &SpaceKey,
        rename: &Rename,
    ) -> Result<SpaceView> {
        let pending = self.change(caller, org, Need::InSpace(key, Console::SpaceEdit)).await?;
        let visit = pending.visit();
        let old = name_of(&visit, key)?;
        let name = text::name("name", rename.name.as_deref().unwrap_or(old))?;
        if name != old {
            let write = pending.exempt(Exemption::Renames).await?;
            write.put_space(key, &name, false).await?;
            let event =
                Event::SpaceUpdated(Diff::changed(Named { name: old.to_owned() }, Named { name: name.clone() }));
            let summary = format!("renamed the {} {old} to {name}", noun(&visit));
            write.commit(LogEntry::new(event, key, &name, summary)).await?;
        }
        Ok(view(&visit, &visit.snapshot, key, &name, &sizes(&visit.snapshot)))
    }

    pub async fn delete_space(&self, caller: &Caller, org: &OrgKey, key: &SpaceKey) -> Result<()> {
        let pending = self.change(caller, org, Need::InSpace(key, Console::SpaceDelete)).await?;
        let visit = pending.visit();
        let name = name_of(&visit, key)?;
        let mut write = pending.exempt(Exemption::Ends).await?;
        write.put_space(key, name, true).await?;
        let superseded = write.supersede_requests_in(key).await?;
        let seated = visit.snapshot.members.present().filter(|member| member.spaces.contains_key(key));
        let mut events = seated.map(|member| write.seat(member, key, name, None)).collect::<Result<Vec<_>>>()?;
        events.extend(superseded);
        events.push(LogEntry::new(Event::SpaceDeleted, key, name, format!("deleted the {} {name}", noun(&visit))));
        write.commit_all(events).await
    }

    /// The members who were given a role there, by name.
    pub async fn seats(&self, caller: &Caller, org: &OrgKey, key: &SpaceKey, paging: &Paging) -> Result<Page<Seat>> {
        let visit = self.visit(caller, org, Need::InSpace(key, Console::SpaceView)).await?;
        let window = Window::of(paging)?;
        let members = visit.snapshot.members.after(window.start());
        Ok(window
            .page(members.filter_map(|(place, member)| Some((place, seat(&visit.snapshot, &visit, member, key)?)))))
    }

    /// Gives or changes a member's role in a space, or with `None` takes it.
    pub async fn set_seat(
        &self,
        caller: &Caller,
        org: &OrgKey,
        key: &SpaceKey,
        id: &MemberId,
        role: Option<&RoleKey>,
    ) -> Result<Option<Seat>> {
        let pending = self.change(caller, org, Need::InSpace(key, Console::SpaceMembers)).await?;
        let visit = pending.visit();
        let (member, policy) = (visit.present_member(id)?, &visit.snapshot.policy);
        let role =
            role.map(|role| policy.find_role("role", Scope::Space, role.as_str())).transpose()?.map(|role| &role.key);
        match role {
            _ if role != member.spaces.get(key) => {}
            Some(_) => return Ok(seat(&visit.snapshot, &visit, member, key)),
            None => return Err(Error::not_found("member of this space")),
        }
        role.map(|role| policy.givable_role("role", Scope::Space, role.as_str())).transpose()?;
        let mut write = pending.pass(&[Change::Seat { member, space: key, role }]).await?;
        let event = write.seat(member, key, name_of(&visit, key)?, role)?;
        let seated = seat(&write.state, &visit, &write.member(id)?, key);
        write.commit(event).await?;
        Ok(seated)
    }
}

impl Write {
    async fn put_space(&self, key: &SpaceKey, name: &str, deleted: bool) -> Result<()> {
        let (id, org_id, revision) = (row_id(&self.state, key), self.org_id(), self.revision());
        let row = space::Model { id, org_id, revision, key: key.clone(), name: name.to_owned(), deleted };
        store::save(self.db(), vec![row]).await
    }
}

async fn made_key(db: &impl ConnectionTrait, org: &Snapshot, name: &str) -> Result<SpaceKey> {
    // A deleted space keeps its key, but not its name.
    let holder = |key: String| async move {
        let row = space::Entity::find_by_id(row_id(org, &key.into())).one(db).await?;
        Ok(row.map(|row| if row.deleted { String::new() } else { row.name }))
    };
    Ok(keys::made_from(name, holder).await?.into())
}

fn row_id(org: &Snapshot, key: &SpaceKey) -> String {
    format!("{}/{key}", org.id())
}

fn noun(visit: &Visit) -> String {
    visit.snapshot.policy.definition().space_label().to_lowercase()
}

fn name_of<'a>(visit: &'a Visit, key: &SpaceKey) -> Result<&'a str> {
    visit.snapshot.spaces.get(key).map(String::as_str).ok_or_else(|| Error::not_found("space"))
}

fn sizes(org: &Snapshot) -> HashMap<&SpaceKey, usize> {
    let mut sizes = HashMap::new();
    org.members.present().flat_map(|member| member.spaces.keys()).for_each(|key| *sizes.entry(key).or_default() += 1);
    sizes
}

fn view(
    visit: &Visit,
    snapshot: &Snapshot,
    key: &SpaceKey,
    name: &str,
    sizes: &HashMap<&SpaceKey, usize>,
) -> SpaceView {
    let org = snapshot.at(visit.now);
    let own_role =
        org.active_member(&visit.actor).and_then(|it| org.space_roles(it, key.as_str()).max_by_key(|role| role.level));
    SpaceView {
        key: key.clone(),
        name: name.to_owned(),
        own_role: own_role.map(|role| role.key.clone()),
        members: sizes.get(key).copied().unwrap_or(0),
    }
}

fn seat(snapshot: &Snapshot, visit: &Visit, member: &Member, space: &SpaceKey) -> Option<Seat> {
    let org = snapshot.at(visit.now);
    let role = org.policy.role(Scope::Space, member.spaces.get(space)?.as_str())?;
    let held = org.access(&Actor::member(&member.id), Some(space.as_str()));
    let listed = org.policy.role_listing(role).into_iter().map(|listed| listed.permission);
    Some(Seat {
        id: member.id.clone(),
        kind: member.kind,
        name: member.name.clone(),
        avatar: member.avatar.clone(),
        status: member.status,
        role: role.key.clone(),
        org_role: member.role.clone(),
        capped: listed
            .filter(|key| member.is_active(org.now) && !held.iter().any(|it| it.permission == *key))
            .collect(),
        every_space: org.every_space_role(member).map(|role| role.key.clone()),
    })
}
