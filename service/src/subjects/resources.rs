//! The registry of the host application's resources: who owns each, and which space it is in.

use std::ops::Bound;

use usher_domain::{
    Console, OrgKey,
    events::{Diff, Event, ResourceFacts},
    records::{Page, ResourceView},
    requests::{Paging, Registration},
    text,
};

use super::decisions::{Entity, OWN_TYPES};
use crate::{
    core::{
        caller::Caller,
        instance::Usher,
        log_entry::LogEntry,
        paging::Window,
        write::{Exemption, Pending},
    },
    error::{Error, Result},
    store::{self, resource},
};

fn view(kind: &str, id: &str, ResourceFacts { owner, space }: ResourceFacts) -> ResourceView {
    ResourceView { kind: kind.to_owned(), id: id.to_owned(), owner, space }
}

impl Usher {
    /// Those of one type, by id.
    pub async fn resources(
        &self,
        caller: &Caller,
        org: &OrgKey,
        kind: &str,
        paging: &Paging,
    ) -> Result<Page<ResourceView>> {
        let (visit, window) = (self.visit(caller, org, Console::ResourcesManage).await?, Window::of(paging)?);
        let range = (Bound::Excluded(window.start().to_owned()), Bound::Unbounded);
        let all = visit
            .snapshot
            .resources
            .get(kind)
            .into_iter()
            .flat_map(|of_kind| of_kind.range::<_, String>(range.clone()));
        Ok(window.page(all.map(|(id, registered)| (id, view(kind, id, registered.clone())))))
    }

    /// Replaces what was registered before.
    pub async fn register(
        &self,
        caller: &Caller,
        org: &OrgKey,
        resource: Entity<'_>,
        registration: Registration,
    ) -> Result<ResourceView> {
        let pending = self.change(caller, org, Console::ResourcesManage).await?;
        let visit = pending.visit();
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
            |handle: &str| visit.snapshot.members.find(handle).map_or(handle.into(), |member| member.id.clone());
        let owner = registration.owner.as_deref().map(id_of);
        owner.iter().try_for_each(|owner| visit.org().named_member("owner", owner).map(drop))?;
        registration.space.iter().try_for_each(|space| visit.org().check_space("space", space))?;
        let registered = ResourceFacts { owner, space: registration.space };
        save(pending, resource, Some(registered.clone())).await?;
        Ok(view(resource.kind, resource.id, registered))
    }

    pub async fn unregister(&self, caller: &Caller, org: &OrgKey, resource: Entity<'_>) -> Result<()> {
        save(self.change(caller, org, Console::ResourcesManage).await?, resource, None).await
    }
}

async fn save(pending: Pending, Entity { kind, id }: Entity<'_>, after: Option<ResourceFacts>) -> Result<()> {
    let visit = pending.visit();
    let before = visit.snapshot.resources.get(kind).and_then(|of_kind| of_kind.get(id));
    if before == after.as_ref() {
        return before.map(drop).ok_or_else(|| Error::not_found("resource"));
    }
    let write = pending.exempt(Exemption::HostsFacts).await?;
    let ResourceFacts { owner, space } = after.clone().unwrap_or_default();
    let row = resource::Model {
        id: store::to_json(&(write.org_id(), kind, id))?,
        org_id: write.org_id(),
        revision: write.revision(),
        kind: kind.to_owned(),
        key: id.to_owned(),
        owner,
        space,
        deleted: after.is_none(),
    };
    store::save(write.db(), vec![row]).await?;
    let (name, diff) = (format!("{kind}:{id}"), Diff::new(before.cloned(), after.clone()));
    let (event, verb) = match after {
        Some(_) => (Event::ResourceRegistered(diff), "registered"),
        None => (Event::ResourceUnregistered(diff), "unregistered"),
    };
    write.commit(LogEntry::new(event, &name, &name, format!("{verb} the resource {name}"))).await
}
