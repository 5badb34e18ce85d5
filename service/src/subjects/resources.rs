//! The registry of the host application's resources: who owns each, and which space it is in.

use std::{collections::HashSet, ops::Bound};

use async_recursion::async_recursion as boxed;
use usher_domain::{
    Code, Console, OrgKey, Problem,
    events::{Diff, Event, ResourceFacts},
    records::{Page, RegistryCounts, ResourceView},
    requests::{Paging, Registration, RegistryBatch},
    text,
};

use crate::{
    audit::LogEntry,
    authn::RequestContext,
    authz::{self, OrgContext},
    error::{Error, Result},
    paging::Window,
    store::{self, resource},
    subjects::decisions::{Entity, OWN_TYPES},
    write::{self, Draft, Exemption, Plan},
};

const MOST_IN_A_BATCH: usize = 1_000;

/// A resource, with what the registry is to say of it.
type Wanted<'a> = (Entity<'a>, Option<ResourceFacts>);

fn view(kind: &str, id: &str, ResourceFacts { owner, space }: ResourceFacts) -> ResourceView {
    ResourceView { kind: kind.to_owned(), id: id.to_owned(), owner, space }
}

/// Those of one type, by id.
#[boxed]
pub async fn list(cx: &RequestContext, org: &OrgKey, kind: &str, paging: &Paging) -> Result<Page<ResourceView>> {
    let org_cx = authz::enter(cx, org, Console::ResourcesManage).await?;
    let window = Window::of(paging)?;
    let range = (Bound::Excluded(window.start().to_owned()), Bound::Unbounded);
    let all =
        org_cx.snapshot.resources.get(kind).into_iter().flat_map(|of_kind| of_kind.range::<_, String>(range.clone()));
    Ok(window.page(all.map(|(id, registered)| (id, view(kind, id, registered.clone())))))
}

/// Changes only the fields that the registration has.
#[boxed]
pub async fn register(
    cx: &RequestContext,
    org: &OrgKey,
    kind: &str,
    id: &str,
    registration: Registration,
) -> Result<ResourceView> {
    let resource = Entity { kind, id };
    write::change(cx, org, Console::ResourcesManage, async |draft| {
        let facts = checked(draft.org_cx(), resource, registration)?;
        plan(draft, vec![(resource, Some(facts.clone()))])?.try_map(|_| Ok(view(kind, id, facts)))
    })
    .await
}

#[boxed]
pub async fn unregister(cx: &RequestContext, org: &OrgKey, kind: &str, id: &str) -> Result<()> {
    let resource = Entity { kind, id };
    let counts =
        write::change(cx, org, Console::ResourcesManage, async |draft| plan(draft, vec![(resource, None)])).await?;
    if counts.unregistered == 0 { Err(Error::not_found("resource")) } else { Ok(()) }
}

/// In one change, with the events that each would have had alone.
#[boxed]
pub async fn change_many(cx: &RequestContext, org: &OrgKey, batch: &RegistryBatch) -> Result<RegistryCounts> {
    write::change(cx, org, Console::ResourcesManage, async |draft| {
        if batch.register.len() + batch.unregister.len() > MOST_IN_A_BATCH {
            return Err(Error::new(
                Code::TooLarge,
                format!("A batch has at most {MOST_IN_A_BATCH} resources. Split it."),
            ));
        }
        let org_cx = draft.org_cx();
        let mut named = HashSet::new();
        let mut wanted = Vec::new();
        let to_register = batch.register.iter().enumerate().map(|(place, new)| {
            let resource = Entity { kind: &new.kind, id: &new.id };
            let registration = Registration { owner: new.owner.clone(), space: new.space.clone() };
            ("register", place, resource, checked(org_cx, resource, registration).map(Some))
        });
        let to_unregister = batch.unregister.iter().enumerate();
        let to_unregister =
            to_unregister.map(|(place, it)| ("unregister", place, Entity { kind: &it.kind, id: &it.id }, Ok(None)));
        for (list, place, resource, facts) in to_register.chain(to_unregister) {
            let fault = |why: &str| Problem::invalid(list, format!("In `{list}[{place}]`: {why} Nothing was changed."));
            wanted.push((resource, facts.map_err(|error| fault(&error.detail))?));
            if !named.insert((resource.kind, resource.id)) {
                return Err(fault("The batch has named this resource before. Name each once.").into());
            }
        }
        plan(draft, wanted)
    })
    .await
}

/// What the registry will say of the resource.
fn checked(
    org_cx: &OrgContext,
    resource: Entity<'_>,
    Registration { owner, space }: Registration,
) -> Result<ResourceFacts> {
    for (field, part) in [("type", resource.kind), ("id", resource.id)] {
        if text::name(field, part)? != part {
            return Err(Error::invalid(field, format!("Write the resource's {field} without outer spaces.")));
        }
    }
    if OWN_TYPES.contains(&resource.kind) {
        return Err(Error::invalid(
            "type",
            format!("Usher knows the type `{}` itself. Choose another.", resource.kind),
        ));
    }
    let id_of =
        |handle: String| org_cx.snapshot.members.find(&handle).map_or_else(|| handle.into(), |it| it.id.clone());
    let owner = owner.map(|handle| handle.map(id_of));
    owner.iter().flatten().try_for_each(|owner| org_cx.org().named_member("owner", owner).map(drop))?;
    space.iter().flatten().try_for_each(|space| org_cx.org().check_space("space", space))?;
    let registered = org_cx.snapshot.resources.get(resource.kind).and_then(|of_kind| of_kind.get(resource.id));
    let before = registered.cloned().unwrap_or_default();
    Ok(ResourceFacts { owner: owner.unwrap_or(before.owner), space: space.unwrap_or(before.space) })
}

fn plan(draft: &Draft, mut wanted: Vec<Wanted<'_>>) -> Result<Plan<RegistryCounts>> {
    let org_cx = draft.org_cx();
    let asked = wanted.len();
    let before = |Entity { kind, id }: Entity<'_>| org_cx.snapshot.resources.get(kind)?.get(id);
    wanted.retain(|(resource, after)| before(*resource) != after.as_ref());
    let registered = wanted.iter().filter(|(_, after)| after.is_some()).count();
    let counts =
        RegistryCounts { registered, unregistered: wanted.len() - registered, unchanged: asked - wanted.len() };
    if wanted.is_empty() {
        return Ok(Plan::nothing(counts));
    }
    let mut effect = draft.exempt(Exemption::HostsFacts)?;
    let mut rows = Vec::new();
    let mut events = Vec::new();
    for (resource @ Entity { kind, id }, after) in wanted {
        let ResourceFacts { owner, space } = after.clone().unwrap_or_default();
        rows.push(resource::Model {
            id: store::to_json(&(effect.org_id(), kind, id))?,

            kind: kind.to_owned(),
            key: id.to_owned(),
            owner,
            space,
            deleted: after.is_none(),
            ..Default::default()
        });
        let name = format!("{kind}:{id}");
        let diff = Diff::new(before(resource).cloned(), after.clone());
        let (event, verb) = match after {
            Some(_) => (Event::ResourceRegistered(diff), "registered"),
            None => (Event::ResourceUnregistered(diff), "unregistered"),
        };
        events.push(LogEntry::new(event, &name, &name, format!("{verb} the resource {name}")));
    }
    effect.put_resources(rows)?;
    effect.logged(events, counts)
}
