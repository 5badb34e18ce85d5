//! The registry of the host application's resources.

use usher_service::Entity;

use super::prelude::*;

fn resource(at: &routes::Resource) -> Entity<'_> {
    Entity { kind: &at.r#type, id: &at.id }
}

pub fn declare(api: &mut Api) {
    api.section = "Resources";
    api.add(
        Get,
        "List registered resources",
        Holds(ResourcesManage),
        async |c: Call, at: routes::Resources, Query(paging): Query<Paging>| {
            Ok(Listing(c.resources(&c.caller, &at.org, &at.r#type, &paging).await?))
        },
    );
    api.add(
        Put,
        "Register a resource",
        Holds(ResourcesManage),
        async |c: Call, at: routes::Resource, Body(new): Body<Registration>| {
            Ok(Reply(c.register(&c.caller, &at.org, resource(&at), new).await?))
        },
    );
    api.add(
        Post,
        "Register and unregister many resources",
        Holds(ResourcesManage),
        async |c: Call, at: routes::Registry, Body(batch): Body<RegistryBatch>| {
            Ok(Reply(c.change_registry(&c.caller, &at.org, &batch).await?))
        },
    );
    api.add(Delete, "Unregister a resource", Holds(ResourcesManage), async |c: Call, at: routes::Resource, ()| {
        Ok(NoContent(c.unregister(&c.caller, &at.org, resource(&at)).await?))
    });
}
